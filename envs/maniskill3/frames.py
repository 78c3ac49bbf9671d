"""ManiSkill's batched, single-precision poses as ours."""

from operator import attrgetter
from typing import Any

import numpy as np
import torch
from mani_skill.utils.structs import Actor, Pose

from tapas.arrays import Array
from tapas.envs.maniskill3.task import SECTION
from tapas.errors import ConfigError


def as_array(pose: Pose) -> Array:
    """A batch of one pose as (7,), with its quaternion normalised."""
    array = pose.raw_pose.numpy()[0].astype(np.float64)
    array[3:] /= np.sqrt(array[3:] @ array[3:])
    return array


def read_frame(simulator: Any, name: str, path: str) -> Array:
    """The pose (7,) or position (3,) at an attribute's dotted `path`, for the frame `name`."""
    try:
        value = attrgetter(path)(simulator)
    except AttributeError:
        value = None
    if isinstance(value, Pose):
        return as_array(value)
    if isinstance(value, torch.Tensor) and value.shape == (1, 3):
        return value.numpy()[0].astype(np.float64)
    objects = [f"{key}.pose" for key, held in vars(simulator).items() if isinstance(held, Actor)]
    raise ConfigError(
        f"{SECTION}.frames.{name}: {type(simulator).__name__} has no pose or position "
        f"{path!r}. Its objects are: {', '.join(objects)}."
    )
