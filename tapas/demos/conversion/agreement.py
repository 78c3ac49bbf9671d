"""What the demos of one import must share. Where they differ, the few are blamed, not the many."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tapas.demos.columns.labels import squash
from tapas.demos.conversion.recording import Draft
from tapas.demos.options import spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError, warn

_OTHER_UNIT = 200.0
"""One demo of a task doesn't move this many times further than another."""
_STILL = 1e-4
"""Metres, and parts of a quaternion: an arm's encoders at rest."""


def without_still(drafts: list[Draft]) -> list[Draft]:
    """A hand that never moves is the wrong signal, or an aborted take among good ones."""
    still = [draft for draft in drafts if _is_still(draft)]
    if 2 * len(still) >= len(drafts):
        place = ", ".join(f"{value:g}" for value in still[0].pose[0, :3])
        raise FileError(
            f"{shorten([draft.name for draft in still], 3)}: the hand never moves from {place}. "
            f"If its pose is in other columns: {spell('columns.pose', 'SOURCE')}."
        )
    for draft in still:
        remark(draft.name, f"{draft.name} was left out: the hand never moves.")
    return [draft for draft in drafts if draft not in still]


def require_one_scale(drafts: Sequence[Draft]) -> None:
    """Refuse files in different units of length."""
    reach = [float(np.ptp(draft.pose[:, :3], axis=0).max()) for draft in drafts]
    size = [float(np.abs(draft.pose[:, :3]).max()) for draft in drafts]
    least, most = int(np.argmin(size)), int(np.argmax(size))
    if size[least] * _OTHER_UNIT < size[most] and 0 < reach[least] * _OTHER_UNIT < reach[most]:
        raise FileError(
            f"{drafts[least].name} moves {reach[least]:.2g} m and {drafts[most].name} "
            f"{reach[most]:.2g} m, so their units differ. State each file's unit in its header, "
            "as in 'x [mm]'."
        )


def with_matched_frames(drafts: list[Draft]) -> list[Draft]:
    """Give each frame one spelling, one place in the order and one width."""
    spellings: dict[str, str] = {}
    for draft in drafts:
        renamed = {spellings.setdefault(squash(n), n): frame for n, frame in draft.frames.items()}
        draft.frames.clear()
        draft.frames.update({n: renamed[n] for n in spellings.values() if n in renamed})
    drafts = _without_other_tasks(drafts)
    for name in spellings.values():
        having = [draft for draft in drafts if name in draft.frames]
        _report_if_partial(name, having, drafts)
        bare = [draft.name for draft in having if draft.frames[name].shape[-1] == 3]
        if 0 < len(bare) < len(having):
            warn(f"{shorten(bare)}: {name!r} has no orientation, so no demo's is used.")
            for draft in having:
                draft.frames[name] = draft.frames[name][..., :3]
    return drafts


def _is_still(draft: Draft) -> bool:
    moves = np.ptp(draft.pose, axis=0) > _STILL
    return not moves.any() or not draft.pose[:, :3].any()


def _without_other_tasks(drafts: list[Draft]) -> list[Draft]:
    """A demo that has other objects in place of the usual ones."""
    usual, count = Counter(frozenset(draft.frames) for draft in drafts).most_common(1)[0]
    odd = [d for d in drafts if usual - set(d.frames) and set(d.frames) - usual]
    if 2 * count <= len(drafts):
        return drafts
    for draft in odd:
        remark(
            draft.name,
            f"{draft.name} was left out: it has the frames {shorten(list(draft.frames))}, and most "
            f"demos have {shorten(sorted(usual))}.",
        )
    return [draft for draft in drafts if draft not in odd]


def _report_if_partial(name: str, having: Sequence[Draft], drafts: Sequence[Draft]) -> None:
    lacking = [draft.name for draft in drafts if name not in draft.frames]
    if not having or not lacking:
        return
    if len(lacking) <= len(having):
        fault = f"{shorten(lacking)}: no frame {name!r}, though the other demos have it."
    else:
        fault = (
            f"{shorten([draft.name for draft in having])}: no other demo has the frame {name!r}."
        )
    warn(f"{fault} To leave it out everywhere: {spell(f'frames.{name}', 'none')}.")
