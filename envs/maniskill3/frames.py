"""ManiSkill's batched, single-precision poses as ours."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np
import torch
from mani_skill.utils.structs import Actor, Pose

from tapas.arrays import Array
from tapas.envs.maniskill3.shortcuts import shortcuts
from tapas.envs.maniskill3.task import SECTION
from tapas.errors import ConfigError


def pose_of(body: Any) -> Array:
    """The pose (7,) of an actor, a link or a robot, read from SAPIEN without torch."""
    held = body._objs[0]
    pose = getattr(held, "entity", held).pose  # A link is a component of an entity.
    return _normalised(np.concatenate([pose.p, pose.q]))


def read_frames(simulator: Any, paths: Mapping[str, str]) -> dict[str, Array]:
    """By frame name, the pose (7,) or position (3,) at an attribute's dotted path."""
    with shortcuts(simulator):
        return {name: _read(simulator, name, path) for name, path in paths.items()}


def _read(simulator: Any, name: str, path: str) -> Array:
    owner, _, rest = path.partition(".")
    if rest in ("pose", "pose.p") and isinstance(actor := getattr(simulator, owner, None), Actor):
        return pose_of(actor)[: 7 if rest == "pose" else 3]
    try:
        value = attrgetter(path)(simulator)
    except AttributeError:
        value = None
    if isinstance(value, Pose):
        return _normalised(value.raw_pose.numpy()[0])
    if isinstance(value, torch.Tensor) and value.shape == (1, 3):
        return value.numpy()[0].astype(np.float64)
    objects = [f"{key}.pose" for key, held in vars(simulator).items() if isinstance(held, Actor)]
    raise ConfigError(
        f"{SECTION}.frames.{name}: {type(simulator).__name__} has no pose or position "
        f"{path!r}. Its objects are: {', '.join(objects)}."
    )


def _normalised(pose: Any) -> Array:
    array = pose.astype(np.float64)
    array[3:] /= np.sqrt(array[3:] @ array[3:])
    return array
