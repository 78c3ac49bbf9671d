"""Images that are taken only if a policy asks for them."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

from tapas.geometry.camera import RGBDImage


class OnDemand(Mapping[str, RGBDImage]):
    """The `images` of one observation. `capture` is called when they are first read, if ever.

    Attributes:
        seconds: how long that took.
    """

    def __init__(self, capture: Callable[[], Mapping[str, RGBDImage]]) -> None:
        self._capture, self.seconds = capture, 0.0

    @cached_property
    def _images(self) -> Mapping[str, RGBDImage]:
        began = time.perf_counter()
        images = self._capture()
        self.seconds = time.perf_counter() - began
        return images

    def __getitem__(self, camera: str) -> RGBDImage:
        return self._images[camera]

    def __iter__(self) -> Iterator[str]:
        return iter(self._images)

    def __len__(self) -> int:
        return len(self._images)
