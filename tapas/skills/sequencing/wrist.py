"""The same motion with the hand half a turn around: two fingers then make the same grasp."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.mixture.hmm import HMM
from tapas.skills.scenes import START
from tapas.skills.skill import Mode

_HALF_TURN = pose.join(np.zeros(3), quaternion.HALF_TURN)


def with_turned_start(scene: Mapping[str, Array]) -> dict[str, Array]:
    """The scene as a hand sees it that is half a turn around."""
    return {**scene, START: pose.compose(scene[START], _HALF_TURN)}


def turned(mode: Mode) -> Mode:
    """A mode that was predicted `with_turned_start`, for the hand as it really is."""
    approach, grip, in_scene, hmm_in = mode.approach, mode.grip, mode.in_scene, mode.hmm_in
    if approach is not None:
        entry = pose.compose(pose.compose(_HALF_TURN, approach.entry), _HALF_TURN)
        approach = replace(approach, centre=approach.centre * [-1, -1, 1], entry=entry)
    return replace(
        mode,
        path=replace(mode.path, pose=pose.compose(mode.path.pose, _HALF_TURN)),
        approach=approach,
        grip=grip and replace(grip, usual=pose.compose(_HALF_TURN, grip.usual)),
        in_scene=in_scene and (lambda scene: turned(in_scene(with_turned_start(scene)))),
        poses_in=None,
        hmm_in=hmm_in and (lambda scene: _turned_hmm(hmm_in(with_turned_start(scene)))),
    )


def largest_turn(start: Array, poses: Array) -> float:
    """The most radians by which any of the `poses` (T, 7) is turned from `start` (7,)."""
    return 2 * math.acos(min(np.abs(poses[:, 3:] @ start[3:]).min(), 1.0))


def _turned_hmm(hmm: HMM) -> HMM:
    """An orientation's tangents are in the hand's axes, of which two change their sign."""
    mean, covariance = hmm.components.mean.copy(), hmm.components.covariance.copy()
    mean[:, :7] = pose.compose(mean[:, :7], _HALF_TURN)
    covariance[:, 3:5] *= -1
    covariance[:, :, 3:5] *= -1
    return replace(hmm, components=replace(hmm.components, mean=mean, covariance=covariance))
