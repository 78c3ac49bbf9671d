"""From the demos' scenes to the objects that a model remembers, with their keypoints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.errors import ConfigError
from tapas.vision.config import VisionConfig
from tapas.vision.discovery import touches
from tapas.vision.discovery.bodies import VISITED, Body, find_bodies
from tapas.vision.discovery.symmetry import upright
from tapas.vision.discovery.touches import Handling
from tapas.vision.objects.appearance import Appearance
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.search import registration_of
from tapas.vision.objects.shape import Shape
from tapas.vision.values import ROUND

_AROUND = np.array([[-0.5, -0.5, -0.35], [0.5, 0.5, 0.3]])
"""Metres by which the space in which objects are looked for exceeds that of the hand's paths."""
_FLOATING = 0.05
"""Metres above the table beyond which a thing doesn't stand on it."""
_WANDERING = 0.025
"""Metres of scatter between the demos, beyond which a thing was put in different places."""
_ALIKE = 0.85
"""The share of a piece that another demo must have, to show the same part of the hand."""
_ON_IT = 0.015
"""Metres from an object within which a chosen pixel is on it."""
_DESCRIBED = 3
"""The demos whose images are encoded."""


def workspace(paths: Sequence[Array]) -> Array:
    """The corners (2, 3) of the space around the hand's paths (T, 3)."""
    points = np.concatenate(paths)
    return np.array([points.min(axis=0), points.max(axis=0)]) + _AROUND


def learn_shapes(
    scenes: Sequence[Scene],
    handlings: Sequence[Handling],
    bounds: Array,
    chosen: Mapping[str, Array],
    config: VisionConfig,
) -> list[Shape]:
    """The objects, with keypoints at the points `chosen` in the first scene, or else one each."""
    bare = [_without_fingers(n, scenes, handlings) for n in range(len(scenes))]
    found = find_bodies(bare, [handling.path for handling in handlings])
    pairs = [upright(body, scenes) for body in found if _may_matter(body, scenes, handlings)]
    camera = next(iter(scenes[0].views.values())).image
    pairs.sort(key=lambda pair: np.nan_to_num(camera.project(pair[0].placements[0].origin)[0]))
    bodies = [_with_the_world_s_axes(body) if turns == ROUND else body for body, turns in pairs]
    holds = touches.holds(bodies, handlings)
    posed = [
        _unturned(b) if turns == ROUND else b for b, (_, turns) in zip(bodies, pairs, strict=True)
    ]
    keypoints = _on_bodies(chosen, posed) if chosen else _automatic(posed, holds, handlings)
    carried = {touches.destination(bodies, b, own, handlings): b for b, own in holds.items()}
    looks = [Appearance(scene, config) for scene in scenes]
    shapes = []
    for b, (body, (_, turns)) in enumerate(zip(bodies, pairs, strict=True)):
        shape = _shape(body, turns, looks, bounds)
        load = next(iter(keypoints[carried[b]]), "") if b in carried and b not in holds else ""
        carries = dict.fromkeys(keypoints[b], load) if load else {}
        shapes.append(replace(shape, keypoints=keypoints[b], carries=carries))
    return shapes


def _floats(points: Array, scene: Scene) -> bool:
    """Whether world points (N, 3) hang in the air. Without a table, none are known to."""
    return scene.table is not None and bool(points[:, 2].min() >= scene.table + _FLOATING)


def _without_fingers(n: int, scenes: Sequence[Scene], handlings: Sequence[Handling]) -> Scene:
    """Scene `n` without what hangs at the hand's start, and does so alike in most other demos.

    One scene can't tell a long finger from a tall object of which only the top is seen.
    """
    scene, start = scenes[n], handlings[n].start
    kept = np.ones(len(scene.cloud), dtype=bool)
    for rows in scene.cloud.pieces(scene.gap):
        piece = scene.cloud[rows]
        if _floats(piece.points, scene) and piece.distance_to(start) <= touches.TOUCHING:
            alike = [
                other.cloud.has(piece.at(piece.points - start + handling.start)).mean() > _ALIKE
                for other, handling in zip(scenes, handlings, strict=True)
                if other is not scene
            ]
            kept[rows] = 2 * sum(alike) <= len(alike)
    return replace(scene, cloud=scene.cloud[kept])


def _may_matter(body: Body, scenes: Sequence[Scene], handlings: Sequence[Handling]) -> bool:
    """Not what few demos show, nor a part of the arm.

    That hangs in the air, and either the hand never goes to it, or it is where it always is: in the
    room, or beside the hand's start.
    """
    if 2 * len(body.placements) <= len(scenes):
        return False
    if not _floats(body.placements[0].to_world(body.cloud.points), scenes[0]):
        return True
    middle = body.cloud.points.mean(axis=0)
    places = np.array([placement.to_world(middle) for placement in body.placements.values()])
    starts = np.array([handlings[n].start for n in body.placements])
    wanders = min(touches.scatter(places), touches.scatter(places - starts)) > _WANDERING
    from_start = max(touches.gaps(body, n, handlings[n].start) for n in body.placements)
    is_held = from_start > touches.TOUCHING and bool(touches.holds([body], handlings))
    return is_held or (wanders and touches.closest_approach(body, handlings) < VISITED)


def _with_the_world_s_axes(body: Body) -> Body:
    return body.about(Placement(np.zeros(3), -body.placements[0].yaw))


def _unturned(body: Body) -> Body:
    """A round object's yaw says from where it is seen. Its keypoints don't turn with that."""
    return Body(body.cloud, {n: Placement(at.origin) for n, at in body.placements.items()})


def _automatic(
    bodies: Sequence[Body], holds: Mapping[int, dict[int, int]], handlings: Sequence[Handling]
) -> list[dict[str, Array]]:
    spots = {b: touches.grasp_spot(bodies[b], own, handlings) for b, own in holds.items()}
    return [{f"keypoint_{b}": spots.get(b, np.zeros(3))} for b in range(len(bodies))]


def _on_bodies(chosen: Mapping[str, Array], bodies: Sequence[Body]) -> list[dict[str, Array]]:
    keypoints: list[dict[str, Array]] = [{} for _ in bodies]
    for name, point in chosen.items():
        gaps = [float(touches.gaps(body, 0, point)) for body in bodies]
        if min(gaps, default=np.inf) > _ON_IT:
            raise ConfigError(
                f"Keypoint {name!r} is on nothing that stands out from the table and the room. "
                "Choose a pixel on an object, or match single pixels with vision.refine=false."
            )
        b = int(np.argmin(gaps))
        keypoints[b][name] = bodies[b].placements[0].to_object(point)
    return keypoints


def _shape(body: Body, turns: int, looks: Sequence[Appearance], bounds: Array) -> Shape:
    shown, descriptors = [], []
    for n, placement in body.placements.items():
        scene = looks[n].scene
        shown.append(registration_of(body.cloud, scene.cloud, scene).judged(placement).found)
        if n < _DESCRIBED:
            descriptors.append(looks[n].of(body.cloud.at(placement.to_world(body.cloud.points))))
    places = np.array([[*p.origin, p.yaw] for p in body.placements.values()])
    usual = max(float(np.median(shown)), 0.01)
    return Shape({}, np.vstack(descriptors), turns, body.cloud, usual, places, bounds)
