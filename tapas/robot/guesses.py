"""Joint paths to begin the optimisation from. It finds only what is near its guess."""

from collections.abc import Iterator

import numpy as np

from tapas.arrays import Array, interpolate_rows, norm, running_total
from tapas.geometry import pose
from tapas.robot.clearance import find_gaps
from tapas.robot.freedom import runs
from tapas.robot.problem import Problem

_SEEDS, _OTHER_POSTURES, _DETOURS = 32, 2, 2
_STRIDE = 0.2
"""Radians, or thirds of the arm's reach, from one tracked pose to the next."""
_BEARINGS = np.radians([0, 45, -45, 90, -90])
"""Of a detour, from straight up."""
_HEIGHTS = np.array([0.05, 0.1, 0.16, 0.24, 0.35])


def postures(problem: Problem) -> Iterator[Array]:
    """Paths (T, n) that track the poses: from the start, then from the best other postures."""
    chain, freedom, start = problem.robot.chain, problem.freedom, problem.start
    if start is not None:
        own = _tracked(problem, start[None])[0][0]
        own[0] = start
        yield own
    seeds = chain.solve(freedom.poses[0], chain.spread(_SEEDS), 30)[0]
    near = np.clip(0, chain.lower, chain.upper) if start is None else start
    turned = seeds + 2 * np.pi * np.rint((near - seeds) / (2 * np.pi)) * ~chain.slides
    seeds = np.where((chain.lower < turned) & (turned < chain.upper), turned, seeds)
    paths, costs = _tracked(problem, seeds)
    costs += 0.1 * norm(seeds - near)
    tried = [] if start is None else [start]
    for index in costs.argsort():
        if len(tried) > _OTHER_POSTURES:
            return
        if all(np.abs(seeds[index] - other).max() > 0.5 for other in tried):
            tried.append(seeds[index])
            yield paths[index] if start is None else _leaving(problem, start, paths[index])


def detours(problem: Problem, joints: Array) -> list[Array]:
    """Paths (T, n) that arch over or around obstacles, or just `joints` if it meets none."""
    chain, freedom = problem.robot.chain, problem.freedom
    pairs = [pair for pair in problem.pairs if pair.is_with_obstacle]
    hits = find_gaps(chain, pairs, chain.links(joints), np.arange(len(joints)), None).rows
    blocked = [(a, b) for a, b in runs(freedom.room > 0) if ((a <= hits) & (hits <= b)).any()]
    paths = [joints.copy() for _ in range(_DETOURS if blocked else 1)]
    for first, last in blocked:
        steps = np.arange(first, last + 1)
        targets = _arches(freedom.poses[steps], freedom.room[steps])
        arched, errors = chain.solve(targets, np.tile(joints[steps], (*targets.shape[:2], 1, 1)), 6)
        looked_at = arched[:, :, ::2].reshape(-1, joints.shape[1])
        rows = np.tile(steps[::2], targets.shape[0] * targets.shape[1])
        gaps = find_gaps(chain, pairs, chain.links(looked_at), rows, 0.0)
        lacking = np.bincount(gaps.rows, gaps.lacking, len(rows)).reshape(*targets.shape[:2], -1)
        costs = lacking.sum(axis=-1) + norm(errors[..., :3]).sum(axis=-1)
        costs += 0.1 * _HEIGHTS + 0.02 * np.abs(_BEARINGS)[:, None]
        for path, bearing in zip(paths, costs.min(axis=1).argsort(), strict=False):
            path[steps] = arched[bearing, costs[bearing].argmin()]
    return paths


def _arches(poses: Array, room: Array) -> Array:
    """The poses (bearings, heights, T, 7) of detours."""
    ahead = poses[-1, :3] - poses[0, :3]
    heading = np.arctan2(ahead[1], ahead[0])
    side = np.array([-np.sin(heading), np.cos(heading), 0])
    directions = np.outer(np.cos(_BEARINGS), [0, 0, 1]) + np.outer(np.sin(_BEARINGS), side)
    heights = _HEIGHTS[:, None] * np.tanh(room / _HEIGHTS[:, None])
    return pose.join(poses[:, :3] + directions[:, None, None] * heights[..., None], poses[:, 3:])


def _tracked(problem: Problem, seeds: Array) -> tuple[Array, Array]:
    """Paths (S, T, n) by inverse kinematics from pose to pose, and how poor (S,) each is."""
    chain, poses = problem.robot.chain, problem.freedom.poses
    metres, radians = pose.distance(poses[:-1], poses[1:])
    length = running_total(3 * metres / chain.reach + radians + 1e-9)
    knots = np.unique(np.r_[np.unique(length // _STRIDE, return_index=True)[1], len(poses) - 1])
    solutions = [seeds]
    for knot in knots[1:]:
        solutions.append(chain.solve(poses[knot], solutions[-1], 2)[0])
    coarse = np.array(solutions)
    rows = interpolate_rows(length, length[knots], coarse.reshape(len(knots), -1))
    paths, errors = chain.solve(poses, rows.reshape(len(poses), *seeds.shape).swapaxes(0, 1), 2)
    costs = 30 * norm(errors).max(axis=1) + 0.1 * norm(np.diff(coarse, axis=0)).sum(axis=0)
    if len(seeds) > 1:
        links = chain.links(paths[:, knots[::4]]).reshape(-1, len(chain.axes) + 2, 4, 4)
        gaps = find_gaps(chain, problem.pairs, links, np.tile(knots[::4], len(seeds)), None)
        costs += 10 * np.bincount(gaps.rows // len(knots[::4]), -gaps.spare, len(seeds))
    return paths, costs


def _leaving(problem: Problem, start: Array, joints: Array) -> Array:
    """A path that changes from `start` to the posture of `joints` in the first free motion."""
    free = runs(problem.freedom.room > 0)
    phase = np.minimum(np.arange(len(joints)) / (free[0, 1] if len(free) else 1), 1)[:, None]
    blended = joints + (start - joints[0]) * (1 - phase**2 * (3 - 2 * phase))
    blended[0] = start
    return np.clip(blended, problem.robot.chain.lower, problem.robot.chain.upper)
