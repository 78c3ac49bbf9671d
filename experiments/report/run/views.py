"""A skill's demos and Gaussians, as seen from each frame that it uses."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.mixture.gaussian import Gaussian
from tapas.skills.frames import Frame
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import derived_candidates, plain_candidates
from tapas.skills.tphmm.conditioning import condition_on_ends
from tapas.skills.tphmm.mode_model import ModeModel
from tapas.skills.tphmm.state_space import PHASE

AXES = ("time (s)", "x (cm)", "y (cm)", "z (cm)", "turn (°)")


@dataclass(frozen=True, eq=False)
class View:
    """N demos and K Gaussians in one frame, over the five `AXES`.

    The turn is about the axis that the hand turns about most, and is zero at the last Gaussian.

    Attributes:
        demos: (N, T, 5).
        fitted: (N, T, 5), the demos as the fit saw them: as if all began and ended alike.
        mean, covariance: (K, 5) and (K, 5, 5).
    """

    frame: Frame
    demos: Array
    fitted: Array
    mean: Array
    covariance: Array


def views_of(mode: ModeModel, segment: Segment) -> list[View]:
    """One view for each frame of a mode, given the aligned demos of its skill."""
    # The candidates know which of a symmetric object's equivalent poses the fit has used.
    origins = {c.frame: c.poses for c in plain_candidates(segment) + derived_candidates(segment)}
    poses = [origins[f] if f in origins else _located(f, segment) for f in mode.parameters]
    rows = np.flatnonzero(np.isin(segment.demos, mode.predictor.demos))
    segment, views = segment.of_rows(rows), []
    local = pose.relative(np.stack(poses)[:, rows, None], segment.poses)
    fitted = condition_on_ends(local, segment.poses)[1] if mode.config.mixture.carryover else local
    for f, frame in enumerate(mode.parameters):
        gaussians = mode.hmm.components.marginal([PHASE, *mode.space.factors_of(f)[:2]])
        views.append(_view(frame, segment, np.stack([local[f], fitted[f]]), gaussians))
    return views


def _located(frame: Frame, segment: Segment) -> Array:
    """The frame's pose (N, 7) in each demo, found as it is when planning."""
    scenes, poses = segment.scenes, []
    for objects, start in zip(scenes.first.swapaxes(0, 1), segment.poses[:, 0], strict=True):
        scene = dict(zip(scenes.names, objects, strict=True))
        poses.append(frame.locate({**scene, START: start, WORLD: pose.IDENTITY}))
    return np.array(poses)


def _view(frame: Frame, segment: Segment, local: Array, gaussians: Gaussian) -> View:
    """`local` holds poses (2, N, T, 7). `gaussians` are over phase, position and orientation."""
    final = gaussians.mean[-1, 4:]
    turns = quaternion.difference(final, local[..., 3:]).reshape(-1, 3)
    projection = np.zeros((5, 7))
    projection[:4, :4] = np.diag([segment.duration, 100, 100, 100])
    projection[4, 4:] = np.degrees(np.linalg.eigh(turns.T @ turns)[1][:, -1])

    def project(points: Array) -> Array:
        tangents = quaternion.difference(final, points[..., 4:])
        values = np.concatenate([points[..., :4], tangents], axis=-1) @ projection.T
        values[..., ::-1, 4] = np.unwrap(values[..., ::-1, 4], period=360)
        return values

    phase = np.broadcast_to(segment.phase[:, None], (*local.shape[:-1], 1))
    demos, fitted = project(np.concatenate([phase, local], axis=-1))
    covariance = projection @ gaussians.covariance @ projection.T
    return View(frame, demos, fitted, project(gaussians.mean), covariance)
