"""Whether the keypoints cover what the hand touches. A model must not ignore its object."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas import learning
from tapas.arrays import Array, norm
from tapas.demos.demo import Demo
from tapas.errors import DataError, TapasWarning, warn
from tapas.geometry.camera import RGBDImage
from tapas.vision.discovery.bodies import VISITED, Body
from tapas.vision.discovery.touches import (
    SAME_SPOT,
    TOUCHING,
    Handling,
    gaps,
    scatter,
)
from tapas.vision.objects.scene import Scene
from tapas.vision.values import Match

_TOOL = 0.25
"""Metres. A hand that stays farther from every object touches none, even with a tool."""

Take = tuple[Handling, Scene, str]
"""A demo's hand, its scene and its label."""


def usable_demos(demos: Sequence[Demo], seen: Sequence[Mapping[str, Match]]) -> list[int]:
    """A keypoint that a model would use is worth more than a few demos that don't show it."""
    found = [{n: m.frame for n, m in own.items() if m.frame is not None} for own in seen]
    kept = list(range(len(demos)))
    for name in seen[0]:
        showing = [n for n in kept if name in found[n]]
        if len(demos) < 2 * len(showing) < 2 * len(kept):
            trial = [replace(demos[n], frames=found[n], symmetries={}) for n in showing]
            with warnings.catch_warnings(action="ignore", category=TapasWarning):
                is_used = any(name in skill.frames for skill in learning.fit(trial).skills)
            if is_used and np.median([_nearest(demo, name) for demo in trial]) < _TOOL:
                kept = showing
    return kept


def require_cover(bodies: Sequence[Body], takes: Mapping[int, Take]) -> None:
    """Raise a `DataError` that says what the cameras show where no object was found."""
    hands = {n: handling for n, (handling, _, _) in takes.items()}
    for g in range(min(len(handling.grasps) for handling in hands.values())):
        grasps = {n: handling.grasps[g] for n, handling in hands.items()}
        releases = {n: handling.releases[g] for n, handling in hands.items()}
        if not _is_steady(bodies, grasps) and not _is_a_fist(takes, g):
            lost = [n for n in takes if not _is_accounted_for(bodies, n, takes[n], g)]
            if 2 * len(lost) > len(takes):
                raise _uncovered("takes hold of something", grasps[lost[0]], takes[lost[0]])
        if _vary(releases.values()) and not _is_steady(bodies, releases):
            _require_destination(bodies, takes, g)
    nearest = [[gaps(body, n, hands[n].path).min() for body in bodies] for n in takes]
    if np.median(np.min(nearest, axis=1, initial=np.inf)) > _TOOL:
        take = next(iter(takes.values()))
        raise _uncovered("is lowest", take[0].path[take[0].path[:, 2].argmin()], take)


def require_use(used: Collection[str], demos: Sequence[Demo]) -> None:
    """Raise a `DataError` if no keypoint is `used`, though the hand goes to different places."""
    if any(name in used for name in demos[0].frames):
        return
    for name in demos[0].frames:
        places = [demo.frames[name][:3] for demo in demos]
        if max(_nearest(demo, name) for demo in demos) < TOUCHING and scatter(places) > TOUCHING:
            raise DataError(
                f"The hand goes to {name!r} in every demo, but no skill would follow it. Either "
                "it is found at the wrong place, or the demos treat it too differently."
            )
    starts = np.array([demo.pose[0, :3] for demo in demos])
    lowest = np.array([demo.pose[demo.pose[:, 2].argmin(), :3] for demo in demos])
    if _vary(lowest) and _vary(lowest - starts):
        raise DataError(
            f"The hand goes to places {100 * scatter(lowest):.0f} cm apart, but no keypoint "
            "explains them. The cameras must see the object, with depth, before each demo."
        )


def _vary(points: Iterable[Array]) -> bool:
    return scatter([*points]) > 2 * SAME_SPOT


def _nearest(demo: Demo, name: str) -> float:
    return float(norm(demo.pose[:, :3] - demo.frames[name][:3]).min())


def _is_steady(bodies: Sequence[Body], points: Mapping[int, Array]) -> bool:
    """Whether the points are one spot of some object: near it, or moving with it."""
    return len(points) > 1 and any(
        scatter([body.placements[n].to_object(point) for n, point in points.items()]) < SAME_SPOT
        and (_vary(points.values()) or all(gaps(body, n, p) < VISITED for n, p in points.items()))
        for body in bodies
    )


def _is_accounted_for(bodies: Sequence[Body], n: int, take: Take, g: int) -> bool:
    """A grasp is on an object, on what the hand put down, or on what came out of one it opened."""
    handling, scene, _ = take
    point, earlier = handling.grasps[g], handling.grasps[:g]
    if (norm(handling.releases[:g] - point) < VISITED).any():
        return True
    for body in bodies:
        length = np.ptp(body.cloud.points, axis=0).max()
        if (gaps(body, n, earlier) < TOUCHING).any() and gaps(body, n, point) < length:
            return True
    strangers = scene.cloud[norm(scene.cloud.points - point) < 2 * SAME_SPOT]
    for body in bodies:
        local = strangers.at(body.placements[n].to_object(strangers.points))
        strangers = strangers[body.cloud.has(local, coloured=False) < 0.5]
    return not strangers.is_object_sized and any(gaps(b, n, point) < VISITED for b in bodies)


def _require_destination(bodies: Sequence[Body], takes: Mapping[int, Take], g: int) -> None:
    """Places that differ may be anywhere on the table, but only if that is bare."""
    handlings = {n: handling for n, (handling, _, _) in takes.items()}
    below = {n: _way_down(handlings[n].releases[g], scene) for n, (_, scene, _) in takes.items()}
    apart = [n for n in takes if all(gaps(b, n, below[n]).min() > TOUCHING for b in bodies)]
    ways = (own.releases[g] - own.grasps[g] for own in handlings.values())
    if 2 * len(apart) <= len(takes) or not _vary(ways) or _is_a_fist(takes, g):
        return
    opening = [n for n in apart if handlings[n].opens[g]]
    doubtful = [n for n in opening if _may_be_a_target(below[n], takes[n][1])]
    if 3 * len(doubtful) > len(takes):
        raise _uncovered("lets go", below[doubtful[0]][-1], takes[doubtful[0]])
    warn(
        "The hand takes its load to places that no keypoint explains, so the model takes their "
        "middle. If there is a target, the cameras must see it before each demo."
    )


def _way_down(point: Array, scene: Scene) -> Array:
    """Points (M, 3) from one (3,) to the table, as far as a load may reach."""
    floor = max(point[2] - _TOOL, -np.inf if scene.table is None else scene.table)
    return np.linspace(point, [*point[:2], floor], 10)


def _may_be_a_target(way: Array, scene: Scene) -> bool:
    """Whether something stands there, or no camera has any depth there."""
    images = (view.image for view in scene.views.values())
    return any(piece.distance_to(way).min() < 2 * SAME_SPOT for piece in scene.pieces) or all(
        np.isnan(image.back_project(image.project(way[-1]))).any() for image in images
    )


def _is_a_fist(takes: Mapping[int, Take], g: int) -> bool:
    """Without a width, fingers that close where it is seen empty hold nothing, unless they lift."""
    is_fixed = not _vary(handling.grasps[g] - handling.start for handling, _, _ in takes.values())
    return all(
        not handling.is_measured
        and (is_fixed or not handling.lifts[g])
        and scene.look_at(handling.grasps[g : g + 1])[1][0]
        and scene.cloud.distance_to(handling.grasps[g]) > SAME_SPOT
        for handling, scene, _ in takes.values()
    )


def _uncovered(what: str, point: Array, take: Take) -> DataError:
    _, scene, label = take
    images = {name: view.image for name, view in scene.views.items()}
    if len(scene.cloud) and scene.cloud.distance_to(point) < TOUCHING:
        remedy = "Something stands there, but it isn't found again in the other demos."
    else:
        remedy = "Check each camera's pose and the depth's unit."
    return DataError(
        f"No keypoint was found where the hand {what} in {label}, at "
        f"({', '.join(f'{x:.2f}' for x in point)}). {_accounts(images, point)} {remedy} "
        "The cameras must see the object, with depth, before each demo."
    )


def _accounts(images: Mapping[str, RGBDImage], point: Array) -> str:
    return " ".join(f"Camera {n!r} {_account(image, point)}." for n, image in images.items())


def _account(image: RGBDImage, point: Array) -> str:
    pixel, (height, width) = image.project(point).round(), image.depth.shape
    if not (0 <= pixel[0] < width and 0 <= pixel[1] < height):
        return "doesn't have that place in view"
    seen, where = image.back_project(pixel), f"pixel ({pixel[0]:.0f}, {pixel[1]:.0f})"
    if np.isnan(seen).any():
        return f"has no depth there, at {where}"
    farther = norm(seen - image.pose[:3]) - norm(point - image.pose[:3])
    side = "behind" if farther > 0 else "in front of"
    return f"sees a surface {100 * abs(farther):.0f} cm {side} it, at {where}"
