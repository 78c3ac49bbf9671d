"""From the `policy` keys to a method and its options.

A method is a module with `Config`, `fit(demos, config)` and `load_model(path)`, as `tapas` is.
"""

import inspect
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tapas.errors import ConfigError
from tapas.experiments.config.environments import resolve
from tapas.experiments.config.schema import (
    flatten,
    instantiate,
    overlay,
    unknown_key,
    without_unset,
)

LABELS = ("name", "method", "module_folder")
"""The keys of `policy` that are no options of its method."""


def method_of(policy: Mapping[str, Any]) -> Any:
    """The module that fits and loads this policy."""
    if "method" not in policy:
        raise ConfigError(f"policy={policy['name']} has no `method`, the module that fits it.")
    return resolve("policy.method", policy["method"], policy.get("module_folder"))


def config_of(policy: Mapping[str, Any]) -> Any:
    """The method's checked `Config`."""
    return instantiate(method_of(policy).Config, _options(policy), "policy.")


def fit_options(method: Any, **offered: Any) -> dict[str, Any]:
    """Those of the offered keywords that the method's `fit` takes."""
    taken = inspect.signature(method.fit).parameters
    return {name: value for name, value in offered.items() if name in taken}


def control_for(model: Any, policy: Mapping[str, Any]) -> Any:
    """A stored model's control options with the user's on top, or None if those change nothing.

    A key of `policy` that is None keeps the model's value. Only `control` can still change.
    """
    stored, wanted = asdict(model.config), without_unset(_options(policy))
    known = flatten(stored)
    changed = {key: value for key, value in flatten(wanted).items() if value != known.get(key)}
    for key, value in changed.items():
        if key not in known:
            raise unknown_key(f"policy.{key}", known)
        if not key.startswith("control."):
            raise ConfigError(
                f"policy.{key} can't be {value!r}: the model was fitted with {known[key]!r}, and "
                "only policy.control can change afterwards. Train a new model."
            )
    if not changed:
        return None
    return instantiate(type(model.config), overlay(stored, wanted), "policy.").control


def _options(policy: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in policy.items() if key not in LABELS}
