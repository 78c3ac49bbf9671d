"""A bag is one demo, on the clock of its hand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns, source_names
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.joints import BASE
from tapas.demos.columns.labels import POSITION, QUATERNION, Meaning, parse_label, squash
from tapas.demos.columns.owners import is_command
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.ros import roles
from tapas.demos.importers.ros.bag import TIME_KEY, Stream, read_shots, read_streams
from tapas.demos.importers.ros.cameras import ReadShots, find_cameras
from tapas.demos.importers.ros.messages import (
    FRANKA,
    JOINT,
    NUMBERS,
    POSE,
    STATIC,
    TRANSFORM,
    USUAL,
)
from tapas.demos.importers.ros.tree import Tree, resampled, without_lost
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import remark
from tapas.errors import FileError
from tapas.geometry import pose, quaternion
from tapas.robot.urdf import Urdf

_TIME = Column(TIME_KEY, 0, "the stamps", Meaning("", "time", "s"))
_MOST_FINGERS = 3
_SEAM = 0.2
"""Seconds between the parts of a split recording. Starting a recorder anew takes longer."""
_XYZW = [0, 1, 2, 4, 5, 6, 3]
_ROLES = [(POSITION + QUATERNION)[index] for index in _XYZW]

Signals = dict[str, list[Stream]]
"""By key, its one stream, or one for each joint."""


def read_bags(bags: Mapping[str, Path], options: ImportOptions) -> Iterator[Recording]:
    """Read the bags one by one."""
    sources = [*options.columns.values(), *options.frames.values()]
    named = {n.partition(":")[0].strip("/") for source in sources for n in source_names(source)}
    budget, last_end = limits.Budget(), -np.inf
    for name, path in bags.items():
        streams, types, (start, end), lag = read_streams(path, name, named, budget)
        if abs(start - last_end) < _SEAM:
            remark(
                name,
                f"{name} starts as the bag before it ends, but is read as a demo of its own. If "
                "they are parts of one, join them: rosbags-convert --src A B --dst TAKE.",
            )
        last_end = end
        yield _recording(streams, types, named, partial(read_shots, path, name, lag), options, name)


def _recording(
    streams: Sequence[Stream],
    types: dict[str, str],
    named: set[str],
    shots: ReadShots,
    options: ImportOptions,
    where: str,
) -> Recording:
    placed = (stream for stream in streams if stream.kind in (POSE, TRANSFORM, STATIC))
    poses = list(filter(None, map(without_lost, placed)))
    tree = Tree((p for p in poses if p.kind != POSE), where)
    base = _add_the_base(tree, options) if options.urdf else None
    poses = [_in_link0(stream, tree) for stream in poses]
    has_arm = sum(stream.kind == JOINT for stream in streams) > _MOST_FINGERS
    asked = (p for p in poses if {p.topic.strip("/"), p.name.strip("/")} & named)
    usual = {*asked, *(p for p in poses if p.kind != POSE or USUAL.fullmatch(types[p.topic]))}
    hand = None
    if options.tip or not options.urdf:
        hand = roles.find_hand([p for p in poses if p in usual], tree, has_arm, options, where)
    if not (hand or base or {"pose", "position"} & set(options.columns)):
        raise FileError(roles.no_hand(types, tree, where))
    signals: Signals = {
        p.name: [p] for p in sorted(poses, key=lambda p: p.kind != POSE) if p in usual
    }
    arm = base or hand
    world = tree.root(arm) if arm and options.base is None else ""
    columns = [_TIME, *_pose_columns(signals, hand, world, tree, named, where)]
    if base:
        signals[BASE] = [base]
        columns += array_columns(BASE, [Meaning(BASE, role, is_frame=False) for role in _ROLES])
    columns += _other_columns(streams, types, signals)
    options = options if options.urdf else replace(options, tip=None)
    column_map = map_columns(columns, options, where)
    others = tuple(p.name for p in poses if p not in usual)
    column_map = replace(column_map, left_out=column_map.left_out + others)
    if not column_map.gripper and "gripper" not in options.columns:
        roles.mention_unread_gripper(types, streams, where)
    arrays = _on_the_hands_clock(signals, column_map, tree)
    recording = Recording(where, column_map, arrays, options)
    return replace(recording, cameras=find_cameras(types, shots, recording, tree, arm))


def _in_link0(stream: Stream, tree: Tree) -> Stream:
    """A Franka's state names no frame. Its pose is in that of the arm's first link."""
    links = [name for name in tree.frames if name.endswith("link0")]
    if not stream.name.endswith(FRANKA) or stream.parents[0] or len(links) != 1:
        return stream
    return replace(stream, parents=np.full(len(stream.time), links[0], dtype=object))


def _add_the_base(tree: Tree, options: ImportOptions) -> Stream:
    """Join the links that stand still to the tree, and give the pose of the URDF's root."""
    links = _fixed_links(Urdf.read(Path(str(options.urdf)).expanduser(), options.tip).model)
    known = tree.frames
    anchor = min(links, key=lambda link: (link not in tree.edges, link not in known))

    def edge(name: str, in_root: Array) -> Stream:
        values = pose.relative(links[anchor], in_root)[None]
        return Stream("urdf", STATIC, name, np.zeros(1), values, np.array([anchor], dtype=object))

    tree.edges |= {n: edge(n, p) for n, p in links.items() if n not in {*known, anchor}}
    return edge(BASE, pose.IDENTITY)


def _fixed_links(model: Any) -> dict[str, Array]:
    """From Pinocchio's model, the pose (7,) of each link that no joint moves. The root is first."""
    frames = [f for f in model.frames if f.parentJoint == 0 and f.type == f.type.BODY]
    return {
        f.name: pose.join(f.placement.translation, quaternion.from_matrix(f.placement.rotation))
        for f in frames
    }


def _pose_columns(
    signals: Signals,
    hand: Stream | None,
    world: str,
    tree: Tree,
    named: set[str],
    where: str,
) -> Iterator[Column]:
    """All poses are given in the root of their tree, which must be the `world` if that is known."""
    owners = set()
    for key, (stream,) in signals.items():
        owner, root = roles.owner_of(stream), tree.root(stream)
        is_frame = False if squash(owner) in owners else roles.is_frame(stream, hand, tree)
        is_named = key.strip("/") in named
        if world and root not in (world, "") and (is_named or is_frame is None):
            is_frame = False
            fate = "It was read as it is."
            if not is_named:
                fate = f"It was left out. If they are one: {spell(f'frames.{owner}', key)}."
            remark(where, f"{where}: {key} is in {root}, and no transform leads to {world}. {fate}")
        elif is_frame is False and squash(owner) not in owners:
            owner = key
        meanings: list[Meaning | None] = [None] * stream.values.shape[1]
        if stream is hand or squash(owner) not in owners:
            owner, is_frame = ("", None) if stream is hand else (owner, is_frame)
            meanings = [Meaning(owner, r, is_frame=is_frame) for r in _ROLES[: len(meanings)]]
        owners.add(squash(owner))
        yield from array_columns(key, meanings)


def _other_columns(
    streams: Sequence[Stream], types: dict[str, str], signals: Signals
) -> list[Column]:
    """Those of joints and plain numbers, which are added to the `signals`."""
    columns, seen = [], set()
    joints = [stream for stream in streams if stream.kind == JOINT]
    for stream in streams:
        if stream.kind == NUMBERS and stream.name not in signals:
            signals[stream.name] = [stream]
            columns += array_columns(
                stream.name, roles.number_meanings(stream, types[stream.topic])
            )
    for stream in sorted(joints, key=lambda s: (is_command(s.topic), len(s.topic))):
        signals.setdefault(stream.topic, []).append(stream)
        beside = (parse_label(other.name) for other in joints if other.topic == stream.topic)
        fingers = sum(meaning is not None and meaning.role == "gripper_open" for meaning in beside)
        meaning = None if stream.name in seen else roles.joint_meaning(stream, fingers)
        columns.append(Column(stream.topic, len(signals[stream.topic]) - 1, stream.name, meaning))
        seen.add(stream.name)
    return columns


def _on_the_hands_clock(signals: Signals, column_map: ColumnMap, tree: Tree) -> dict[str, Array]:
    first = column_map.pose.position[0]
    leader = signals[first.key][min(first.index, len(signals[first.key]) - 1)]
    time = leader.time if leader.kind in (JOINT, NUMBERS) else tree.clock(leader, finest=True)
    targets = {c.key for found in column_map.commands.values() for c in found.pose.position}
    measured = {(column.key, column.index) for column in column_map.pose.position}
    arrays = {_TIME.key: time[:, None]}
    for key in set(column_map.keys) - {_TIME.key}:
        parts: list[Array] = []
        for index, stream in enumerate(signals[key]):
            if stream.kind == JOINT and (key, index) in measured:
                parts.append(np.interp(time, stream.time, stream.values[:, 0])[:, None])
            elif stream.kind in (JOINT, NUMBERS):
                parts.append(_as_sent(stream.time, stream.values, time))
            else:
                seen = time if stream is leader else tree.clock(stream, finest=False)
                poses = (_as_sent if key in targets else resampled)(
                    seen, tree.in_root(stream, seen), time
                )
                parts.append(poses[:, _XYZW[: stream.values.shape[1]]])
        arrays[key] = np.hstack(parts)
    return arrays


def _as_sent(sent: Array, values: Array, time: Array) -> Array:
    """Each message at the first sample that follows it, and NaN between them."""
    rows = np.searchsorted(time, sent - 1e-9)
    result = np.full((len(time) + 1, values.shape[1]), np.nan)
    result[rows] = values
    return result[:-1]
