"""The benchmark's RGB-D cameras: one on the hand, and one on a stand beside the arm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array
from tapas.envs.camera import RGBDImage, require_cameras
from tapas.envs.mujoco.arms.catalogue import FRANKA
from tapas.envs.mujoco.arms.control import Kinematics
from tapas.envs.mujoco.arms.design import Design
from tapas.envs.mujoco.arms.hand import FINGER_TRAVEL
from tapas.envs.mujoco.bodies import Body
from tapas.envs.mujoco.twin import Lens, Room, Twin
from tapas.envs.options import require
from tapas.envs.stereo import miscalibrated, with_stereo_depth
from tapas.errors import require_choice
from tapas.geometry import pose, quaternion

_CAMERAS = ("wrist", "side")
_WRIST, _SIDE = Lens(960, 600, 70.0), Lens(640, 480, 65.0)
_AT_WORK = replace(_WRIST, clip=0.005)
"""What the hand holds or nears would otherwise be clipped, and show what lies behind it."""
_TILT = math.radians(20)
VIEWPOINT = np.array([0.3, 0.0, 0.78, 0.0, math.cos(_TILT / 2), 0.0, math.sin(_TILT / 2)])
"""The hand's pose for a picture. From where episodes start, it is too low to see the table."""
_MOUNT = np.array([0.055, 0.0, -0.045, math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5)])
"""The camera in the fingertips' frame: on the front of the hand, looking along the fingers."""
_NEAREST, _FARTHEST = 0.15, 3.0
_CLEAN_NOISE = 0.001
"""Metres of standard deviation at 1 m. It grows with the square of the depth, as in stereo."""


def _facing(target: Array, distance: float, heading: float, descent: float) -> Array:
    """An upright camera that looks at a point, so many degrees from +x and below the horizon."""
    yaw, pitch = math.radians(heading - 90) / 2, math.radians(-90 - descent) / 2
    rotation = quaternion.multiply(
        np.array([math.cos(yaw), 0, 0, math.sin(yaw)]),
        np.array([math.cos(pitch), math.sin(pitch), 0, 0]),
    )
    return pose.join(target - distance * quaternion.to_matrix(rotation)[:, 2], rotation)


_STAND = _facing(np.array([0.5, 0.0, 0.0]), distance=1.1, heading=55, descent=40)
"""Over the arm's right shoulder, since furniture faces the arm. Its base hides no workspace."""


@dataclass(frozen=True)
class RigOptions:
    """The keys of `env.options`.

    Attributes:
        cameras: of "wrist" and "side".
        depth: "clean" has white noise alone. "realistic" has the faults of `tapas.envs.stereo`.
        calibration_seed: draws the direction of each camera's calibration error, if realistic.
    """

    cameras: Sequence[str] = ("wrist",)
    depth: str = "clean"
    calibration_seed: int = 0

    def __post_init__(self) -> None:
        require_cameras(self.cameras, _CAMERAS)
        require_choice("env.options.depth", self.depth, ("clean", "realistic"))
        seed = self.calibration_seed
        valid = type(seed) is int and seed >= 0
        require(valid, "env.options.calibration_seed", seed, "an integer, 0 or more")


@dataclass(frozen=True)
class Moment:
    """What the cameras face.

    Attributes:
        poses: (7,) of each body.
        joints: the arm's angles, and then each finger's position.
        seed, steps: the scene's, and how far its episode is. They draw the noise.
        viewpoint: (7,), where the hand is before the first step, for the wrist camera alone.
    """

    poses: Mapping[str, Array]
    joints: Array
    seed: int
    steps: int
    viewpoint: Array


class Rig:
    """Takes pictures of an `arm`, `bodies` and `obstacles` in a `room`."""

    def __init__(
        self,
        options: RigOptions,
        room: Room,
        arm: Design,
        bodies: Sequence[Body],
        obstacles: Sequence[Body],
    ) -> None:
        self._options, self._room, self._arm = options, room, arm
        self._bodies, self._obstacles = bodies, obstacles
        self._twins: dict[tuple[Design, int], Twin] = {}

    def capture(self, moment: Moment) -> dict[str, RGBDImage]:
        """Each camera's picture."""
        return {n: self._measured(self._exact(n, moment), n, moment) for n in self._options.cameras}

    def close(self) -> None:
        """Free the textures and buffers."""
        while self._twins:
            self._twins.popitem()[1].close()

    def _exact(self, name: str, moment: Moment) -> RGBDImage:
        if name == "wrist" and not moment.steps:
            # Always on a Franka and without obstacles: a scene has one such picture.
            angles = Kinematics(FRANKA).solve(moment.viewpoint, FRANKA.rest, iterations=40)
            twin = self._twin(FRANKA, self._bodies)
            hand = twin.arrange(moment.poses, np.r_[angles, FINGER_TRAVEL, FINGER_TRAVEL])
            return twin.picture(pose.compose(hand, _MOUNT), _WRIST)
        twin = self._twin(self._arm, [*self._bodies, *self._obstacles])
        hand = twin.arrange(moment.poses, moment.joints)
        if name == "wrist":
            return twin.picture(pose.compose(hand, _MOUNT), _AT_WORK)
        return twin.picture(_STAND, _SIDE)

    def _measured(self, exact: RGBDImage, name: str, moment: Moment) -> RGBDImage:
        stream = (_CAMERAS.index(name), moment.steps)
        rng = np.random.default_rng(
            np.random.SeedSequence(moment.seed, spawn_key=stream if any(stream) else ())
        )
        if self._options.depth == "realistic":
            image = with_stereo_depth(exact, rng)
            image = miscalibrated(image, name, self._options.calibration_seed)
            depth = image.depth
        else:
            noise = rng.standard_normal(exact.depth.shape, dtype=np.float32)
            image, depth = exact, exact.depth + _CLEAN_NOISE * exact.depth**2 * noise
        in_range = np.where((depth < _NEAREST) | (depth > _FARTHEST), np.nan, depth)
        return RGBDImage(image.rgb, in_range, image.intrinsics, image.pose)

    def _twin(self, arm: Design, bodies: Sequence[Body]) -> Twin:
        key = arm, len(bodies)
        if key not in self._twins:
            self._twins[key] = Twin(bodies, self._room, arm, (_WRIST.width, _WRIST.height))
        return self._twins[key]
