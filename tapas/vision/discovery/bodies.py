"""An object is a set of points that moves as one from demo to demo.

Each connected piece of the first demo's scene is looked for in the others. What follows the same
motion in all of them is fused into one cloud. What doesn't, such as a thing that lay on the piece
or touched it, is left over and has its own turn.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Mask
from tapas.vision.discovery.parts import parts_of
from tapas.vision.objects.cloud import Cloud, within
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.registration import Fit, Registration
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.search import likeliest, polished, registration_of, search

VISITED = 0.1
"""Metres from an object within which the hand may have to do with it."""
_STAYING = 0.85
"""The share of a piece that must be there in every demo, for it never to have moved."""
_AGREEING = 0.6
"""The share of a piece's visible points that another demo must have, to show the same object."""
_APART = 0.15
"""Metres from an object up to which a piece that moves with it is a part of it."""
_CRUMB, _ON_IT = 1e-3, 0.015
"""What is left over of an object's surface: its square metres, and its metres from that."""


@dataclass(frozen=True, eq=False)
class Body:
    """An object's points in its own frame, and its placement in each demo that shows it."""

    cloud: Cloud
    placements: dict[int, Placement]

    @property
    def has_turned(self) -> bool:
        """Whether its yaw differs between demos."""
        return len({placement.yaw for placement in self.placements.values()}) > 1

    def about(self, frame: Placement) -> "Body":
        """The same object, with a `frame` that is given in its present one."""
        placements = {n: placement.then(frame) for n, placement in self.placements.items()}
        return Body(self.cloud.at(frame.to_object(self.cloud.points)), placements)


def find_bodies(scenes: Sequence[Scene], paths: Sequence[Array]) -> list[Body]:
    """The objects of the first scene, the largest first. `paths` (T, 3) are the hand's."""
    free = [s.cloud[~_room(s, path, scenes)] for s, path in zip(scenes, paths, strict=True)]
    untried = free[0]
    found: list[Body] = []
    while pieces := [p for p in parts_of(untried, scenes[0].gap) if untried[p].is_object_sized]:
        seed, tried = untried[pieces[0]], np.zeros(len(untried), dtype=bool)
        if not any(_is_crumb(seed, body) for body in found):
            body = _Fusion(scenes, free).grown(seed)
            if (one := _one_of_several(body, scenes)) and (own := seed[one.has_colour(seed)]):
                body = _Fusion(scenes, [cloud[one.has_colour(cloud)] for cloud in free]).grown(own)
            if body.cloud.is_object_sized:
                found.append(body)
                tried = _belongs(untried, body.cloud, body.placements[0])
                for n, placement in body.placements.items():
                    free[n] = free[n][~_belongs(free[n], body.cloud, placement)]
        tried[pieces[0]] |= not tried[pieces[0]].any()
        untried = untried[~tried]
    return [_without(body, found[b + 1 :]) for b, body in enumerate(found)]


def _one_of_several(body: Body, scenes: Sequence[Scene]) -> Cloud | None:
    """Things that were always put in a heap move almost as one, but some demo shows them apart.

    There they stand on the table side by side, each in a colour of its own.
    """
    for n, placement in body.placements.items():
        scene = scenes[n]
        seen = scene.cloud[_belongs(scene.cloud, body.cloud, placement)]
        pieces = [seen[rows] for rows in seen.pieces(scene.gap)]
        standing = [p for p in pieces if p.is_object_sized and scene.supports(p)]
        for one, other in itertools.combinations(standing, 2):
            if max(one.has_colour(other).mean(), other.has_colour(one).mean()) < 1 - _AGREEING:
                return one
    return None


def _without(body: Body, loads: Sequence[Body]) -> Body:
    """A load that always covers some of the same space has left that in the object's cloud."""
    cloud = body.cloud
    for load in loads:
        taken = [
            _belongs(cloud.at(placement.to_world(cloud.points)), load.cloud, load.placements[n])
            for n, placement in body.placements.items()
            if n in load.placements
        ]
        rest = cloud[np.mean(taken, axis=0) <= 0.5].without_specks()
        cloud = rest if rest.is_object_sized else cloud
    return Body(cloud, body.placements)


def _is_crumb(piece: Cloud, body: Body) -> bool:
    gaps = body.cloud.distance_to(body.placements[0].to_object(piece.points))
    return piece.area < max(_CRUMB, body.cloud.area / 50) and float(np.median(gaps)) < _ON_IT


def _room(scene: Scene, path: Array, scenes: Sequence[Scene]) -> Mask:
    """Walls, stands and the robot's base: too large or far from the hand, and always there."""
    room = np.zeros(len(scene.cloud), dtype=bool)
    for piece in scene.cloud.pieces(scene.gap):
        cloud = scene.cloud[piece]
        if cloud.is_too_large or (scenes[1:] and cloud.distance_to(path).min() > VISITED):
            stays = ~np.any([other.lacks(cloud) for other in scenes], axis=0)
            if cloud.is_too_large:
                room[piece] = stays & ~_leaning(cloud, ~stays, scene.gap)
            else:
                room[piece] = stays.mean() > _STAYING
    return room


def _leaning(wall: Cloud, moves: Mask, gap: float) -> Mask:
    """The things of another colour that touch a wall. One that moves little seems partly fixed."""
    leaning, moving = np.zeros(len(wall), dtype=bool), wall[moves].without_specks()
    if not len(moving) or not len(bare := wall[moving.distance_to(wall.points) > 2 * _APART]):
        return leaning
    unlike = np.flatnonzero(~bare.has_colour(wall))
    for thing in (unlike[rows] for rows in wall[unlike].pieces(gap)):
        leaning[thing] = wall[thing].is_object_sized and moves[thing].mean() > 1 - _STAYING
    return leaning


def _belongs(seen: Cloud, body: Cloud, placement: Placement) -> Mask:
    return body.has(seen.at(placement.to_object(seen.points))) > 0.5


def _confirmed(fit: Fit) -> float:
    return fit.found / max(fit.found + fit.missed, 1e-9)


@dataclass(frozen=True, eq=False)
class _Fusion:
    """The demos' scenes, and the points of each that no object has taken yet."""

    scenes: Sequence[Scene]
    free: Sequence[Cloud]

    def grown(self, seed: Cloud) -> Body:
        """The object that most of a piece of the first scene belongs to."""
        home = Placement(seed.points.mean(axis=0))
        cloud, others = seed.at(home.to_object(seed.points)), range(1, len(self.scenes))
        for _ in range(3):
            fits = {n: fit for n in others if (fit := self._find(cloud, n, [home]))}
            if not fits or np.median([*map(_confirmed, fits.values())]) > _AGREEING:
                break
            # Several things touch. Keep the one that a middling demo has too.
            n = sorted(fits, key=lambda n: _confirmed(fits[n]))[len(fits) // 2]
            kept = cloud[self.free[n].has(cloud.at(fits[n].placement.to_world(cloud.points))) > 0.5]
            if not kept.is_object_sized:
                break
            cloud = kept[kept.pieces(self.scenes[0].gap)[0]]
        placements = {n: f.placement for n, f in fits.items() if _confirmed(f) > _AGREEING}
        body = Body(cloud, {0: home} | placements)
        if placements:
            body = self._realigned(self._unturned(self._realigned(body, anew=True)), anew=False)
        return replace(body, cloud=Cloud.joined([*self._views(body).values()]).averaged())

    def _unturned(self, body: Body) -> Body:
        """The object at one yaw in all demos, if none of them needs another."""
        placements = {}
        for n, placement in body.placements.items():
            problem = self._problem(body.cloud, n)
            placements[n] = polished(problem, problem.judged(placement), 0.0).placement
        unturned = Body(body.cloud, placements)
        return body if unturned.has_turned else unturned

    def _realigned(self, body: Body, *, anew: bool) -> Body:
        """Fit each demo to what all the others show. Its own points would only hold it in place."""
        views, placements = self._views(body), dict(body.placements)
        for n in range(len(self.scenes)):
            rest = Cloud.joined([view for m, view in views.items() if m != n]).averaged()
            if not len(rest):
                continue
            if n in placements and (n == 0 or not anew):
                problem = replace(self._problem(rest, n), turning=anew or body.has_turned)
                fit: Fit | None = polished(problem, problem.judged(placements[n]))
            else:
                fit = self._find(rest, n, [placements[0]]) if anew else None
            if fit and _confirmed(fit) > _AGREEING:
                if n in views:
                    moved = fit.placement.to_object(placements[n].to_world(views[n].points))
                    views[n] = views[n].at(moved)
                placements[n] = fit.placement
        cloud = Cloud.joined([*views.values()]).averaged()
        return Body(cloud if len(cloud) else body.cloud, placements)

    def _views(self, body: Body) -> dict[int, Cloud]:
        """What each demo shows of the object in its frame, less what another demo contradicts."""
        views, bounds = (
            {},
            np.array([body.cloud.tree.mins - _APART, body.cloud.tree.maxes + _APART]),
        )
        for n, placement in body.placements.items():
            seen = self.free[n].at(placement.to_object(self.free[n].points))
            seen = seen[within(seen.points, bounds)]
            gone, votes = np.zeros(len(seen), dtype=bool), np.zeros(len(seen))
            for m in body.placements.keys() - {n}:
                there = seen.at(body.placements[m].to_world(seen.points))
                shown, empty = self.scenes[m].look_at(there.points)
                had = self.scenes[m].cloud.has(there) > 0.5
                gone[empty & ~had] |= self.scenes[m].lacks(there[empty & ~had])
                votes += np.where(had, 1, -1.0 * shown)
            kept, on = np.zeros(len(seen), dtype=bool), body.cloud.has(seen) > 0.5
            for piece in parts_of(seen, self.scenes[n].gap):
                follows = (votes[piece] >= 2).mean() > _AGREEING or on[piece].mean() > 0.1
                kept[piece] = (follows and gone[piece].mean() < 0.1) or on[piece].mean() > 0.4
            views[n] = seen[kept & ~gone & (votes >= 0)]
        return views

    def _problem(self, cloud: Cloud, n: int) -> Registration:
        return registration_of(cloud, self.free[n], self.scenes[n])

    def _find(self, cloud: Cloud, n: int, before: Sequence[Placement]) -> Fit | None:
        problem = self._problem(cloud, n)
        fits = search(problem, before[0].origin[2])
        return polished(problem, likeliest(fits, before)) if fits else None
