"""Looking for one object, as it was in the demos, anywhere in a scene."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import norm
from tapas.vision.objects.cloud import Cloud
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.registration import Fit, Registration
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.voting import propose

_HABIT, _FAR = 0.04, 0.3
"""A quarter turn from where an object was costs this share of a fit's merit, as do these metres."""
_PATIENCE = 15
_NO_BETTER = 0.03
_PROPOSALS = 6
_CLOSE_CALL = 0.8
_ROUGH, _FINE = 100, 1200
"""The points that are fitted: for each proposal, and for the one that is chosen."""


def registration_of(body: Cloud, seen: Cloud, scene: Scene) -> Registration:
    """`body`, and those of the points `seen` that have one of its colours."""
    return Registration(body, seen[body.has_colour(seen)], scene)


def search(problem: Registration, height: float) -> list[Fit]:
    """Rough fits at the likely places, the best first.

    Those near the `height` that its origin had before start from there: walls don't tell one.
    """
    body = problem.body
    reach = max(float(norm(np.ptp(body.points, axis=0))) / 10, 0.012)
    proposals = [
        replace(own, origin=np.r_[own.origin[:2], height])
        if abs(own.origin[2] - height) < reach
        else own
        for own in propose(body, problem.seen, _PROPOSALS)
    ]
    fits = [
        problem.judged(problem.refined(start, reach, _ROUGH), 3 * _ROUGH) for start in proposals
    ]
    fits.sort(key=lambda fit: -fit.merit)
    # A close call may only say which of the fits has converged.
    if len(close := [f for f in fits[:3] if f.merit > _CLOSE_CALL * fits[0].merit]) > 1:
        better = (problem.refined(fit.placement, reach / 2, 2 * _ROUGH) for fit in close)
        fits[: len(close)] = [problem.judged(placement, 3 * _ROUGH) for placement in better]
    return sorted(fits, key=lambda fit: -fit.merit)


def polished(problem: Registration, fit: Fit, usual_yaw: float | None = None) -> Fit:
    """A rough fit, made as exact as the points allow.

    An object keeps its `usual_yaw` unless a turn explains the scene better: on a small or round
    thing, a free yaw would only add noise.
    """
    fit = problem.judged(problem.refined(fit.placement, 0.008, _FINE, patience=_PATIENCE))
    if usual_yaw is None:
        return fit
    middle, sliding = problem.body.points.mean(axis=0), replace(problem, turning=False)
    origin = Placement(fit.placement.to_world(middle), usual_yaw).to_world(-middle)
    rough = sliding.refined(Placement(origin, usual_yaw), 0.015, _ROUGH)
    unturned = sliding.judged(sliding.refined(rough, 0.008, _FINE, patience=_PATIENCE))
    return unturned if unturned.merit > fit.merit * (1 - _NO_BETTER) else fit


def likeliest(fits: Sequence[Fit], before: Sequence[Placement]) -> Fit:
    """The best fit or, of some that are about as good, the one nearest to where it was `before`."""

    def familiarity(placement: Placement) -> float:
        return max(
            np.cos(placement.yaw - other.yaw) - norm(placement.origin - other.origin) / _FAR
            for other in before
        )

    return max(fits, key=lambda fit: fit.merit * np.exp(_HABIT * familiarity(fit.placement)))
