"""Keypoints without a camera: an image only numbers a scene, whose true frames are then found."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from tapas.vision import RGBDImage
from tapas.vision.policy import KeypointPolicy
from tapas.vision.values import Match
from tests.control.table import Table

_SCENES, _NUMBERS = {}, count(1)


def picture(frames):
    """Images of these frames. A frame that is None is hidden, and a `Match` is found as it is."""
    number = next(_NUMBERS)
    _SCENES[number] = dict(frames)
    rgb, depth = np.zeros((2, 2, 3), dtype=np.uint8), np.ones((2, 2))
    return {"side": RGBDImage(rgb, depth, np.eye(3), [number, 0, 0, 1, 0, 0, 0])}


@dataclass
class Oracle:
    """Stands in for `Keypoints`, and notes the `hand` and `near` of each call."""

    names: list
    objects: tuple = ()

    def __post_init__(self):
        self.calls = []

    def locate(self, images, hand=None, near=None, wanted=None):
        self.calls.append((hand, near))
        scene = _SCENES[int(images["side"].pose[0])]
        return {name: _match(scene.get(name)) for name in self.names}

    def policy(self, driver, names):
        return KeypointPolicy(driver, self.locate, names, self.objects)


def _match(frame):
    if isinstance(frame, Match):
        return frame
    return Match(None, 0.0, "is hidden") if frame is None else Match(frame, 0.9)


class SightedTable(Table):
    """Its observations have the images `show(table)` and no frames. By default, new ones."""

    def __init__(self, meddle=None, show=None, **options):
        super().__init__(meddle, **options)
        self.show = show or (lambda table: picture(table.frames))

    def _observe(self):
        return replace(super()._observe(), frames={}, images=self.show(self))
