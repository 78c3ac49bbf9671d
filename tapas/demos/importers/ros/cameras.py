"""What each of a bag's cameras saw as the demo began, placed by /tf in the demo's world."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.demos.conversion.cameras import Cameras
from tapas.demos.conversion.poses import with_orientation
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.ros import pixels, topics
from tapas.demos.importers.ros.bag import TIME_KEY, Shot, Stream
from tapas.demos.importers.ros.lens import Lens, registered
from tapas.demos.importers.ros.messages import CAMERA_INFO, IMAGES, STATIC
from tapas.demos.importers.ros.tree import DROPOUT, Tree, moves
from tapas.errors import FileError
from tapas.geometry import pose
from tapas.geometry.camera import RGBDImage

_OPTICAL = np.array([0, 0, 0, 0.5, -0.5, 0.5, -0.5])
"""A camera's optical frame in its body's, whose x points forward (REP 103)."""
_GRACE, _STILL = 1.0, 0.05
"""A picture shows the scene untouched for this many seconds, and for as long as the hand stays
within this many metres, or its joints within as many radians."""
_NOISE = 0.02
"""Metres, and parts of a quaternion, by which a tracker may move a camera that stands still."""

ReadShots = Callable[[Sequence[str], float], list[Shot]]
"""For some topics, the message of each that is nearest to a time."""


def find_cameras(
    types: dict[str, str], read: ReadShots, recording: Recording, tree: Tree, arm: Stream | None
) -> Cameras:
    """`types` are the bag's by topic. The `arm` is the hand, or with a URDF its root."""
    names = topics.camera_names([topic for topic, kind in types.items() if kind in IMAGES])
    scene = _Scene(types, read, recording, tree, arm)
    return Cameras({name: partial(scene.image, own) for name, own in names.items()})


@dataclass(eq=False)
class _Scene:
    types: dict[str, str]
    read: ReadShots
    recording: Recording
    tree: Tree
    arm: Stream | None

    def image(self, own: list[str]) -> RGBDImage:
        """From the best pair of a camera's topics that can be used."""
        shots = [shot for shot in self._shots if self.types[shot.topic] in IMAGES]
        faults = [shot.fault for shot in shots if shot.topic in own and shot.fault]
        shots = [shot for shot in shots if not shot.fault]
        if not any(shot.topic in own for shot in shots):
            raise FileError(next(iter(faults), f"{own[0]} has no message."))
        try:
            pairs = topics.pairs([shot for shot in shots if shot.topic in own], shots)
        except FileError as error:
            raise FileError(next(iter(faults), str(error))) from None
        for colour, depth in pairs:
            try:
                return registered(
                    self._view(depth, pixels.depth), self._view(colour, pixels.colours)
                )
            except FileError as error:
                faults.append(str(error))
        raise FileError(faults[0])

    @cached_property
    def _time(self) -> Array:
        return self.recording.arrays[TIME_KEY][:, 0]

    @cached_property
    def _shots(self) -> list[Shot]:
        wanted = [topic for topic, kind in self.types.items() if kind in (*IMAGES, CAMERA_INFO)]
        return self.read(wanted, self._time[0])

    def _view(self, shot: Shot, decode: Callable[[Any, str], NDArray[Any]]) -> RGBDImage:
        """One topic's colours or depth, with a blank for the other."""
        infos = [s for s in self._shots if self.types[s.topic] == CAMERA_INFO and not s.fault]
        info = topics.calibration(shot, infos)
        lens = Lens.of(info.message, topics.is_rectified(shot), info.topic)
        self._require_early(shot)
        placed = self._pose(shot.frame or info.frame, shot)
        values = lens.undistorted(decode(shot.message, shot.topic), shot.topic)
        if values.ndim == 2:
            return RGBDImage(np.zeros((*lens.size, 3), np.uint8), values, lens.intrinsics, placed)
        return RGBDImage(values, np.zeros(lens.size), lens.intrinsics, placed)

    def _require_early(self, shot: Shot) -> None:
        delay = shot.time - self._time[0]
        hand = self.recording.values(*self.recording.column_map.pose.position)
        so_far = hand[(self._time <= shot.time) & ~np.isnan(hand).any(axis=1)]
        if delay > _GRACE and len(so_far) and moves(so_far, _STILL):
            raise FileError(
                f"{shot.topic} begins {delay:.1f} s into the demo, when the hand has moved. "
                "Start the camera before the arm."
            )

    def _pose(self, frame: str, shot: Shot) -> Array:
        options, at = self.recording.options, np.array([shot.time])
        if options.length_unit not in (None, "m"):
            raise FileError(f"the poses are in {options.length_unit}, so /tf's unit is unknown.")
        parents = np.array([self._optical(frame)], dtype=object)
        camera = Stream(shot.topic, STATIC, shot.topic, at, pose.IDENTITY[None], parents)
        world = self.tree.root(self.arm) if self.arm else ""
        if not (frame and world):
            raise FileError(f"{'the hand' if frame else shot.topic} names no frame of /tf.")
        if self.tree.root(camera) != world:
            raise FileError(f"no transform in /tf or /tf_static leads from {frame} to {world}.")
        for edge in self.tree.chain(camera):
            gap = np.abs(edge.time - shot.time).min()
            if edge.kind != STATIC and gap > DROPOUT and moves(edge.values, _NOISE):
                raise FileError(
                    f"{edge.name} moves, and /tf lacks it within {gap:.1f} s of the image."
                )
        (placed,) = self.tree.in_root(camera, at)
        if options.base is None or self.arm is None:
            return np.asarray(placed)
        base = with_orientation(np.array([options.base], dtype=np.float64))[0]
        return pose.compose(base, pose.relative(self.tree.in_root(self.arm, at)[0], placed))

    def _optical(self, frame: str) -> str:
        """Simulators often name the camera's body, whose child is the right frame."""
        for name, edge in self.tree.edges.items():
            is_child = "optical" in name and "optical" not in frame and edge.parents[0] == frame
            if is_child and max(pose.distance(edge.values[0], _OPTICAL)) < 0.01:
                return name
        return frame
