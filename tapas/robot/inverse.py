"""The step of inverse kinematics that the library and every environment share.

A simulator brings its own Jacobian, which is several times quicker than `Chain`'s for one pose.
"""

import numpy as np

from tapas.arrays import Array

_IDENTITY = np.eye(6)


def damped_step(
    jacobian: Array,
    error: Array,
    damping: Array | float,
    drift: Array | None = None,
    room: tuple[Array, Array] | None = None,
) -> Array:
    """The change dq (..., n) of the joints that minimises |J dq - e|^2 + damping |dq - drift|^2.

    Args:
        jacobian, error: J (..., 6, n) and e (..., 6), weighted alike.
        damping: one number, or (..., 1, 1).
        drift: (..., n), what spare joints would rather do. By default, nothing.
        room: the least and the greatest change (..., n). A joint that needs more is held there,
            and the others make up for it.
    """
    wanted = error[..., None] if drift is None else error[..., None] - jacobian @ drift[..., None]
    transposed = jacobian.swapaxes(-1, -2)
    weights = np.linalg.solve(jacobian @ transposed + damping * _IDENTITY, wanted)
    step = (transposed @ weights)[..., 0]
    step = step if drift is None else drift + step
    if room is None or (free := (room[0] <= step) & (step <= room[1])).all():
        return step
    held = np.where(free, 0.0 if drift is None else drift, np.clip(step, *room))
    rest = error - (jacobian @ held[..., None])[..., 0]
    return held + damped_step(jacobian * free[..., None, :], rest, damping)


def room_at_limits(joints: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """A `room` that holds only the joints at a limit, for a step that is shortened afterwards."""
    return np.where(joints <= lower, 0.0, -np.inf), np.where(joints >= upper, 0.0, np.inf)
