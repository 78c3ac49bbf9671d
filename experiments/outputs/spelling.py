"""The two spellings of our modules in stored settings.

Format 1 of run and sweep folders wrote `envs.mujoco.make`, and format 2 `tapas.envs.mujoco.make`.
Both name the same function, so they count as the same setting.
"""

import re
from collections.abc import Mapping
from typing import Any

_MODULES = r"(envs\.(demonstrator|maniskill2|mujoco|real|rlbench)|baselines\.(diffusion|lstm))"
_SHORT = re.compile(rf"^(?={_MODULES}([.:]|$))")
_FULL = re.compile(rf"^tapas\.(?={_MODULES}([.:]|$))")
_KEYS = ("factory", "method", "definition", "script")
"""The keys that hold dotted names. Any other text, such as a path, stays as it is."""


def spelled_in_full(values: Any) -> Any:
    """Format 1's settings with names that no module of the user's can hide."""
    return _substituted(values, _SHORT, "tapas.")


def spelled_short(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as they are compared and hashed. Where a user's module lies is no setting."""
    short = _substituted(values, _FULL, "")
    for group in ("env", "policy"):
        if isinstance(short.get(group), dict):
            short[group].pop("module_folder", None)
    return short


def _substituted(values: Any, pattern: re.Pattern[str], text: str) -> Any:
    if not isinstance(values, Mapping):
        return values
    return {
        key: pattern.sub(text, value)
        if key in _KEYS and isinstance(value, str)
        else _substituted(value, pattern, text)
        for key, value in values.items()
    }
