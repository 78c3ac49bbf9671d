"""Bending a joint path until it is feasible, by sequential quadratic programming.

With e_t the tool's offset from its planned pose and L_t the whitening of its freedom, the cost is

    sum_t  w_t |L_t e_t|^2  +  |e_{t-1} - 2 e_t + e_{t+1}|^2 / c^2  +  the joints' roughness

and the square of each shortfall from a clearance, a joint limit, a singularity and the edge of the
freedom. Each term couples at most three neighbouring steps, so a step is one banded solve.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from tapas.arrays import Array, Indices, apply, outer, transpose
from tapas.robot.problem import Fault, Posture, Problem

_ITERATIONS, _PATIENCE = 40, 6
_LONGEST_STEP = 0.2
_BEND = np.repeat([0.004, 0.02], 3)
"""The second difference c of the offset, in metres and radians, that costs one."""
_TIGHT_WEIGHT = 30.0
_DEXTEROUS = 0.08
"""The dexterity to aim for: a wrist about seven degrees from straight."""

_Hinges = tuple[Indices, Array, Array, float]
"""Steps (R,), gradients g (R, n), shortfalls s (R,) and a scale c: max(s - g dq, 0)^2 / c^2."""


def optimise(problem: Problem, posture: Posture) -> tuple[Array, Fault | None]:
    """A feasible path (T, n) near a guess, or the best one found and its fault."""
    chain, best, stalled = problem.robot.chain, None, 0
    for iteration in range(_ITERATIONS):
        joints, fault = posture.joints, problem.fault(posture)
        size, least = (f.size if f else 0.0 for f in (fault, best and best[1]))
        stalled = 0 if best is None or size < 0.9 * least else stalled + 1
        if best is None or size <= least:
            best = joints, fault
        if stalled == _PATIENCE:
            break
        step, gain = _step(problem, posture, damping=1.0 + iteration)
        if fault is None and gain < 0.02 * len(joints):
            break
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        posture = problem.posture(np.clip(joints + step, chain.lower, chain.upper))
    assert best is not None
    return best


def _step(problem: Problem, posture: Posture, damping: float) -> tuple[Array, float]:
    """The minimum (T, n) of the linearised cost, and by about how much it lowers that."""
    jacobian = problem.robot.chain.jacobian(posture.links)
    blocks, slope = _quadratic(problem, posture, jacobian, damping)
    hinges = list(_hinges(problem, posture, jacobian))
    steps = np.concatenate([hinge[0] for hinge in hinges])
    gradients = np.concatenate([gradient / scale for _, gradient, _, scale in hinges])
    shortfalls = np.concatenate([shortfall / scale for _, _, shortfall, scale in hinges])
    active = shortfalls > 0
    for _ in range(6):  # Newton's method on a piecewise quadratic
        diagonal, pull = blocks[0].copy(), -slope
        np.add.at(diagonal, steps[active], outer(gradients[active]))
        np.add.at(pull, steps[active], gradients[active] * shortfalls[active, None])
        if problem.start is not None:
            diagonal[0], pull[0] = 1e15 * np.eye(slope.shape[1]), 0.0
        step = _solve_banded([diagonal, *blocks[1:]], pull)
        before, active = active, shortfalls > (gradients * step[steps]).sum(axis=1)
        if (before == active).all():
            break
    step[0] *= problem.start is None
    return step, float((step * pull).sum())


def _quadratic(
    problem: Problem, posture: Posture, jacobian: Array, damping: float
) -> tuple[list[Array], Array]:
    """The Hessian's blocks (T - k, n, n) on its k-th lower diagonals, and the gradient (T, n)."""
    freedom, (count, n) = problem.freedom, posture.joints.shape
    first, second = _differences(count)
    weights = np.sqrt(1 + _TIGHT_WEIGHT * np.exp(-freedom.room / 0.02))
    whitening = weights[:, None, None] * freedom.whitening
    staying, bending = whitening @ jacobian, jacobian / _BEND[:, None]
    roughness = 0.1 * first + 10 * second
    slope = apply(transpose(staying), apply(whitening, posture.errors)) + roughness @ posture.joints
    slope += apply(transpose(bending), second @ (posture.errors / _BEND))
    # Damping a step's curvature keeps a redundant arm's self-motion smooth.
    blocks = []
    for k in range(3):
        coupling = transpose(bending[k:]) @ bending[: max(count - k, 0)]
        own = roughness.diagonal(k) + damping * (0.2 * (k == 0) + 300 * second.diagonal(k))
        blocks.append(second.diagonal(k)[:, None, None] * coupling + own[:, None, None] * np.eye(n))
    blocks[0] += transpose(staying) @ staying
    return blocks, slope


def _hinges(problem: Problem, posture: Posture, jacobian: Array) -> Iterator[_Hinges]:
    """Each limit gives a stiff hinge just before it, and most a soft one at a good distance."""
    chain, freedom = problem.robot.chain, problem.freedom
    joints, errors, gaps = posture.joints, posture.errors, posture.gaps
    yield gaps.rows, gaps.gradient, gaps.lacking, 0.005
    yield gaps.rows, gaps.gradient, 0.0015 - gaps.spare, 0.0002

    comfort = np.minimum(0.15, (chain.upper - chain.lower) / 20)
    for sign, spare in ((1, joints - chain.lower), (-1, chain.upper - joints)):
        steps, which = np.nonzero(spare < comfort + _LONGEST_STEP)
        away = sign * np.eye(joints.shape[1])[which]
        yield steps, away, comfort[which] - spare[steps, which], 0.2
        yield steps, away, 0.002 - spare[steps, which], 0.0005

    steps = np.flatnonzero(posture.dexterity < 1.5 * _DEXTEROUS)
    dexterity = posture.dexterity[steps]
    nudged = chain.dexterity(joints[steps, None] + 1e-5 * np.eye(joints.shape[1]))
    yield steps, (nudged - dexterity[:, None]) / 1e-5, _DEXTEROUS - dexterity, 0.03

    whitened, used = apply(freedom.whitening, errors), freedom.used(errors)
    rates = freedom.whitening @ jacobian
    for share, block in zip(used.T, (slice(0, 3), slice(3, 6)), strict=True):
        steps = np.flatnonzero(share > 0.3)
        outwards = whitened[steps, None, block] / share[steps, None, None]
        yield steps, -(outwards @ rates[steps, block])[:, 0], share[steps] - 0.85, 0.02
    steps = np.flatnonzero(freedom.room > 0)
    yield steps, jacobian[steps, 2], (-errors[:, 2] - 0.5 * freedom.sink)[steps], 0.001


@lru_cache(maxsize=4)
def _differences(count: int) -> tuple[Any, Any]:
    """D^T D (T, T), sparse, for first differences and for second ones between two rests."""
    from scipy import sparse  # slow to import

    difference = sparse.eye(count - 1, count, 1) - sparse.eye(count - 1, count)
    first = sparse.csr_matrix(difference.T @ difference)
    return first, first @ first


def _solve_banded(blocks: list[Array], pull: Array) -> Array:
    from scipy.linalg import solveh_banded  # slow to import

    count, n = pull.shape
    columns = np.zeros((count, 4 * n, n))
    for k, block in enumerate(blocks):
        columns[: len(block), k * n : (k + 1) * n] = block
    below, column = np.ogrid[: 3 * n, :n]
    bands = columns[:, below + column, column].swapaxes(0, 1).reshape(3 * n, -1)
    return solveh_banded(bands, pull.ravel(), lower=True, check_finite=False).reshape(count, n)
