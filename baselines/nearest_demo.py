"""The simplest baseline: replay the most similar demo, moved rigidly with its objects.

A demo is pinned to an object at each gripper event, at its end, and wherever the hand touches one.
Around each pin it moves rigidly with that object, and between two pins it passes from one to the
other. The demo is chosen whose start and pinned objects have to move least. The same driver follows
it as follows the plans of TAPAS-GMM, at the demo's own timing.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.config import ControlConfig
from tapas.control.time_driven import TimeDrivenPolicy
from tapas.demos.demo import Demo
from tapas.demos.native import FORMAT_VERSION, pack_demos, read_native
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.interface import Path, Policy
from tapas.learning import checked_demos
from tapas.model import FrameFinder
from tapas.skills.frames import Frame
from tapas.skills.scenes import START, WORLD, Scenes
from tapas.skills.skill import Mode
from tapas.skills.trajectory import LEVER, Trajectory, trajectories_of, unembed
from tapas.storage import PathLike, read_archive, write_archive
from tapas.vision import VisionConfig
from tapas.vision.composing import read_keypoints
from tapas.vision.learning import learn_keypoints, with_keypoints

_TOUCH = 0.08
"""Metres from an object's origin within which the hand works on it."""
_RIGID = 0.1
"""Metres of path on either side of a pin that keep their shape, at most a third of the way."""


@dataclass(frozen=True)
class Config:
    """There is nothing to choose."""


class NearestDemo:
    """A model that is its demos. To the driver, it is one skill with a mode for each scene."""

    config = Config()
    keypoints: FrameFinder | None = None

    def __init__(self, demos: Sequence[Demo]) -> None:
        self._demos, self._scenes = demos, Scenes.of(demos)
        self._tracks = trajectories_of(demos)
        # An object that few demos come near is a bystander.
        counts = np.bincount(
            np.concatenate(
                [
                    np.unique(objects)
                    for _, objects in self._pinned(np.arange(len(self._scenes.names)))
                ]
            )
        )
        self._pins = self._pinned(np.flatnonzero(counts > counts.max(initial=0) / 2))
        used = sorted({int(c) for _, objects in self._pins for c in objects})
        self.frames = tuple(self._scenes.names[c] for c in used)
        self.parameters = tuple(
            Frame(name, name if self._scenes.oriented[c] else WORLD)
            for c, name in zip(used, self.frames, strict=True)
        )
        self._used = used

    def _pinned(self, objects: Indices) -> list[tuple[Indices, Indices]]:
        found = [_pins(track, self._scenes.first[objects, track.index]) for track in self._tracks]
        return [(samples, objects[which]) for samples, which in found]

    def policy(self) -> Policy:
        """A fresh policy."""
        policy = TimeDrivenPolicy([cast(Any, self)], ControlConfig())
        return self.keypoints.policy(policy, self.frames) if self.keypoints else policy

    def with_keypoints(self, keypoints: FrameFinder) -> "NearestDemo":
        """The same demos, whose frames these keypoints find."""
        model = copy(self)
        model.keypoints = keypoints
        return model

    def predict(self, scene: Mapping[str, Array]) -> tuple[Mode, ...]:
        """The nearest demo in this scene."""
        before = self._scenes.first
        now = before.copy()
        for c, frame in zip(self._used, self.parameters, strict=True):
            now[c] = frame.locate(scene)
            if symmetry := self._scenes.symmetries[c]:
                now[c, :, 3:] = parse_symmetry(symmetry).nearest(now[c, :, 3:], before[c, :, 3:])
        metres, radians = pose.distance(before, now)
        starts = norm(np.array([t.points[0, :3] for t in self._tracks]) - scene[START][:3])
        n = int(((metres**2 + (LEVER * radians) ** 2).sum(axis=0) + starts**2).argmin())
        track, (samples, objects) = self._tracks[n], self._pins[n]
        poses = unembed(track.points)
        motions = pose.compose(now[objects, n], pose.invert(before[objects, n]))
        versions = [pose.shifted(poses, pose.offsets(poses[:1], scene[START][None]))]
        versions += [pose.compose(motion, poses) for motion in motions]
        moved = _blended(versions, track.length, np.r_[0, samples])
        path = Path(track.time - track.time[0], moved, track.opening)
        if track.lead is not None:
            turns = quaternion.multiply(moved[:, 3:], quaternion.conjugate(poses[:, 3:]))
            lead = quaternion.rotate(turns, track.lead[:, :3])
            path = replace(path, lag=norm(track.lead), lead=lead)
        return (Mode(1.0, path, pauses=False),)

    def save(self, path: PathLike) -> None:
        """Write the demos and any keypoints to one `.npz` file, atomically."""
        header, arrays = pack_demos(self._demos, path)
        if self.keypoints:
            header["keypoints"], own = self.keypoints.packed()
            arrays |= own
        write_archive(path, "demos", FORMAT_VERSION, header, arrays)

    def __str__(self) -> str:
        return f"The nearest of {len(self._demos)} demos, by {', '.join(self.frames) or 'nothing'}"


def fit(demos: Sequence[Demo], config: Config | None = None) -> NearestDemo:
    """Keep the demos."""
    return NearestDemo(checked_demos(demos))


def fit_from_images(
    demos: Sequence[Demo], config: Config | None = None, vision: VisionConfig | None = None
) -> NearestDemo:
    """Keep the demos, with keypoints in place of their frames and images."""
    demos = checked_demos(demos)
    keypoints = learn_keypoints(demos, VisionConfig() if vision is None else vision)
    seen = [replace(demo, images={}) for demo in with_keypoints(demos, keypoints)]
    return fit(seen, config).with_keypoints(keypoints)


def load_model(path: PathLike) -> NearestDemo:
    """Read a file that `NearestDemo.save` wrote."""
    model = NearestDemo(read_native(path))
    with read_archive(path, "demos", FORMAT_VERSION) as (header, arrays):
        entry = header.get("keypoints")
        return model if entry is None else model.with_keypoints(read_keypoints(entry, arrays))


def _pins(track: Trajectory, objects: Array) -> tuple[Indices, Indices]:
    """The increasing samples (P,) at which a demo is pinned, and to which of `objects` (C, 7)."""
    if not len(objects):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    distance = norm(track.points[:, None, :3] - objects[:, :3])
    touches = distance.argmin(axis=0)[distance.min(axis=0) < _TOUCH]
    events = track.events[track.length[track.events] > _TOUCH]
    samples = np.setdiff1d(np.r_[events, touches, len(distance) - 1], [0])
    return samples, distance[samples].argmin(axis=1)


def _blended(versions: Sequence[Array], length: Array, pins: Indices) -> Array:
    """A path (T, 7) that is each of the `versions` (T, 7) around its pin."""
    path = versions[0]
    for version, begin, end in zip(versions[1:], length[pins], length[pins[1:]], strict=False):
        rigid = min(_RIGID, (end - begin) / 3)
        share = np.clip((length - begin - rigid) / (end - begin - 2 * rigid), 0, 1)
        path = pose.interpolate(path, version, share)
    return path
