"""A simulated arm as a `tapas.Robot`, read from its MuJoCo model."""

from functools import cache, partial

import mujoco
import numpy as np

from tapas.arrays import Array, Mask
from tapas.envs.mujoco.arms import hand
from tapas.envs.mujoco.arms.control import bare_model
from tapas.envs.mujoco.arms.design import Design
from tapas.robot.chain import Chain, to_matrix
from tapas.robot.kinematics import ACCELERATION, Robot
from tapas.robot.parts import CORNERS, Part


@cache
def robot_model(design: Design) -> Robot:
    """Its joints are called joint1, joint2 and so on."""
    model, count = bare_model(design), len(design.links)
    origins = to_matrix(np.column_stack([model.body_pos, model.body_quat])[1 : count + 2])
    origins[-1, 2, 3] += hand.FINGERTIPS
    limits = np.array(design.lower), np.array(design.upper)
    chain = Chain(origins, model.jnt_axis[:count].copy(), np.zeros(count, dtype=bool), *limits)
    names = tuple(f"joint{index + 1}" for index in range(count))
    speed, acceleration = np.array(design.speed), np.full(count, ACCELERATION)
    return Robot(names, chain, speed, acceleration, partial(_parts, design))


def _parts(design: Design) -> list[Part]:
    """Each link's capsules, the palm, and one hull around the fingers at any opening."""
    radius, height = design.plinth
    ends = np.array([[*design.base[:2], z] for z in (0, height - radius)])
    parts = [Part("the base", 0, np.eye(4), ends, radius)]
    for link, capsules in enumerate(design.capsules, start=1):
        parts += [Part(f"link {link}", link, np.eye(4), np.array(e), r) for r, *e in capsules]
    model, tool = bare_model(design), len(design.links) + 1
    data = mujoco.MjData(model)
    data.qpos[-2:] = hand.FINGER_TRAVEL
    mujoco.mj_kinematics(model, data)

    def corners(geoms: Mask) -> Array:
        local = 2 * CORNERS * model.geom_size[geoms, None]
        world = local @ data.geom_xmat[geoms].reshape(-1, 3, 3).swapaxes(1, 2)
        world += data.geom_xpos[geoms, None] - data.site_xpos[0]
        return world.reshape(-1, 3) @ data.site_xmat[0].reshape(3, 3)

    palm = Part("the hand", tool, np.eye(4), corners(model.geom_bodyid == tool))
    return [*parts, palm, Part("a finger", tool, np.eye(4), corners(model.geom_bodyid > tool))]
