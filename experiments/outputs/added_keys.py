"""Keys that a stored folder may be too old to know.

A new key's default must do what was done without it. So while it has that default, it changes
neither a cell's checksum nor the comparison with a finished file. Nothing here needs to change
for a new field of a dataclass, or for a new option in a file of `conf/env`.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

from tapas import Config
from tapas.experiments.config.environments import CONF, read_env
from tapas.experiments.config.schema import flatten, schema
from tapas.experiments.config.settings import EnvSettings, Settings

# The keys that stored checksums include. These two tables never change.
_FIRST_KEYS = {
    "": "task out frames seed model ablation",
    "env": "factory max_workers simulated operated name",
    "env.options": "",
    "vision": "encoder segmenter camera pixels refine min_confidence patches pick",
    "demos": """
        columns frames symmetries length_unit time_unit angle_unit rate quaternion_order rotation
        gripper_open gripper_threshold subset limit count style path
    """,
    "eval": "episodes workers disturbance variation dry_run",
    "tracker": "mode project entity group videos",
    "policy": "driver velocity",
    "policy.segmentation": "enabled",
    "policy.selection": "mode evidence",
    "policy.mixture": """
        components em_steps em_tolerance shrinkage position_floor rotation_floor carryover diagonal
    """,
    "policy.control": "postprocessing pull_back cascade gripper_time",
    "policy.control.limits": "speed acceleration angular_speed angular_acceleration",
}
_FIRST_OPTIONS = {
    "maniskill2": "image_size",
    "maniskill3": "commands",
    "metaworld": "commands",
    "real": """
        address realtime home workspace_min workspace_max speed angular_speed joint_stiffness
        collision_force collision_torque grasp_force stale_after poses pose_function calibration
        camera_serial camera_recording
    """,
    "rlbench": "action_mode cameras image_size headless",
    "robosuite": "horizon",
}


def added_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, the defaults of the added keys for the `env` and `policy` of these values."""
    return flatten(_added_for(values))


def without_added(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested settings without the added keys that have their defaults."""
    return _without(values, _added_for(values), "")


def _added_for(values: Mapping[str, Any]) -> dict[str, Any]:
    env, method = values.get("env", {}).get("name"), values.get("policy", {}).get("method")
    return _added(env, is_tapas=method == "tapas", stored_model=bool(values.get("model")))


@cache
def _added(env: str | None, *, is_tapas: bool, stored_model: bool) -> dict[str, Any]:
    file = CONF / "env" / f"{env}.yaml"
    options = read_env(file).options if file.exists() else {}
    first = _FIRST_OPTIONS.get(str(env), "").split()
    added = EnvSettings("", options={k: v for k, v in options.items() if k not in first})
    policy = asdict(schema(Config, unset=stored_model)()) if is_tapas else {}
    defaults = asdict(Settings(added, task={}, policy=policy, out="."))
    return _after_first(json.loads(json.dumps(defaults)), "")


def _after_first(defaults: Mapping[str, Any], group: str) -> dict[str, Any]:
    return {
        key: _after_first(value, _path(group, key)) if _path(group, key) in _FIRST_KEYS else value
        for key, value in defaults.items()
        if key not in _FIRST_KEYS[group].split()
    }


def _without(values: Mapping[str, Any], added: Mapping[str, Any], group: str) -> dict[str, Any]:
    kept = dict(values)
    for key in added.keys() & values.keys():
        if isinstance(values[key], Mapping) and isinstance(added[key], Mapping):
            kept[key] = _without(values[key], added[key], _path(group, key))
            if not kept[key] and _path(group, key) not in _FIRST_KEYS:
                del kept[key]
        elif json.loads(json.dumps(values[key])) == added[key]:
            del kept[key]
    return kept


def _path(group: str, key: str) -> str:
    return f"{group}.{key}" if group else key
