"""From the objects' placements to their keypoints' frames, and back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.geometry import quaternion
from tapas.vision.config import VisionConfig
from tapas.vision.objects.matching import Sighting, sight
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.shape import Shape
from tapas.vision.values import ROUND, Match


def match_shapes(
    shapes: Sequence[Shape],
    scene: Scene,
    config: VisionConfig,
    near: Mapping[str, Array],
    wanted: Collection[str],
) -> dict[str, Match]:
    """At least the keypoints `wanted`. Those `near` a frame keep to it where there is a choice."""
    loads = {s.carries[name] for s in shapes for name in s.carries if name in wanted}
    names = {*wanted, *(loads - near.keys())}
    chosen = {n for n, shape in enumerate(shapes) if names & shape.keypoints.keys()}
    last = {n: at for n, shape in enumerate(shapes) if (at := _last_placement(shape, near))}
    return matches_of(shapes, sight(shapes, chosen, scene, config, last))


def matches_of(shapes: Sequence[Shape], sightings: Mapping[int, Sighting]) -> dict[str, Match]:
    """The keypoints of sighted objects. Where a taller one is put down, the hand stays higher."""
    taller = {
        name: shapes[n].size[2] * (sighting.placement.scale[2] - 1)
        for n, sighting in sightings.items()
        for name in shapes[n].keypoints
        if sighting.placement
    }
    matches = {}
    for n, sighting in sightings.items():
        shape = shapes[n]
        for name, point in shape.keypoints.items():
            match = Match(None, sighting.confidence, sighting.problem)
            if placement := sighting.placement:
                if shape.turns == ROUND:
                    placement = replace(placement, yaw=0.0)
                lift = np.array([0, 0, taller.get(shape.carries.get(name, ""), 0.0)])
                frame = shape.frame_of(name, placement.to_world(point) + lift, placement.yaw)
                match = replace(match, frame=frame, scale=tuple(placement.scale.tolist()))
            matches[name] = match
    return matches


def _last_placement(shape: Shape, near: Mapping[str, Array]) -> Placement | None:
    for name in near.keys() & shape.keypoints.keys():
        frame = near[name]
        yaw = float(quaternion.log(frame[3:])[2]) if len(frame) == 7 else 0.0
        return Placement(Placement(frame[:3], yaw).to_world(-shape.keypoints[name]), yaw)
    return None
