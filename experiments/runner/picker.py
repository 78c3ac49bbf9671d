"""Choosing keypoints by clicking in the first demo's image."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backend_bases import MouseButton
from matplotlib.figure import Figure

from tapas import Demo
from tapas.errors import ConfigError, MissingDependencyError
from tapas.vision import RGBDImage, VisionConfig
from tapas.vision.learning import camera_of

_HELP = "Click each object. A right click takes the last one back. Enter finishes."


class Picker:
    """Collects clicks on an image that it draws into `figure`.

    Attributes:
        pixels: (column, row) by name, in the order of the clicks.
    """

    def __init__(self, figure: Figure, image: RGBDImage) -> None:
        self.pixels: dict[str, list[float]] = {}
        self._figure, self._image = figure, image
        self._marks: list[Any] = []
        self._axes = figure.add_axes((0, 0, 1, 0.94))
        self._axes.imshow(image.rgb)
        self._axes.set(title=_HELP, xticks=[], yticks=[], autoscale_on=False)
        figure.canvas.mpl_connect("button_press_event", self._on_click)
        figure.canvas.mpl_connect("key_press_event", self._on_key)

    def _on_click(self, event: Any) -> None:
        if event.inaxes is not self._axes or self._axes.get_navigate_mode():  # zooming or panning
            return
        self._axes.set_title(_HELP)
        pixel = round(event.xdata), round(event.ydata)
        if event.button == MouseButton.RIGHT and self.pixels:
            self.pixels.popitem()
            for mark in self._marks.pop():
                mark.remove()
        elif event.button == MouseButton.LEFT and np.isnan(self._image.back_project(pixel)).any():
            self._axes.set_title("There is no depth at that pixel. Click nearby.")
        elif event.button == MouseButton.LEFT:
            name = f"keypoint_{len(self.pixels)}"
            self.pixels[name] = list(pixel)
            label = self._axes.annotate(name, pixel, (6, 6), textcoords="offset points", color="r")
            self._marks.append([label, *self._axes.plot(*pixel, "r+", markersize=12)])
        self._figure.canvas.draw_idle()

    def _on_key(self, event: Any) -> None:
        if event.key == "enter":
            plt.close(self._figure)


def pick_keypoints(demo: Demo, config: VisionConfig) -> dict[str, list[float]]:
    """Open a window, and print the key that repeats the choice without one."""
    image = demo.images[camera_of(demo, demo.name or "demo 0", config)]
    figure = plt.figure("Keypoints", figsize=(11, 7.5))
    if figure.canvas.required_interactive_framework is None:
        plt.close(figure)
        raise MissingDependencyError(
            "vision.pick needs a screen, and Tk or Qt. Without them, give the pixels: "
            "'+vision.pixels={cup:[412,300]}'."
        )
    picker = Picker(figure, image)
    plt.show(block=True)
    if not picker.pixels:
        raise ConfigError("No keypoint was picked. Leave vision.pick out to let the demos choose.")
    entries = ",".join(f"{name}:[{u},{v}]" for name, (u, v) in picker.pixels.items())
    print(f"To use these keypoints again: '+vision.pixels={{{entries}}}'")
    return picker.pixels
