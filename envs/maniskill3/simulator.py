"""Stock ManiSkill3 tasks, built so that they need no GPU and no Vulkan driver.

With `render_backend="none"` ManiSkill draws nothing, but its tasks still make materials, and a
material opens a Vulkan device. Only the materials are replaced here. Shapes, masses, random
numbers and success tests are the task's own.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import sapien
from mani_skill.utils import assets
from mani_skill.utils.logging_utils import logger
from mani_skill.utils.registration import REGISTERED_ENVS
from sapien.wrapper import urdf_loader

from tapas.envs.maniskill3.task import SECTION
from tapas.errors import ConfigError, require_choice
from tapas.interface import CONTROL_PERIOD

_ROBOTS = ("panda", "panda_wristcam")
_OPTIONS = {
    "obs_mode": "none",
    "control_mode": "pd_joint_pos",  # What ManiSkill runs its planners with.
    "sim_backend": "physx_cpu",
}

# Stock tasks provoke this at each reset, though they place those bodies before the first step.
logger.addFilter(lambda record: not str(record.msg).startswith("No initial pose set"))


def make_stock(name: str, **options: Any) -> Any:
    """The task registered as `name`, which computes no observations."""
    usable = sorted(key for key, spec in REGISTERED_ENVS.items() if _robot(spec) in _ROBOTS)
    require_choice(f"{SECTION}.id", name, usable)
    needed = assets.expand_data_group_into_individual_data_source_ids(name)
    if not all(map(assets.is_data_source_downloaded, needed)):  # ManiSkill would prompt for them.
        raise ConfigError(
            f"{name} needs assets. Run: python -m mani_skill.utils.download_asset {name}"
        )
    simulator = REGISTERED_ENVS[name].make(**_OPTIONS, **options)
    if simulator.control_timestep != CONTROL_PERIOD:
        raise ConfigError(f"{name} is controlled at {simulator.control_freq} Hz. We need 20 Hz.")
    if "success" not in simulator.evaluate():
        raise ConfigError(f"{name} has no success test, so it can't be evaluated.")
    return simulator


def make_headless(name: str) -> Any:
    """A task that simulates but can't draw. Reset it `without_materials`."""
    with without_materials():
        return make_stock(name, render_backend="none")


def set_scene(simulator: Any, seed: int) -> None:
    """Build the scene of `seed` anew. One that is reused remembers its contacts."""
    simulator.reset(seed=seed, options={"reconfigure": True})


@contextmanager
def without_materials() -> Iterator[None]:
    """Let a scene be built with no Vulkan device."""
    with (
        mock.patch.object(sapien.render, "RenderMaterial", _NoMaterial),
        mock.patch.object(sapien.pysapien.render, "RenderMaterial", _NoMaterial),
        mock.patch.multiple(urdf_loader, RenderMaterial=_NoMaterial, RenderTexture2D=_NoMaterial),
    ):
        yield


class _NoMaterial:
    """Takes any argument, setting or call, and does nothing."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        pass

    def __getattr__(self, name: str) -> type["_NoMaterial"]:
        return _NoMaterial


def _robot(spec: Any) -> Any:
    """The name of the robot that a registered task has by default, if it states one."""
    parameter = inspect.signature(spec.cls.__init__).parameters.get("robot_uids")
    return spec.default_kwargs.get("robot_uids", parameter and parameter.default)
