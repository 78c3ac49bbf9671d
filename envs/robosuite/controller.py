"""A file's arm controller, set to take absolute targets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from robosuite import load_part_controller_config

from tapas.arrays import Array
from tapas.errors import warn
from tapas.geometry import pose, quaternion

_KEPT = ("kp", "damping_ratio", "uncouple_pos_ori", "interpolation", "ramp_ratio")


class Controller:
    """Operational-space control with the file's gains, in robosuite's 1.4 or 1.5 layout.

    The force grows with the distance to the goal. A file's deltas put the goal at most `output_max`
    from the hand, so a target beyond that is approached with no more force than its demos had.

    Attributes:
        config: for `robosuite.make`.
    """

    def __init__(self, recorded: Mapping[str, Any] | None) -> None:
        arm, own = load_part_controller_config(default_controller="OSC_POSE"), _arm_of(recorded)
        self._reach: Array | None = np.reshape(arm["output_max"], (2, 3))
        if own.get("type") in ("OSC_POSE", "OSC_POSITION"):
            arm |= {key: own[key] for key in _KEPT if key in own}
            if own.get("control_delta") is False or own.get("input_type") == "absolute":
                self._reach = None
            elif "output_max" in own:
                rows = 2 if own["type"] == "OSC_POSE" else 1
                self._reach[:rows] = np.broadcast_to(own["output_max"], 3 * rows).reshape(rows, 3)
        elif recorded:
            warn(
                f"The file's controller is {own.get('type') or recorded.get('type')}. Episodes use "
                "robosuite's default OSC_POSE in its place, which takes poses."
            )
        arm |= {"input_type": "absolute", "input_ref_frame": "world", "gripper": {"type": "GRIP"}}
        self.config = {"type": "BASIC", "body_parts": {"right": arm}}

    def goal(self, site: Array, target: Array) -> Array:
        """The arm's action (6,) that takes the grip site from its pose (7,) towards a target."""
        if self._reach is not None:
            offsets = pose.offsets(site, target)
            excess = np.max(np.abs(offsets) / np.maximum(self._reach, 1e-12), axis=1, keepdims=True)
            target = pose.shifted(site, offsets / np.maximum(excess, 1.0))
        return np.concatenate([target[:3], quaternion.log(target[3:])])


def _arm_of(config: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """Up to version 1.4 a config was the arm's alone."""
    if not config or "body_parts" not in config:
        return config or {}
    parts = config["body_parts"] if config.get("type", "BASIC") == "BASIC" else {}
    return parts.get("arms", parts).get("right", {})
