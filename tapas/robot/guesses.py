"""Joint paths to begin the optimisation from. It finds only what is near its guess."""

from collections.abc import Iterator

import numpy as np

from tapas.arrays import Array, Indices, interpolate_rows, norm, running_total
from tapas.geometry import pose
from tapas.robot.chain import pose_errors
from tapas.robot.clearance import find_gaps
from tapas.robot.freedom import runs
from tapas.robot.problem import Posture, Problem

_SEEDS, _TRACKED, _OFFERED = 32, 8, 3
_DISTINCT = 0.6
"""Radians in some joint by which two postures differ."""
_STRIDE = 0.35
"""Radians, or thirds of the arm's reach, from one tracked pose to the next."""
_BEARINGS = np.radians([0, 45, -45, 90, -90])
"""Of a detour, from straight up."""
_HEIGHTS = np.array([0.06, 0.12, 0.2, 0.32])
_LOOKED_AT = 12
"""The poses by which a detour is judged."""


def postures(problem: Problem) -> Iterator[Array]:
    """Paths (T, n) that track the poses: from the start, then from the best other postures."""
    chain, poses, start = problem.robot.chain, problem.freedom.poses, problem.start
    metres, radians = pose.distance(poses[:-1], poses[1:])
    length = running_total(3 * metres / chain.reach + radians + 1e-9)
    knots = np.unique(np.r_[np.unique(length // _STRIDE, return_index=True)[1], len(poses) - 1])

    def tracked(seeds: Array, iterations: int) -> Array:
        solutions = [seeds]
        for knot in knots[1:]:
            solutions.append(chain.solve(poses[knot], solutions[-1], iterations))
        return np.stack(solutions, axis=-2)

    def filled(coarse: Array) -> Array:
        joints = chain.solve(poses, interpolate_rows(length, length[knots], coarse), 3)
        return joints if start is None else _leaving(problem, start, joints)

    if start is not None:
        yield filled(tracked(start, 1))
    if len(seeds := _seeds(problem)):
        paths = tracked(seeds, 2)  # These are ranked by their errors.
        yield from map(filled, paths[_costs(problem, paths, knots).argsort()[:_OFFERED]])


def detours(problem: Problem, posture: Posture) -> Iterator[Array]:
    """Paths (T, n) that arch over or around obstacles, the best first. None if it meets none."""
    chain, freedom, joints = problem.robot.chain, problem.freedom, posture.joints
    pairs = [pair for pair in problem.pairs if pair.is_with_obstacle]
    gaps, ranked = posture.gaps, []
    hits = gaps.rows[
        (gaps.spare < 0)
        & np.array([p.is_with_obstacle for p in problem.pairs], dtype=bool)[gaps.pairs]
    ]
    for first, last in runs(freedom.room > 0):
        if not len(own := hits[(first <= hits) & (hits <= last)]):
            continue
        steps = np.arange(first, last + 1)
        targets = _arches(freedom.poses[steps], freedom.room[steps])
        around = np.linspace(max(own.min() - 3, first), min(own.max() + 3, last), _LOOKED_AT)
        some = np.unique(np.rint(around).astype(int))
        tried = targets[:, :, some - first].reshape(-1, 7)
        rows = np.tile(some, len(tried) // len(some))
        links = chain.links(chain.solve(tried, joints[rows], 4))
        near = find_gaps(chain, pairs, links, rows, 0.0)
        poor = np.bincount(near.rows, near.lacking, len(rows)) + norm(pose_errors(links, tried))
        costs = poor.reshape(*targets.shape[:2], -1).sum(axis=-1)
        costs += 0.1 * _HEIGHTS + 0.02 * np.abs(_BEARINGS)[:, None]
        order = costs.min(axis=1).argsort()
        ranked.append((steps, targets[order, costs[order].argmin(axis=1)]))
    for rank in range(len(_BEARINGS) if ranked else 0):
        path = joints.copy()
        for steps, arches in ranked:
            path[steps] = chain.solve(arches[rank], joints[steps], 5)
        yield path


def _arches(poses: Array, room: Array) -> Array:
    """The poses (bearings, heights, T, 7) of detours."""
    ahead = poses[-1, :3] - poses[0, :3]
    heading = np.arctan2(ahead[1], ahead[0])
    side = np.array([-np.sin(heading), np.cos(heading), 0])
    directions = np.outer(np.cos(_BEARINGS), [0, 0, 1]) + np.outer(np.sin(_BEARINGS), side)
    heights = _HEIGHTS[:, None] * np.tanh(room / _HEIGHTS[:, None])
    return pose.join(poses[:, :3] + directions[:, None, None] * heights[..., None], poses[:, 3:])


def _seeds(problem: Problem) -> Array:
    """Distinct postures (S, n) for the first pose, near the start or else near zero."""
    chain, first, start = problem.robot.chain, problem.freedom.poses[0], problem.start
    seeds = chain.solve(first, chain.spread(_SEEDS), 20)
    near = np.clip(0, chain.lower, chain.upper) if start is None else start
    turned = seeds + 2 * np.pi * np.rint((near - seeds) / (2 * np.pi)) * ~chain.slides
    seeds = np.where((chain.lower < turned) & (turned < chain.upper), turned, seeds)
    costs = 100 * norm(pose_errors(chain.links(seeds), first)) + norm(seeds - near)
    kept = [] if start is None else [start]
    for seed in seeds[costs.argsort()]:
        if all(np.abs(seed - other).max() > _DISTINCT for other in kept):
            kept.append(seed)
    return np.array(kept[start is not None :][:_TRACKED])


def _costs(problem: Problem, paths: Array, knots: Indices) -> Array:
    """How poor (S,) paths (S, K, n) through the steps `knots` (K,) are."""
    chain = problem.robot.chain
    links = chain.links(paths)
    costs = 30 * norm(pose_errors(links, problem.freedom.poses[knots])).max(axis=1)
    costs += 0.1 * norm(np.diff(paths, axis=1)).sum(axis=1)
    some, steps = links[:, ::3].reshape(-1, *links.shape[2:]), np.tile(knots[::3], len(paths))
    gaps = find_gaps(chain, problem.pairs, some, steps, None)
    costs += 10 * np.bincount(gaps.rows // len(knots[::3]), -gaps.spare, len(paths))
    if problem.start is not None:
        return costs + 0.1 * norm(paths[:, 0] - problem.start)
    return costs - 0.5 * links[:, :, 1:-1, 2, 3].mean(axis=1).sum(axis=1)  # Elbow up.


def _leaving(problem: Problem, start: Array, joints: Array) -> Array:
    """A path that changes from `start` to the posture of `joints` in the first free motion."""
    free = runs(problem.freedom.room > 0)
    phase = np.minimum(np.arange(len(joints)) / (free[0, 1] if len(free) else 1), 1)[:, None]
    blended = joints + (start - joints[0]) * (1 - phase**2 * (3 - 2 * phase))
    blended[0] = start
    return np.clip(blended, problem.robot.chain.lower, problem.robot.chain.upper)
