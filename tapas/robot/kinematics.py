"""A robot arm: its joints, their limits, and its shapes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.errors import ConfigError, DataError, FileError
from tapas.geometry import pose
from tapas.robot.chain import Chain, to_matrix, tool_poses
from tapas.robot.fingers import finger_ranges
from tapas.robot.hand import assumed_hand, given_hand
from tapas.robot.meshes import read_parts
from tapas.robot.obstacles import Obstacle, checked_obstacles
from tapas.robot.parts import Part
from tapas.robot.urdf import Urdf
from tapas.storage import PathLike
from tapas.validation import checked_numbers, checked_pose

ACCELERATION = 5.0
"""Radians per second squared: two thirds of what a Panda's weakest joint allows."""
_UNSTATED_SPEED = 1.0
_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class Robot:
    """A serial arm of n joints. Make one with `from_urdf`.

    Attributes:
        joint_names: from the base to the tip. Joint positions are in this order.
        speed, acceleration: (n,), the joints' limits.
        read_parts: gives the collision shapes. Kinematics alone never wait for meshes.
    """

    joint_names: tuple[str, ...]
    chain: Chain = field(repr=False)
    speed: Array = field(repr=False)
    acceleration: Array = field(repr=False)
    read_parts: Callable[[], Sequence[Part]] = field(repr=False)

    @classmethod
    def from_urdf(
        cls,
        path: PathLike,
        tip: str | None = None,
        *,
        base: ArrayLike | None = None,
        tool: ArrayLike | None = None,
        meshes: PathLike | None = None,
        hand: Sequence[Obstacle] = (),
        limits: Mapping[str, Sequence[float]] | None = None,
        speed: ArrayLike | None = None,
        acceleration: ArrayLike = ACCELERATION,
    ) -> "Robot":
        """The chain from the URDF's root to the link `tip`.

        Args:
            base: the root's pose (7,) or position (3,) in the world. By default, the origin.
            tool: the pose (7,) or position (3,), in the tip's frame, that paths are meant for.
            meshes: the folder with the packages of `package://` paths, or one such package.
            hand: the gripper's shapes in the tip's frame, if the URDF lacks them.
            limits: narrower ranges than the URDF's, as {joint: (lower, upper)}. For a finger, the
                openings at which it must keep clear.
            speed, acceleration: one limit for all joints, or one each (n,). The URDF's speed
                limits hold too.
        """
        urdf = Urdf.read(Path(path).expanduser(), tip)
        folder = None if meshes is None else Path(meshes).expanduser().resolve()
        if folder is not None and not folder.is_dir():
            raise FileError(f"The folder of the meshes, {meshes}, doesn't exist.")
        root, offset, names = _offset(base, "base"), _offset(tool, "tool"), urdf.joint_names
        chain, fingers = urdf.chain(root, offset), finger_ranges(urdf)
        ranges = dict(zip(names, np.column_stack([chain.lower, chain.upper]), strict=True))
        ranges = _narrowed(ranges | fingers, {} if limits is None else limits)
        lower, upper = np.transpose([ranges.pop(name) for name in names])
        chain = replace(chain, lower=lower, upper=upper)
        read = partial(read_parts, urdf, folder, root, ranges)
        parts = partial(_parts, read, chain, offset, checked_obstacles(hand, "hand"))
        return cls(
            names, chain, _speeds(urdf, speed), _each(acceleration, "acceleration", names), parts
        )

    @property
    def lower(self) -> Array:
        """The least position (n,) of each joint, in radians or metres. -inf if it turns freely."""
        return self.chain.lower.copy()

    @property
    def upper(self) -> Array:
        """The greatest position (n,) of each joint."""
        return self.chain.upper.copy()

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The collision shapes."""
        return tuple(self.read_parts())

    def forward(self, joints: ArrayLike | Mapping[str, ArrayLike]) -> Array:
        """The tool's poses (..., 7) in the world, for joint positions (..., n)."""
        return tool_poses(self.chain.links(self.checked_joints(joints)))

    def inverse(self, target: ArrayLike, near: ArrayLike | Mapping[str, ArrayLike]) -> Array:
        """Joint positions (n,) for one pose (7,), found from those `near` it.

        They keep the position limits. Collisions aren't checked.
        """
        wanted = checked_pose(target, "The target")
        guess = np.clip(self.checked_joints(near), self.lower, self.upper)
        joints = self.chain.solve(wanted, guess, _ITERATIONS)
        metres, radians = np.reshape(pose.distance(self.forward(joints), wanted), (2, -1)).max(1)
        if metres > 1e-4 or radians > 1e-3:
            raise DataError(
                f"From these joint positions, the tool comes no nearer to the target than "
                f"{1000 * metres:.1f} mm and {np.degrees(radians):.1f}°."
            )
        return joints

    def checked_joints(self, joints: ArrayLike | Mapping[str, ArrayLike]) -> Array:
        """Joint positions (..., n), from an array or from a mapping by name."""
        names = self.joint_names
        if isinstance(joints, Mapping):
            if missing := [name for name in names if name not in joints]:
                raise DataError(
                    f"The joint positions lack {', '.join(missing)}. They have: "
                    f"{', '.join(map(str, joints)) or 'none'}."
                )
            columns: list[Any] = [joints[name] for name in names]
            return np.moveaxis(checked_numbers(columns, "joints"), 0, -1)
        positions = checked_numbers(joints, "joints")
        if positions.shape[-1:] != (len(names),):
            raise DataError(
                f"joints has shape {positions.shape}, but the robot has {len(names)} joints: "
                f"{', '.join(names)}."
            )
        return positions


def _offset(value: ArrayLike | None, what: str) -> Array:
    given = checked_pose(pose.IDENTITY if value is None else value, what, position_only=True)
    return to_matrix(np.r_[given, pose.IDENTITY[len(given) :]])


def _each(limit: ArrayLike, what: str, names: Sequence[str]) -> Array:
    values = checked_numbers(limit, what)
    if values.shape not in ((), (1,), (len(names),)) or (values <= 0).any():
        raise ConfigError(
            f"{what} can't be {values.tolist()}. It must be one number above 0, or one for each "
            f"of: {', '.join(names)}."
        )
    return np.full(len(names), values)


def _speeds(urdf: Urdf, given: ArrayLike | None) -> Array:
    stated = np.where(urdf.speed > 0, urdf.speed, np.inf)
    if given is not None:
        return np.minimum(stated, _each(given, "speed", urdf.joint_names))
    return np.where(stated < 1e100, stated, _UNSTATED_SPEED)


def _narrowed(ranges: Mapping[str, Array], limits: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if not isinstance(limits, Mapping):
        raise ConfigError(f"limits can't be {limits!r}. It must map joints to (lower, upper).")
    narrowed = dict(ranges)
    for name, given in limits.items():
        if name not in ranges:
            raise ConfigError(f"limits names no joint: {name!r}. Choose from: {', '.join(ranges)}.")
        (lower, upper), span = ranges[name], checked_numbers(given, f"The limits of {name}")
        if span.shape != (2,) or not max(span[0], lower) < min(span[1], upper):
            raise ConfigError(
                f"The limits of {name} can't be {span.tolist()}. Give (lower, upper) within the "
                f"URDF's {lower:g} to {upper:g}."
            )
        narrowed[name] = np.clip(span, lower, upper)
    return narrowed


def _parts(
    read: Callable[[], list[Part]], chain: Chain, tool: Array, hand: Sequence[Obstacle]
) -> list[Part]:
    """The URDF's shapes and the `hand`. Without one, a rod stands for a tool that juts out."""
    parts, last = read(), len(chain.axes)
    if hand:
        return parts + given_hand(hand, last + 1, tool)
    outermost = [part for part in parts if part.link == last]
    return parts + assumed_hand(outermost, last + 1, chain.origins[-1], tool)
