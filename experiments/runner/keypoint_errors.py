"""How far keypoints are from where the simulator's objects have carried them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import tapas
from tapas.arrays import Array, norm
from tapas.geometry import pose
from tapas.skills.scenes import with_axes
from tapas.vision.keypoints import Keypoints
from tapas.vision.values import Match, Reference

Anchors = Mapping[str, Sequence[tuple[str, Array]]]
"""For each keypoint, then its twins: the true frame that it is fixed to, and its pose in that."""

_SAME_SIZE, _SAME_COLOUR = (0.15, 0.005), 0.1
"""The share and the metres by which twins' measured sizes may differ, and their colours."""
_TIE = 1e-6
"""Of frames that explain a keypoint equally well, one that does so alone comes first."""


def anchors_of(keypoints: Keypoints, demos: Sequence[tapas.Demo]) -> Anchors:
    """Tie each keypoint to the true frame in which it moves least. This is only for scoring."""
    names = sorted(set.intersection(*(set(demo.frames) for demo in demos)))
    if not names or len(demos) < 2 or len(demos) != len(keypoints.seen):
        return {}
    truth = np.array([[with_axes(d.frames_at(0)[name]) for d in demos] for name in names])
    own = {}
    for name in keypoints.names:
        frames = [seen[name].frame for seen in keypoints.seen]
        found = {n: with_axes(frame) for n, frame in enumerate(frames) if frame is not None}
        local = pose.relative(truth[:, list(found)], np.array([*found.values()]))
        # In a later demo it may be on a twin, and so at the same place in another frame.
        shifts = norm(local[:, None, :1, :3] - local[None, ..., :3]).min(axis=1)
        alone = norm(local[:, :1, :3] - local[..., :3])
        best = int(((shifts**2).sum(axis=1) + _TIE * (alone**2).sum(axis=1)).argmin())
        own[name] = names[best], local[best, 0]
    return {
        name: [own[name], *(own[twin] for twin in _on_twins(reference, keypoints.references))]
        for reference in keypoints.references
        for name in reference.keypoints
    }


def _on_twins(reference: Reference, references: Sequence[Reference]) -> list[str]:
    """The keypoints on other objects of the same size and colour."""
    size = getattr(reference, "size", np.zeros(3))  # A mere pixel has none, and so no twin.
    others: list[Any] = [other for other in references if other is not reference and size.any()]
    return [
        name
        for other in others
        if np.allclose(np.sort(other.size), np.sort(size), *_SAME_SIZE)
        and norm(_colour(other) - _colour(reference)) < _SAME_COLOUR
        for name in other.keypoints
    ]


def _colour(reference: Any) -> Array:
    is_cloud = hasattr(reference, "cloud")
    return np.median(reference.cloud.colours, axis=0) if is_cloud else reference.colour


def errors_of(
    matches: Mapping[str, Match], anchors: Anchors, frames: Mapping[str, Array]
) -> tuple[float, ...]:
    """Metres from each match to where its object, or a twin, has the first demo's keypoint."""
    return tuple(
        min(
            float(norm(pose.compose(with_axes(frames[frame]), local)[:3] - found[:3]))
            for frame, local in places
        )
        for name, places in anchors.items()
        if name in matches and (found := matches[name].frame) is not None
        if all(frame in frames for frame, _ in places)
    )
