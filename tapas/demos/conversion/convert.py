"""From recordings to demos: the part of an import that is the same for every format."""

from collections.abc import Iterable

import numpy as np

from tapas.arrays import Array, Indices
from tapas.demos import limits
from tapas.demos.columns.labels import GRIPPERS
from tapas.demos.conversion import agreement, claims, clock, commands, gripper
from tapas.demos.conversion.cameras import ImageImport
from tapas.demos.conversion.joints import read_hand
from tapas.demos.conversion.poses import read_poses, with_orientation
from tapas.demos.conversion.recording import (
    Claim,
    Draft,
    Recording,
    any_in_row,
    hold,
    names,
    stated_unit,
)
from tapas.demos.demo import Demo
from tapas.demos.options import METRES, ImportOptions
from tapas.demos.remarks import remark
from tapas.errors import FileError

_LARGEST_VALUE = 1e30


def to_demos(recordings: Iterable[Recording], options: ImportOptions, where: str) -> list[Demo]:
    """Convert one recording at a time, so that only one is ever held in its raw form.

    `options` are the user's own, and `where` is the path that they gave.
    """
    drafts = _drafts(recordings, options, where)
    agreement.require_one_scale(drafts := agreement.without_still(drafts))
    offered = list(dict.fromkeys(name for d in drafts for name in d.commands if name in d.frames))
    chosen, targets = commands.choose(drafts)
    commanded = dict(zip(drafts, targets, strict=True))
    drafts = agreement.with_matched_frames(drafts)
    demos = []
    for opening in gripper.openings(drafts):
        draft = drafts.pop(0)
        unused = (n for n in (*draft.left_out, *offered) if n != chosen and n not in draft.frames)
        demos.append(
            Demo(
                *(draft.time, draft.pose, opening, draft.frames),
                name=draft.name,
                command=commanded.pop(draft),
                width=draft.width,
                left_out=tuple(unused),
                images=draft.images,
                unread_images=draft.unread_images,
            )
        )
    return demos


def _drafts(recordings: Iterable[Recording], options: ImportOptions, where: str) -> list[Draft]:
    drafts, angles, images = [], [], ImageImport(options.cameras)
    stated: dict[tuple[str, str | None], Claim] = {}
    for recording in recordings:
        drafts.append(_draft(recording, images))
        limits.require_few_demos(where, len(drafts))
        angles.append(claims.roll_pitch_yaw(recording))
        stated = {claim[:2]: claim for claim in claims.claims_of(recording)} | stated
    claims.require_obedience(options, list(stated.values()))
    claims.doubt_the_labels(where, np.concatenate(angles))
    return drafts


def first_sample(recording: Recording) -> tuple[Array, dict[str, Array]]:
    """The first known pose (7,) of the end effector, and of each frame."""
    pose = _end_effector(recording)
    rows = np.flatnonzero(~np.isnan(pose).any(axis=1))[:1]
    if not len(rows):
        parts = names(recording.column_map.pose.columns)
        raise FileError(f"{recording.name}: no row has a whole pose ({parts}).")
    return pose[rows[0]], {name: frame.ravel() for name, frame in _frames(recording, rows).items()}


def _draft(recording: Recording, images: ImageImport) -> Draft:
    pose = _end_effector(recording)
    times = clock.read_stamps(recording)
    time, rows = clock.timeline(recording, times, _usable_rows(recording, times, pose), pose)
    direction = recording.options.gripper_open or _stated_direction(recording)
    signal, frames = gripper.read_signal(recording, time, rows), _frames(recording, rows)
    width = None if signal is None else gripper.measured_width(recording, direction)
    seen, unread = images.read(recording.cameras, pose[rows[0], :3], recording.name)
    return Draft(
        name=recording.name,
        time=time,
        pose=pose[rows],
        frames=frames,
        gripper=None if signal is None else gripper.standing_command(signal, direction)[rows],
        gripper_open=direction,
        gripper_threshold=recording.options.gripper_threshold,
        width=None if width is None else width[rows],
        commands=commands.candidates(recording, pose, frames, time, rows),
        left_out=recording.column_map.left_out,
        images=seen,
        unread_images=unread,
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
    _require_finite(recording)
    return with_orientation(read_hand(recording, recording.column_map.pose))


def _usable_rows(recording: Recording, times: Array, pose: Array) -> Indices:
    """The rows that have a time and a pose."""
    lacking = np.isnan(pose).any(axis=1) | np.isnan(times)
    rows = np.flatnonzero(~lacking)
    parts = recording.column_map.pose.columns
    if len(rows) < 2:
        raise FileError(
            f"{recording.name}: {len(rows)} of its {len(times)} rows have a time and a pose "
            f"({names(parts)}). A demo needs at least 2."
        )
    if lacking.any() and not recording.is_sparse:
        remark(
            recording.name,
            f"{recording.at(lacking)}: the time or the pose ({names(parts)}) is missing. Rows "
            f"like it were left out: {lacking.sum()} of {len(lacking)}.",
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
        remark(recording.name, f"{recording.name}: the frame {name!r} has no position in any row.")
        return None
    if all((part == part[0]).all() for part in parts):
        return np.concatenate([part[0] for part in parts])
    return np.hstack(parts)[rows]


def _stated_direction(recording: Recording) -> str | None:
    """The open end of the gripper's range, if its name or its unit of length tells."""
    for column in recording.column_map.gripper:
        if column.meaning:
            return "high" if stated_unit(column, METRES) else GRIPPERS.get(column.meaning.role)
    return None
