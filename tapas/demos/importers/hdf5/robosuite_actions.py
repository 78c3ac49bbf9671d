"""The targets that robosuite's operational-space controller made of a demo's actions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.conversion.recording import hold
from tapas.errors import FileError
from tapas.geometry import pose, quaternion

ACTION_KEYS = ("actions_abs", "actions")
"""robomimic can add the first to a file of deltas."""
ACTION_WIDTHS = (4, 7)
"""A position, perhaps a rotation vector, and the gripper."""

_NEAR = 0.1
"""Metres from the hand within which an action is a position. A delta is a metre from it."""
_LEAST_AGREEMENT = 0.5
"""The cosine between the deltas and the steps that follow them. Contact and inertia lower it."""
_LARGEST_YAW = 0.7
"""Radians between the two, seen from above. More means that the robot's base is turned: the
Panda's own coupling of its axes gives up to 0.56."""
_LEAST_TRAVEL = 0.05
"""Metres over the table that it takes to tell a direction."""


def find_targets(
    actions: Array, position: Array, settings: dict[str, Any], name: str
) -> Callable[[Array], Array] | None:
    """`Recording.targets`, or None unless the file makes certain what its actions mean.

    Args:
        actions: (T, 4) or (T, 7).
        position: (T, 3) or wider, the hand's.
        settings: the file's `env_args`. Files that were converted to absolute actions often
            keep those of their deltas, so the values are asked first.
    """
    if not np.isfinite(actions).all() or not actions[:, :-1].any():
        return None
    if position.shape[1] >= 3 and np.median(norm(actions[:, :3] - position[:, :3])) < _NEAR:
        return partial(_absolute, actions[:, :-1])
    arm, is_composite = _arm_controller(settings)
    kind = {4: "OSC_POSITION", 7: "OSC_POSE"}[actions.shape[1]]
    if arm.get("type") != kind or arm.get("impedance_mode", "fixed") != "fixed":
        return None
    if arm.get("control_delta") is False or arm.get("input_type") == "absolute":
        return partial(_absolute, actions[:, :-1])
    deltas = _scaled(actions[:, :-1], arm)
    if deltas is None or arm.get("position_limits") or arm.get("orientation_limits"):
        return None
    return partial(_relative, deltas, not is_composite, name)


def _arm_controller(settings: dict[str, Any]) -> tuple[dict[str, Any], bool]:
    """The arm's config, and whether it is one part of a robot's, as from version 1.5."""
    config = _entry(_entry(settings, "env_kwargs"), "controller_configs")
    if "body_parts" not in config:
        return config, False
    parts = _entry(config, "body_parts") if config.get("type", "BASIC") == "BASIC" else {}
    return _entry(_entry(parts, "arms") or parts, "right"), True


def _entry(mapping: dict[str, Any], key: str) -> dict[str, Any]:
    return mapping[key] if isinstance(mapping.get(key), dict) else {}


def _scaled(actions: Array, arm: dict[str, Any]) -> Array | None:
    """Metres and radians: the controller clips to its input range, and maps that to its output."""
    try:
        low, high, least, most = (
            np.broadcast_to(np.asarray(arm[key], dtype=float), actions.shape[1])
            for key in ("input_min", "input_max", "output_min", "output_max")
        )
    except (KeyError, TypeError, ValueError):
        return None
    if not ((high > low).all() and np.isfinite([low, high, least, most]).all()):
        return None
    return least + (np.clip(actions, low, high) - low) / (high - low) * (most - least)


def _absolute(actions: Array, hand: Array) -> Array:
    """An action turns the grip site, and `robot0_eef_quat` is the hand's body.

    The two differ by quarter turns about the approach, depending on the gripper.
    """
    if actions.shape[1] == 3:
        return actions
    quarters = quaternion.exp(np.outer(np.arange(4) * np.pi / 2, [0.0, 0.0, 1.0]))
    turned = quaternion.multiply(quaternion.exp(actions[:, 3:]), quarters[:, None])
    apart = np.nansum(quaternion.angle_between(turned, hand[:, 3:]), axis=1)
    return pose.join(actions[:, :3], turned[apart.argmin()])


def _relative(deltas: Array, keeps_turn: bool, name: str, hand: Array) -> Array:
    """A delta starts from the measured pose, along the axes of the world or of the robot's base.

    Up to version 1.4, the controller `keeps_turn`: with no rotation, the last target's stays.
    """
    _require_obedience(deltas[:-1, :3], np.nan_to_num(np.diff(hand[:, :3], axis=0)), name)
    if deltas.shape[1] == 3:
        return hand[:, :3] + deltas
    targets = pose.shifted(hand, np.stack([deltas[:, :3], deltas[:, 3:]]))
    if keeps_turn:
        turns = np.abs(deltas[:, 3:]).max(axis=1) > 1e-12
        targets[:, 3:] = hold(targets[:, 3:], turns | (np.arange(len(turns)) == 0))
    return targets


def _require_obedience(deltas: Array, steps: Array, name: str) -> None:
    """The file doesn't say how the base stands, so the hand must be seen to go where it is sent."""
    along = float((deltas * steps).sum())
    yaw = np.angle(np.vdot(deltas[:, :2] @ [1, 1j], steps[:, :2] @ [1, 1j]))
    is_turned = abs(yaw) > _LARGEST_YAW and norm(steps[:, :2]).sum() > _LEAST_TRAVEL
    if is_turned or along <= _LEAST_AGREEMENT * norm(deltas.ravel()) * norm(steps.ravel()):
        raise FileError(
            f"{name}: the hand doesn't move along the deltas in its actions, so they are in "
            "another frame than its pose."
        )
