"""From recordings to demos: the part of an import that is the same for every format."""

from collections.abc import Iterable, Sequence

import numpy as np

from tapas.arrays import Array, Indices
from tapas.demos.columns.column import shorten
from tapas.demos.columns.labels import GRIPPERS, squash
from tapas.demos.conversion import clock, commands, gripper
from tapas.demos.conversion.poses import read_poses
from tapas.demos.conversion.recording import (
    Draft,
    Recording,
    any_in_row,
    hold,
    names,
    stated_unit,
)
from tapas.demos.demo import Demo
from tapas.demos.options import METRES, spell
from tapas.errors import FileError, warn
from tapas.geometry import quaternion

_LARGEST_VALUE = 1e30
_OTHER_UNIT = 200.0
"""One demo of a task doesn't move this many times further than another."""


def to_demos(recordings: Iterable[Recording]) -> list[Demo]:
    """Convert one recording at a time, so that only one is ever held in its raw form."""
    drafts = [_draft(recording) for recording in recordings]
    _require_one_scale(drafts)
    targets = commands.choose(drafts)
    _match_frames(drafts)
    demos = []
    for opening in gripper.openings(drafts):
        draft, command = drafts.pop(0), targets.pop(0)
        parts = draft.time, draft.pose, opening, draft.frames
        demos.append(Demo(*parts, name=draft.name, command=command, width=draft.width))
    return demos


def first_sample(recording: Recording) -> tuple[Array, dict[str, Array]]:
    """The first known pose (7,) of the end effector, and of each frame."""
    _require_finite(recording)
    pose = _end_effector(recording)
    rows = np.flatnonzero(~np.isnan(pose).any(axis=1))[:1]
    if not len(rows):
        parts = recording.column_map.pose.position + recording.column_map.pose.orientation
        raise FileError(f"{recording.name}: no row has a whole pose ({names(parts)}).")
    return pose[rows[0]], {name: frame.ravel() for name, frame in _frames(recording, rows).items()}


def _draft(recording: Recording) -> Draft:
    _require_finite(recording)
    pose = _end_effector(recording)
    times = clock.read_stamps(recording)
    time, rows = clock.timeline(recording, times, _usable_rows(recording, times, pose), pose)
    direction = recording.options.gripper_open or _stated_direction(recording)
    signal = _gripper(recording)
    width = None if signal is None else gripper.measured_width(recording, direction)
    return Draft(
        name=recording.name,
        time=time,
        pose=pose[rows],
        frames=_frames(recording, rows),
        gripper=None if signal is None else gripper.standing_command(signal, direction)[rows],
        gripper_open=direction,
        gripper_threshold=recording.options.gripper_threshold,
        width=None if width is None else width[rows],
        commands=commands.candidates(recording, pose, time, rows),
    )


def _require_finite(recording: Recording) -> None:
    for column in recording.column_map.essential:
        values = recording.values(column)[:, 0]
        wrong = np.abs(values) > _LARGEST_VALUE
        if wrong.any():
            raise FileError(
                f"{recording.at(wrong)}: {column.name} is {values[wrong][0]:g}. Write a finite "
                "value, or leave it empty."
            )


def _end_effector(recording: Recording) -> Array:
    pose = read_poses(recording, recording.column_map.pose)
    if recording.column_map.pose.orientation:
        return pose
    return np.hstack([pose, np.tile(quaternion.IDENTITY, (len(pose), 1))])


def _usable_rows(recording: Recording, times: Array, pose: Array) -> Indices:
    """The rows that have a time and a pose."""
    lacking = np.isnan(pose).any(axis=1) | np.isnan(times)
    rows = np.flatnonzero(~lacking)
    parts = recording.column_map.pose.position + recording.column_map.pose.orientation
    if len(rows) < 2:
        raise FileError(
            f"{recording.name}: {len(rows)} of its {len(times)} rows have a time and a pose "
            f"({names(parts)}). A demo needs at least 2."
        )
    if lacking.any():
        warn(
            f"{recording.at(lacking)}: the time or the pose ({names(parts)}) is missing. Rows "
            f"like it were left out: {lacking.sum()} of {len(lacking)}."
        )
    return rows


def _frames(recording: Recording, rows: Indices) -> dict[str, Array]:
    frames = {name: _frame(recording, name, rows) for name in recording.column_map.frames}
    return {name: frame for name, frame in frames.items() if frame is not None}


def _frame(recording: Recording, name: str, rows: Indices) -> Array | None:
    """A frame stays where it was last seen. One that never moves is kept as a single pose."""
    values = read_poses(recording, recording.column_map.frames[name])
    parts = []
    for part in (values[:, :3], values[:, 3:]):
        known = ~any_in_row(np.isnan(part))
        if not known.any():
            break
        parts.append(hold(part, known))
    if not parts:
        warn(f"{recording.name}: the frame {name!r} has no position in any row.")
        return None
    if all((part == part[0]).all() for part in parts):
        return np.concatenate([part[0] for part in parts])
    return np.hstack(parts)[rows]


def _gripper(recording: Recording) -> Array | None:
    if not recording.column_map.gripper:
        return None
    values = recording.values(*recording.column_map.gripper)
    signal = gripper.width(values) if values.shape[1] == 2 else values[:, 0]
    if np.isnan(signal).all():
        warn(f"{recording.name}: {names(recording.column_map.gripper)} has no value in any row.")
        return None
    return hold(signal, ~np.isnan(signal))


def _stated_direction(recording: Recording) -> str | None:
    """The open end of the gripper's range, if its name or its unit of length tells."""
    for column in recording.column_map.gripper:
        if column.meaning:
            return "high" if stated_unit(column, METRES) else GRIPPERS.get(column.meaning.role)
    return None


def _require_one_scale(drafts: Sequence[Draft]) -> None:
    reach = [float(np.ptp(draft.pose[:, :3], axis=0).max()) for draft in drafts]
    size = [float(np.abs(draft.pose[:, :3]).max()) for draft in drafts]
    least, most = int(np.argmin(size)), int(np.argmax(size))
    if size[least] * _OTHER_UNIT < size[most] and 0 < reach[least] * _OTHER_UNIT < reach[most]:
        raise FileError(
            f"{drafts[least].name} moves {reach[least]:.2g} m and {drafts[most].name} "
            f"{reach[most]:.2g} m, so their units differ. State each file's unit in its header, "
            "as in 'x [mm]'."
        )


def _match_frames(drafts: Sequence[Draft]) -> None:
    """Give all demos the same frames: in one spelling, one order and one width."""
    spellings: dict[str, str] = {}
    for draft in drafts:
        renamed = {spellings.setdefault(squash(n), n): frame for n, frame in draft.frames.items()}
        draft.frames.clear()
        draft.frames.update(sorted(renamed.items(), key=lambda item: _place(item[0], spellings)))
    for name in spellings.values():
        if lacking := [draft.name for draft in drafts if name not in draft.frames]:
            raise FileError(
                f"{shorten(lacking)}: no frame {name!r}, though the other demos have it. Add it, "
                f"or leave it out everywhere: {spell(f'frames.{name}', 'none')}."
            )
        bare = [draft.name for draft in drafts if draft.frames[name].shape[-1] == 3]
        if 0 < len(bare) < len(drafts):
            warn(f"{shorten(bare)}: {name!r} has no orientation, so no demo's is used.")
            for draft in drafts:
                draft.frames[name] = draft.frames[name][..., :3]


def _place(name: str, spellings: dict[str, str]) -> int:
    return list(spellings.values()).index(name)
