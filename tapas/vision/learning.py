"""From demos with images to a model that needs only a camera."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tapas import learning
from tapas.config import DEFAULT, Config
from tapas.demos.demo import Demo
from tapas.errors import ConfigError, DataError, warn
from tapas.geometry.camera import RGBDImage
from tapas.model import Model
from tapas.vision.config import VisionConfig
from tapas.vision.keypoints import Keypoints, choose_camera
from tapas.vision.matching import match_all, sight
from tapas.vision.references import choose_references, enriched
from tapas.vision.values import Match, Reference
from tapas.vision.view import View

_MOST_ENRICHING = 4


def fit(
    demos: Sequence[Demo], config: Config = DEFAULT, vision: VisionConfig | None = None
) -> Model:
    """Like `tapas.fit`, with keypoints from each demo's `images` in place of its `frames`."""
    demos = learning.checked_demos(demos, config)
    keypoints = learn_keypoints(demos, VisionConfig() if vision is None else vision)
    model = learning.fit(with_keypoints(demos, keypoints), config)
    return Model(model.skills, model.config, keypoints)


def learn_keypoints(demos: Sequence[Demo], config: VisionConfig) -> Keypoints:
    """Choose candidates in the first demo, and keep those that are found again in all."""
    if not isinstance(config, VisionConfig):
        raise ConfigError(f"vision must be a VisionConfig, not a {type(config).__name__}.")
    labels = [demo.name or f"demo {n}" for n, demo in enumerate(demos)]
    config = replace(config, camera=camera_of(demos[0], labels[0], config))
    images = [_image(demo, label, config) for demo, label in zip(demos, labels, strict=True)]
    views = [View.of(image, config) for image in images[: 1 + _MOST_ENRICHING]]
    references = choose_references(views[0], config)
    if config.refine:
        sightings = [sight(references, view, config) for view in views[1:]]
        references = [enriched(r, [s[n] for s in sightings]) for n, r in enumerate(references)]
    seen = [match_all(references, view, config) for view in views]
    seen += [match_all(references, View.of(i, config), config) for i in images[len(views) :]]
    keypoints = Keypoints(config, tuple(_reliable(references, seen, labels)), tuple(seen))
    if not keypoints.names:
        raise DataError(
            f"No keypoint was found in every demo, of {len(seen[0])} in the image of {labels[0]}. "
            "The camera must see the objects, with depth, before each demo. Check its pose and "
            "the depth's unit, or name keypoints with vision.pixels."
        )
    return keypoints


def with_keypoints(demos: Sequence[Demo], keypoints: Keypoints) -> list[Demo]:
    """The demos that `keypoints` were learned from, with those as their only frames."""
    return [
        replace(
            demo,
            frames={name: matches[name].frame for name in keypoints.names},  # type: ignore[misc]
            symmetries=keypoints.symmetries,
        )
        for demo, matches in zip(demos, keypoints.seen, strict=True)
    ]


def camera_of(demo: Demo, label: str, config: VisionConfig) -> str:
    """The camera that keypoints are taken from, or an error that names the demo."""
    try:
        return choose_camera(demo.images, config)
    except DataError as error:
        remedy = "" if demo.images else " Record with frames=keypoints, or give Demo(images=...)."
        raise DataError(f"{label}: {error}{remedy}") from None


def _image(demo: Demo, label: str, config: VisionConfig) -> RGBDImage:
    return demo.images[camera_of(demo, label, config)]


def _reliable(
    references: Sequence[Reference], seen: Sequence[Mapping[str, Match]], labels: Sequence[str]
) -> Iterable[Reference]:
    """A reference that loses its keypoints stays, so that its object isn't taken for another."""
    for reference in references:
        kept = dict(reference.keypoints)
        for name in reference.keypoints:
            if lost := [n for n, matches in enumerate(seen) if matches[name].frame is None]:
                del kept[name]
                others = f", and in {len(lost) - 1} more" if lost[1:] else ""
                warn(
                    f"Keypoint {name!r} is not a candidate: it {seen[lost[0]][name].problem} "
                    f"in {labels[lost[0]]}{others}. If the task needs it, replace that demo."
                )
        yield replace(reference, keypoints=kept)
