import matplotlib
import pytest
from matplotlib.backend_bases import MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import tapas
from tapas.experiments.runner.picker import Picker, pick_keypoints
from tapas.vision import VisionConfig
from tests.vision.tabletop import photograph, with_hole


def test_clicks_become_pixels_except_in_a_hole_or_when_taken_back():
    image, figure = photograph([]), Figure()
    canvas = FigureCanvasAgg(figure)
    picker = Picker(figure, with_hole(image, image.back_project([200, 150]), 10))
    canvas.draw()
    for pixel, button in [
        ((30, 40), 1),
        ((90, 90), 1),
        ((5, 5), 3),
        ((200, 150), 1),
        ((350, 20), 1),
    ]:
        place = figure.axes[0].transData.transform(pixel)
        canvas.callbacks.process("button_press_event", MouseEvent("", canvas, *place, button))
    assert picker.pixels == {"keypoint_0": [30, 40], "keypoint_1": [350, 20]}


def test_without_a_screen_the_other_way_is_named(demos):
    matplotlib.use("agg")
    with pytest.raises(tapas.TapasError, match=r"needs a screen.*vision\.pixels"):
        pick_keypoints(demos[0], VisionConfig())
