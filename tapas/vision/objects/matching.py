"""Giving each known object its own points in a scene, with a confidence.

The very object of the demos is known by its shape and its colours. Only for one that isn't found
so is the encoder asked whether something that is left over is another of its kind.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Indices, norm
from tapas.vision.config import VisionConfig
from tapas.vision.objects.appearance import Appearance
from tapas.vision.objects.depth import absence
from tapas.vision.objects.instances import hangs, plausibility, stacks, stretched
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.registration import Fit, Registration
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.search import likeliest, polished, registration_of, search
from tapas.vision.objects.shape import Shape
from tapas.vision.view import resemblance

_UNLIKE, _ALIKE = 0.4, 0.9
"""The agreement of surfaces at which the confidence is 0, and at which it is 1."""
_ENOUGH_SHOWN = 0.7
"""The share of what is usually seen of an object, below which the confidence falls."""
_CLAIMED = 100
"""The points that decide whether another object has taken a place."""
_TOO_CLOSE = 0.05
"""The lead that a match needs over another thing that no object accounts for."""
_SHARED_COLOURS = 0.2
"""The share of an object whose colours another must have, to be confused with it."""
_CLOSE_FIT = 0.88
"""The agreement above which no other place or size is tried."""
_WORTH_STRETCHING = 0.06
"""How much better a stretched fit must agree, for the object to count as another instance."""
_LIKE_ITS_KIND = 0.55
"""The agreement that a stretched shape must have with another instance. It needn't fit closely."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """One object in one scene. It is placed unless there is a `problem`."""

    confidence: float
    placement: Placement | None = None
    problem: str = ""


def sight(
    shapes: Sequence[Shape],
    wanted: Set[int],
    scene: Scene,
    config: VisionConfig,
    last: Mapping[int, Placement],
) -> dict[int, Sighting]:
    """Place the objects `wanted`, by index, and the others only where they could be confused."""
    matching = _Matching(shapes, wanted, scene, config, last)
    matching.place_the_unmoved()
    matching.place_the_same(matching.unplaced_and_their_lookalikes())
    if not matching.has_all:  # What lies on a thing of its colour stands out once that is placed.
        matching.place_the_same({*range(len(shapes))} - matching.sought)
        matching.place_the_same(wanted)
    matching.place_other_instances()
    return {n: matching.verdict(n) for n in sorted(wanted)}


def _confidence(shape: Shape, fit: Fit) -> float:
    agreement = np.clip((fit.agreement - _UNLIKE) / (_ALIKE - _UNLIKE), 0, 1)
    return float(agreement * min(fit.found / shape.shown / _ENOUGH_SHOWN, 1) ** 2)


class _Matching:
    """The fits that each object could have, and which object has taken each point of the scene."""

    def __init__(
        self,
        shapes: Sequence[Shape],
        wanted: Set[int],
        scene: Scene,
        config: VisionConfig,
        last: Mapping[int, Placement],
    ) -> None:
        self._shapes, self._scene, self._config = shapes, scene, config
        self._wanted, self._last = wanted, last
        self._fits: dict[int, list[tuple[Fit, Indices]]] = {}
        self._owners = np.full(len(scene.cloud), -1)
        self._placed: dict[int, tuple[Fit, float]] = {}
        self._rivalled: set[int] = set()

    @property
    def has_all(self) -> bool:
        """Whether every wanted object has a place."""
        return self._placed.keys() >= self._wanted

    @property
    def sought(self) -> Set[int]:
        """The objects that have been searched for."""
        return self._fits.keys()

    def place_the_unmoved(self) -> None:
        """An object that still fits where it last was needs no search."""
        for n in self._wanted & self._last.keys():
            problem, last = self._problem(n), self._last[n]
            if (fit := problem.judged(last)).agreement > _UNLIKE:
                fit = polished(problem, fit, last.yaw)
            if fit.agreement >= _CLOSE_FIT:
                self._place_if_sure(n, fit)

    def unplaced_and_their_lookalikes(self) -> set[int]:
        """The wanted objects that have no place yet, and the others that share their colours."""
        wanted = self._wanted - self._placed.keys()
        clouds = [self._shapes[n].cloud for n in wanted]
        samples = [cloud[cloud.sample(_CLAIMED)] for cloud in clouds]
        return {
            n
            for n, shape in enumerate(self._shapes)
            if n in wanted
            or any(shape.cloud.has_colour(own).mean() > _SHARED_COLOURS for own in samples)
        }

    def place_the_same(self, chosen: Set[int]) -> None:
        """Look for those that have no place yet, the surest first. No two take the same points."""
        chosen = chosen - self._placed.keys()
        for n in chosen:
            fits = search(self._problem(n), self._shapes[n].usual_height)
            self._fits[n] = [(fit, self._points_of(n, fit, _CLAIMED)) for fit in fits]
        for n in sorted(chosen, key=self._best_unclaimed, reverse=True):
            if fits := self._unclaimed(n):
                shape, last = self._shapes[n], self._last.get(n)
                fit = likeliest(fits, [last] if last else shape.placements)
                if n in self._wanted:
                    fit = polished(self._problem(n), fit, last.yaw if last else shape.usual_yaw)
                self._place_if_sure(n, fit)

    def place_other_instances(self) -> None:
        """Objects that weren't found, or that fit better at another size."""
        cloud = self._scene.cloud
        bars = {n: self._agreement_to_beat(n) for n in self._wanted}
        doubtful = [n for n in bars if bars[n] < _CLOSE_FIT + _WORTH_STRETCHING]
        if not doubtful:
            return
        rows = np.flatnonzero(np.isin(self._owners, [-1, *doubtful]))
        pieces = [rows[stack] for stack in stacks(cloud[rows], self._scene.gap)]
        looks = Appearance(self._scene, self._config, self._shapes)
        options = []
        for n in doubtful:
            shape = self._shapes[n]
            for p, piece in enumerate(pieces):
                owners = set(self._owners[piece]) - {-1}
                if owners != ({n} & self._placed.keys()):
                    continue
                fit = stretched(shape, cloud[piece], self._scene)
                if fit is None or fit.agreement < bars[n]:
                    continue
                likeness = 1.0 if owners else resemblance(looks.of(cloud[piece]), shape.descriptors)
                options.append((min(likeness, 1.0) * plausibility(fit.placement), n, p, fit))
        settled: dict[int, tuple[int, float]] = {}
        for confidence, n, p, fit in sorted(options, key=lambda option: -option[0]):
            if confidence < self._config.min_confidence or any(p == q for q, _ in settled.values()):
                continue
            if n not in settled:
                settled[n] = p, confidence
                self._place(n, fit, confidence)
                self._owners[pieces[p]] = n
            elif confidence > settled[n][1] - _TOO_CLOSE:
                self._rivalled.add(n)

    def verdict(self, n: int) -> Sighting:
        """An object's placement, or why it has none. One that was seen before may have a twin."""
        shape, others = self._shapes[n], self._unclaimed(n)
        if n in self._placed:
            fit, confidence = self._placed[n]
            apart = norm(shape.size[:2]) / 2
            tied = any(
                norm(twin.placement.origin - fit.placement.origin) > apart
                and twin.agreement > min(fit.agreement, _ALIKE) - _TOO_CLOSE
                and _confidence(shape, twin) >= self._config.min_confidence
                for twin in others
            )
            if n in self._rivalled or (tied and n not in self._last):
                return Sighting(confidence / 2, problem="fits two objects equally well")
            return Sighting(confidence, fit.placement)
        confidence = min(self._best_unclaimed(n), self._config.min_confidence - 0.01)
        if others and others[0].found > 0.15 * shape.shown:
            if others[0].agreement > (_UNLIKE + _ALIKE) / 2:
                problem = "is partly hidden, out of view or in a hole of the depth image"
            else:
                problem = "is missing or hidden: the most similar object has another shape"
        else:
            problem = absence([view.image for view in self._scene.views.values()])
        return Sighting(max(confidence, 0.0), problem=problem)

    def _agreement_to_beat(self, n: int) -> float:
        """What a stretched fit needs, to replace the place that an object has."""
        if n not in self._placed:
            return _LIKE_ITS_KIND
        fit = self._placed[n][0]
        is_off = hangs(self._shapes[n], fit.placement, self._scene)
        return _LIKE_ITS_KIND if is_off else fit.agreement + _WORTH_STRETCHING

    def _problem(self, n: int) -> Registration:
        free = self._scene.cloud[self._owners < 0]
        return registration_of(self._shapes[n].cloud, free, self._scene)

    def _place_if_sure(self, n: int, fit: Fit) -> None:
        if (confidence := _confidence(self._shapes[n], fit)) >= self._config.min_confidence:
            self._place(n, fit, confidence)

    def _place(self, n: int, fit: Fit, confidence: float) -> None:
        self._placed[n] = fit, confidence
        self._owners[self._points_of(n, fit)] = n

    def _unclaimed(self, n: int) -> list[Fit]:
        """The fits whose points mostly belong to no object yet."""
        fits = self._fits.get(n, [])
        return [fit for fit, rows in fits if 2 * (self._owners[rows] < 0).sum() > len(rows)]

    def _best_unclaimed(self, n: int) -> float:
        return max((_confidence(self._shapes[n], f) for f in self._unclaimed(n)), default=0.0)

    def _points_of(self, n: int, fit: Fit, most: int | None = None) -> Indices:
        """The scene's rows that lie on a placed object: all, or those among `most` near it."""
        cloud, own = self._scene.cloud, self._shapes[n].cloud
        rows = own.rows_near(fit.placement.to_object(cloud.points), own.tolerance.max(), most)
        return rows[own.has(cloud[rows].at(fit.placement.to_object(cloud.points[rows]))) > 0.5]
