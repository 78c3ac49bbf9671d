import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas.vision import RGBDImage
from tapas.vision.regions import find_regions
from tapas.vision.registration import centred, count_turns
from tests.vision.tabletop import BLUE, RED, Box, photograph

BAR = Box(0.1, 0.05, (0.12, 0.04, 0.03), RED, yaw=0.5)


def test_a_region_has_its_object_s_place_heading_and_size():
    (region,) = find_regions(photograph([BAR]), marks=True)
    frame, sides = centred(region, region.heading)
    assert frame.origin == pytest.approx(BAR.point(), abs=0.002)
    assert frame.yaw == pytest.approx(BAR.yaw, abs=0.04)
    assert [*sides, region.height] == pytest.approx(BAR.size, abs=0.003)


def test_a_pile_is_also_taken_apart():
    board = Box(0, 0, (0.25, 0.2, 0.015), BLUE)
    load = Box(0.03, 0, BAR.size, RED, floor=0.015)
    heights = [region.height for region in find_regions(photograph([board, load]), marks=False)]
    assert heights == pytest.approx([0.045, 0.015, 0.03], abs=0.002)


def test_fingers_before_the_camera_do_not_merge_with_what_lies_below():
    below = Box(0.0, -0.18, BAR.size, RED)
    finger = Box(0.015, -0.19, (0.01, 0.02, 0.02), BLUE, floor=0.61)
    (region,) = find_regions(photograph([below, finger]), marks=False)
    assert region.height == pytest.approx(0.03, abs=0.002)


def test_a_sheet_is_found_by_its_colour():
    image = photograph([sheet := Box(0, 0, (0.1, 0.1, 0.0005), BLUE)])
    assert find_regions(image, marks=False) == []
    (region,) = find_regions(image, marks=True)
    assert centred(region, 0.0)[0].origin == pytest.approx(sheet.point(), abs=0.002)


def test_noise_and_a_tilted_calibration_make_no_objects():
    image = photograph([BAR], noise=0.002)
    axes = Rotation.from_euler("y", 1.5, degrees=True) * Rotation.from_quat(
        np.roll(image.pose[3:], -1)
    )
    tilted = [*image.pose[:3], *np.roll(axes.as_quat(), 1)]
    (region,) = find_regions(
        RGBDImage(image.rgb, image.depth, image.intrinsics, tilted), marks=False
    )
    assert region.height == pytest.approx(0.03, abs=0.006)


@pytest.mark.parametrize(
    ("boxes", "turns"),
    [
        ([BAR], 2),
        ([Box(0, 0, (0.1, 0.1, 0.03), RED, 0.3)], 4),
        ([Box(0, 0, (0.1, 0.03, 0.03), RED), Box(0.05, 0.04, (0.03, 0.11, 0.03), RED)], 1),
        ([Box(0, 0, (0.1, 0.03, 0.03), RED, yaw) for yaw in np.arange(12) * np.pi / 12], 0),
    ],
)
def test_symmetry_is_read_from_the_shape(boxes, turns):
    (region,) = find_regions(photograph(boxes), marks=False)
    assert count_turns(centred(region, region.heading)[0].to_reference(region.edges)) == turns
