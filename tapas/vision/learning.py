"""From demos with images to a model that needs only cameras."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas import learning
from tapas.config import DEFAULT, Config
from tapas.demos.demo import Demo
from tapas.demos.describe import unread_images
from tapas.errors import ConfigError, DataError, warn
from tapas.geometry.camera import RGBDImage
from tapas.model import Model
from tapas.vision.config import VisionConfig
from tapas.vision.discovery.bodies import Body
from tapas.vision.discovery.coverage import require_cover, require_use, usable_demos
from tapas.vision.discovery.shapes import learn_shapes, workspace
from tapas.vision.discovery.touches import handlings_of
from tapas.vision.keypoints import Keypoints, choose_camera, choose_cameras
from tapas.vision.objects.frames import matches_of
from tapas.vision.objects.matching import sight
from tapas.vision.objects.scene import Scene
from tapas.vision.references import choose_pixels, match_pixels, point_under
from tapas.vision.values import Match, Reference

_MOST_STUDIED = 6
"""The demos from which objects are learned. In the others, they are only looked for."""


def fit(
    demos: Sequence[Demo], config: Config = DEFAULT, vision: VisionConfig | None = None
) -> Model:
    """Like `tapas.fit`, with keypoints from each demo's `images` in place of its `frames`."""
    demos = learning.checked_demos(demos, config)
    keypoints = learn_keypoints(demos, VisionConfig() if vision is None else vision)
    demos = with_keypoints(demos, keypoints)
    model = learning.fit(demos, config)
    require_use({name for skill in model.skills for name in skill.frames}, demos)
    return Model(model.skills, model.config, keypoints)


def learn_keypoints(demos: Sequence[Demo], config: VisionConfig) -> Keypoints:
    """Candidate frames that the demos' images show, and where each demo has them."""
    if not isinstance(config, VisionConfig):
        raise ConfigError(f"vision must be a VisionConfig, not a {type(config).__name__}.")
    labels = [demo.name or f"demo {n}" for n, demo in enumerate(demos)]
    if not config.refine:
        config = replace(config, camera=camera_of(demos[0], labels[0], config))
    images = [_images(demo, label, config) for demo, label in zip(demos, labels, strict=True)]
    return (_on_objects if config.refine else _at_pixels)(demos, images, labels, config)


def with_keypoints(demos: Sequence[Demo], keypoints: Keypoints) -> list[Demo]:
    """The demos that `keypoints` were learned from, with those as their only frames."""
    found = ({name: seen[name].frame for name in keypoints.names} for seen in keypoints.seen)
    return [
        replace(demo, frames=frames, symmetries=keypoints.symmetries)  # type: ignore[arg-type]
        for demo, frames in zip(demos, found, strict=True)
        if all(frame is not None for frame in frames.values())
    ]


def camera_of(demo: Demo, label: str, config: VisionConfig) -> str:
    """The camera in whose image pixels are chosen."""
    return choose_camera(_images(demo, label, config), config)


def _images(demo: Demo, label: str, config: VisionConfig) -> dict[str, RGBDImage]:
    try:
        return choose_cameras(demo.images, config)
    except DataError as error:
        remedy = [] if demo.images else ["Record with frames=keypoints, or give Demo(images=...)."]
        raise DataError(
            " ".join([f"{label}: {error}", *(unread_images([demo]) or remedy)])
        ) from None


def _on_objects(
    demos: Sequence[Demo],
    images: Sequence[Mapping[str, RGBDImage]],
    labels: Sequence[str],
    config: VisionConfig,
) -> Keypoints:
    bounds, handlings = workspace([demo.pose[:, :3] for demo in demos]), handlings_of(demos)
    scenes = [Scene.of(own, bounds, d.pose[0]) for d, own in zip(demos, images, strict=True)]
    chosen = {}
    for name, pixel in config.pixels.items():
        image = scenes[0].views[camera_of(demos[0], labels[0], config)].image
        chosen[name] = point_under(name, np.array(pixel), image)
    studied = _studied(scenes, keep_first=bool(chosen))
    shapes = learn_shapes(
        [scenes[n] for n in studied], [handlings[n] for n in studied], bounds, chosen, config
    )
    sightings = [sight(shapes, {*range(len(shapes))}, scene, config, {}) for scene in scenes]
    seen = [matches_of(shapes, own) for own in sightings]
    bodies = [
        Body(shape.cloud, {n: at for n, own in enumerate(sightings) if (at := own[s].placement)})
        for s, shape in enumerate(shapes)
    ]
    named = [body for body, shape in zip(bodies, shapes, strict=True) if shape.keypoints]
    kept = usable_demos(demos, seen)
    reliable = [body for body in named if body.placements.keys() >= set(kept)]
    require_cover(reliable, {n: (handlings[n], scenes[n], labels[n]) for n in kept})
    references = _reliable(shapes, [(labels[n], seen[n]) for n in kept])
    keypoints = Keypoints(config, references, tuple(seen))
    for n in sorted(set(range(len(demos))) - set(kept)):
        name = next(name for name in keypoints.names if seen[n][name].frame is None)
        warn(f"{labels[n]} is left out: the task needs {name!r}, which {seen[n][name].problem}.")
    return keypoints


def _studied(scenes: Sequence[Scene], *, keep_first: bool) -> list[int]:
    """The demos to learn objects from. The first proposes them, so it mustn't show too few."""
    counts = [len(scene.pieces) for scene in scenes[:_MOST_STUDIED]]
    first = 0 if keep_first else int(np.argmax(np.array(counts) >= np.median(counts)))
    return [first, *(n for n in range(len(counts)) if n != first)]


def _at_pixels(
    demos: Sequence[Demo],
    images: Sequence[Mapping[str, RGBDImage]],
    labels: Sequence[str],
    config: VisionConfig,
) -> Keypoints:
    scene = Scene.of(images[0], workspace([demo.pose[:, :3] for demo in demos]), demos[0].pose[0])
    middles = [p.points[p.tree.query(p.points.mean(axis=0))[1]] for p in scene.pieces]
    own = [image for each in images for image in each.values()]
    references = choose_pixels(own[0], np.reshape(middles, (-1, 3)), config)
    seen = [match_pixels(references, image, config) for image in own]
    keypoints = Keypoints(
        config, _reliable(references, [*zip(labels, seen, strict=True)]), (*seen,)
    )
    if not keypoints.names:
        raise DataError(
            f"No keypoint was found in every demo, of {len(seen[0])} in the image of {labels[0]}. "
            "The camera must see the objects, with depth, before each demo. Check its pose and "
            "the depth's unit, or name keypoints with vision.pixels."
        )
    return keypoints


def _reliable(
    references: Sequence[Reference], seen: Sequence[tuple[str, Mapping[str, Match]]]
) -> tuple[Reference, ...]:
    """A reference that loses its keypoints stays, so that its object isn't taken for another."""
    reliable = []
    for reference in references:
        kept = dict(reference.keypoints)
        for name in reference.keypoints:
            if lost := [(label, own[name]) for label, own in seen if own[name].frame is None]:
                del kept[name]
                others = f", and in {len(lost) - 1} more" if lost[1:] else ""
                warn(
                    f"Keypoint {name!r} is not a candidate: it {lost[0][1].problem} "
                    f"in {lost[0][0]}{others}. If the task needs it, replace that demo."
                )
        reliable.append(replace(reference, keypoints=kept))
    return tuple(reliable)
