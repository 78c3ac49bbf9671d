"""A skill's demos and Gaussians, as seen from each frame that it uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Indices, sandwich
from tapas.geometry import pose, quaternion
from tapas.skills.frames import Frame
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Segment
from tapas.skills.selection.stage import offered
from tapas.skills.tphmm.conditioning import condition_on_ends
from tapas.skills.tphmm.gaussian_skill import GaussianSkill
from tapas.skills.tphmm.state_space import PHASE

AXES = ("time (s)", "x (cm)", "y (cm)", "z (cm)", "turn (°)")


@dataclass(frozen=True, eq=False)
class View:
    """N demos and K Gaussians in one frame, over the five `AXES`, mode after mode.

    The turn is about the axis that the hand turns about most, from where the first mode ends.

    Attributes:
        demos: (N, T, 5).
        fitted: (N, T, 5), the demos as the fit saw them: as if all of a mode began and ended alike.
        mean, covariance: (K, 5) and (K, 5, 5).
        demo_modes, gaussian_modes: (N,) and (K,), which of the skill's modes each belongs to.
    """

    frame: Frame
    demos: Array
    fitted: Array
    mean: Array
    covariance: Array
    demo_modes: Indices
    gaussian_modes: Indices


def views_of(skill: GaussianSkill) -> list[View]:
    """One view for each frame of a skill."""
    segment, local = skill.segment, []
    # The candidates know which of a symmetric object's equivalent poses the fit has used.
    origins = {c.frame: c.poses for c in offered(segment, skill.config.selection)}
    poses = np.stack(
        [origins[f] if f in origins else _located(f, segment) for f in skill.parameters]
    )
    for mode in skill.modes:
        rows = np.isin(segment.demos, mode.demos)
        fitted = shown = pose.relative(poses[:, rows, None], segment.poses[rows])
        if skill.config.mixture.carryover:
            fitted = condition_on_ends(shown, segment.poses[rows])[1]
        local.append(np.stack([shown, fitted], axis=1))
    return [_view(skill, f, [own[f] for own in local]) for f in range(len(poses))]


def _located(frame: Frame, segment: Segment) -> Array:
    """The frame's pose (N, 7) in each demo, found as it is when planning."""
    scenes, poses = segment.scenes, []
    for objects, start in zip(scenes.first.swapaxes(0, 1), segment.poses[:, 0], strict=True):
        scene = dict(zip(scenes.names, objects, strict=True))
        poses.append(frame.locate({**scene, START: start, WORLD: pose.IDENTITY}))
    return np.array(poses)


def _view(skill: GaussianSkill, frame: int, local: Sequence[Array]) -> View:
    """`local` holds each mode's poses (2, N, T, 7) in that frame: as shown, and as fitted."""
    factors = [PHASE, *skill.modes[0].space.factors_of(frame)[:2]]
    gaussians = [mode.hmm.components.marginal(factors) for mode in skill.modes]
    poses, final = np.concatenate(local, axis=1), gaussians[0].mean[-1, 4:]
    turns = quaternion.difference(final, poses[..., 3:]).reshape(-1, 3)
    projection = np.zeros((5, 7))
    projection[:4, :4] = np.diag([skill.segment.duration, 100, 100, 100])
    projection[4, 4:] = np.degrees(np.linalg.eigh(turns.T @ turns)[1][:, -1])

    def project(points: Array) -> Array:
        tangents = quaternion.difference(final, points[..., 4:])
        values = np.concatenate([points[..., :4], tangents], axis=-1) @ projection.T
        values[..., ::-1, 4] = np.unwrap(values[..., ::-1, 4], period=360)
        # A mode that ends half a turn around would otherwise be torn between -180 and 180.
        values[..., 4] += 360 * (values[..., -1:, 4] < -135)
        return values

    phase = np.broadcast_to(skill.segment.phase[:, None], (*poses.shape[:-1], 1))
    demos, fitted = project(np.concatenate([phase, poses], axis=-1))
    return View(
        skill.parameters[frame],
        demos,
        fitted,
        np.concatenate([project(own.mean) for own in gaussians]),
        sandwich(projection, np.concatenate([own.covariance for own in gaussians])),
        np.repeat(np.arange(len(local)), [own.shape[1] for own in local]),
        np.repeat(np.arange(len(local)), [len(own.mean) for own in gaussians]),
    )
