"""Quick equivalents of what ManiSkill's success tests and derived poses spend their time on.

ManiSkill computes with torch on batches of one, where a product of two poses takes about as long
as a step's physics. These agree with it to single precision.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import sapien
import torch
from mani_skill.utils.sapien_utils import get_pairwise_contact_impulse
from mani_skill.utils.structs import Pose

_STOCK_PRODUCT, _STOCK_INVERSE = Pose.__mul__, Pose.inv


@contextmanager
def shortcuts(simulator: Any) -> Iterator[None]:
    """Use the equivalents while a simulator is read. Scenes and planners never see them."""
    Pose.__mul__, Pose.inv = _product, _inverse
    simulator.agent.is_grasping = partial(_is_grasping, simulator.agent)
    simulator.compute_normalized_dense_reward = _no_reward  # One task's test reports it too.
    try:
        yield
    finally:
        Pose.__mul__, Pose.inv = _STOCK_PRODUCT, _STOCK_INVERSE
        del simulator.agent.is_grasping, simulator.compute_normalized_dense_reward


def _is_grasping(agent: Any, actor: Any, min_force: float = 0.5, max_angle: float = 85) -> Any:
    """Whether the actor pushes each finger open, by so many newtons and within so many degrees."""
    physics = agent.scene.px
    contacts, held = physics.get_contacts(), actor._bodies[0].entity
    for link, outwards in ((agent.finger1_link, 1), (agent.finger2_link, -1)):
        finger = link._bodies[0].entity
        force = get_pairwise_contact_impulse(contacts, finger, held) / physics.timestep
        size = math.hypot(*force)
        opening = outwards * finger.pose.to_transformation_matrix()[:3, 1] @ force
        if size < min_force or opening < size * math.cos(math.radians(max_angle)):
            return torch.tensor([False])
    return torch.tensor([True])


def _no_reward(*args: Any, **kwargs: Any) -> None:
    return None


def _product(first: Pose, second: Any) -> Pose:
    if not isinstance(second, Pose) or len(first.raw_pose) != 1 or len(second.raw_pose) != 1:
        return _STOCK_PRODUCT(first, second)
    product = _single(first) * _single(second)
    return _batch(product.p, product.q if product.q[0] >= 0 else -product.q)  # ManiSkill's sign.


def _inverse(pose: Pose) -> Pose:
    if len(pose.raw_pose) != 1:
        return _STOCK_INVERSE(pose)
    inverse = _single(pose).inv()
    return _batch(inverse.p, inverse.q)


def _single(pose: Pose) -> sapien.Pose:
    values = pose.raw_pose.numpy()[0]
    return sapien.Pose(values[:3], values[3:])


def _batch(position: Any, rotation: Any) -> Pose:
    return Pose(raw_pose=torch.from_numpy(np.concatenate([position, rotation])[None]))
