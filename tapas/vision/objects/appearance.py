"""The encoder's descriptors at the points of a scene."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tapas.arrays import Array
from tapas.vision.config import VisionConfig
from tapas.vision.encoder import Descriptors, Vectors
from tapas.vision.objects.cloud import Cloud
from tapas.vision.objects.scene import Scene
from tapas.vision.values import Reference
from tapas.vision.view import describe

_SPOTS = 40


@dataclass(frozen=True, eq=False)
class Appearance:
    """Encodes an image when it is first needed, and only where it shows something."""

    scene: Scene
    config: VisionConfig
    references: Sequence[Reference] = ()
    _encoded: dict[str, Descriptors] = field(default_factory=dict)

    def of(self, cloud: Cloud) -> Vectors:
        """Descriptors (K, D) at some of the points, from the camera that sees them best."""
        camera = max(self.scene.views, key=lambda name: self._pixels_on(name, cloud))
        image = self.scene.views[camera].image
        pixels = self._pixels(camera, cloud.points[cloud.sample(len(cloud))])[:_SPOTS]
        if camera not in self._encoded or not self._encoded[camera].at(pixels).any(axis=1).all():
            focus = np.zeros(image.depth.shape, dtype=bool)
            things = Cloud.joined([cloud, *self.scene.pieces]).points
            u, v = self._pixels(camera, things).round().astype(int).T
            focus[v, u] = True
            self._encoded[camera] = describe(image, self.config, self.references, focus)
        return self._encoded[camera].at(pixels)

    def _pixels(self, camera: str, points: Array) -> Array:
        view = self.scene.views[camera]
        return view.image.project(points[view.look_at(points)[0]])

    def _pixels_on(self, camera: str, cloud: Cloud) -> int:
        return len(np.unique(self._pixels(camera, cloud.points).round() @ [1, 1 << 16]))
