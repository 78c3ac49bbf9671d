"""An obstacle in the way of a transfer, and the shapes that a policy is told of."""

from collections.abc import Callable, Sequence

import mujoco
import numpy as np

from tapas import Action, Observation
from tapas.arrays import Array, Mask, norm
from tapas.envs.demonstrator import Hand
from tapas.envs.demonstrator.style import Clean
from tapas.envs.interface import Environment
from tapas.envs.mujoco import shapes
from tapas.envs.mujoco.arms.hand import FINGER_SPEED, FINGER_TRAVEL
from tapas.envs.mujoco.bodies import Body
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD
from tapas.robot.freedom import runs
from tapas.robot.obstacles import Box, Obstacle, PointCloud, Sphere
from tapas.robot.parts import CORNERS, ring

NAME = "the obstacle"
_STANDING = 0.02 * CONTROL_PERIOD
"""Metres across the table in one step, below which the hand is at work in one place."""
_LIFTED = 0.02
_RADII, _ROOM = (0.015, 0.05), 0.025
_CUBE = 1.3
"""A cube's edge, in radii."""


def in_the_way(
    env: Environment,
    model: mujoco.MjModel,
    data: mujoco.MjData,
    script: Callable[[Hand], None],
    seed: int,
) -> shapes.Shape:
    """A ball or a cube on the way of the demonstrator's closed fingers, in the scene of `seed`.

    It hangs where it is farthest from the furniture, and from the arm and the objects whenever the
    hand works in one place or slides something. It is as large as leaves those some room. If the
    transfer is too short for that, it may hang on the way of the open fingers.
    """
    seen, boxes = [env.reset(seed)], []
    solid = (model.geom_contype > 0) & (model.geom_type != int(mujoco.mjtGeom.mjGEOM_PLANE))

    def step(action: Action) -> Observation:
        seen.append(env.step(action).observation)
        boxes.append(np.c_[data.geom_xpos, data.geom_xmat, model.geom_aabb[:, 3:]][solid])
        return seen[-1]

    script(Hand(step, seen[0], Clean(np.random.default_rng(seed)), FINGER_TRAVEL / FINGER_SPEED))
    way, closed = np.array([o.pose[:3] for o in seen]), np.array([o.gripper < 0.5 for o in seen])
    needed = np.concatenate(np.array(boxes)[_at_work(way, closed)[1:]])
    centres, axes, halves = np.split(np.unique(needed.round(3), axis=0), [3, 12], 1)
    local = np.einsum("pgi,gij->pgj", way[:, None] - centres, axes.reshape(-1, 3, 3))
    room = norm(np.maximum(np.abs(local) - halves, 0)).min(axis=1)
    carrying = room * closed
    room = carrying if carrying.max() > _ROOM + _RADII[0] else room
    centre, radius = way[room.argmax()].tolist(), float(np.clip(room.max() - _ROOM, *_RADII))
    if seed % 2:
        return shapes.box([_CUBE * radius] * 3, centre, "red")
    return shapes.sphere(radius, centre, "red")


def _at_work(way: Array, closed: Mask) -> Mask:
    """The steps (T,) that no detour can replace: the hand stands, or hasn't lifted its load."""
    at_work = np.r_[True, True, norm(np.diff(way[1:, :2], axis=0)) < _STANDING]
    for first, last in runs(closed):
        height = way[first : last + 1, 2]
        at_work[first : last + 1] |= height < height.min() + _LIFTED
    return at_work


def described(
    obstacle: shapes.Shape, bodies: Sequence[Body], data: mujoco.MjData
) -> list[Obstacle]:
    """The obstacle, and the hulls of the loose `bodies` where they are now."""
    known: list[Obstacle] = [
        Box(obstacle.at, 2 * obstacle.half, name=NAME)
        if obstacle.kind == "box"
        else Sphere(obstacle.at, obstacle.half[0], name=NAME)
    ]
    for body in (body for body in bodies if body.mass is not None and body.frame):
        points = np.concatenate([_outline(shape) for shape in body.shapes if shape.solid])
        place = data.body(body.name)
        points = quaternion.rotate(place.xquat, points) + place.xpos
        known.append(PointCloud(points, role="carry", name=f"the {body.name}"))
    return known


def _outline(shape: shapes.Shape) -> Array:
    x, _, z = shape.half
    points = 2 * CORNERS * shape.half if shape.kind == "box" else np.r_[ring(x, -z), ring(x, z)]
    return quaternion.rotate(shape.rotation, points) + shape.at
