"""An object's pose is read from a tracker that is noisy, slow or stale."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.robustness import sensors, ways
from tapas.experiments.robustness.poses import aside, miss, rotation_of, yawed
from tapas.experiments.robustness.trial import Condition, record
from tapas.skills.repair.stage import repair
from tests.synthetic import errors, pick_and_place

PLACE = yawed([0.5, 0.1, 0.0], 0.3)
TIME = np.arange(0, 4, 0.05)


def first_poses(**frames):
    reach = aside(PLACE, z=0.3) - np.outer(TIME, [0, 0, 0.05, 0, 0, 0, 0])
    scenes = repair([tapas.Demo(TIME, reach, frames=frames)], tapas.SegmentationConfig())[1]
    return dict(zip(scenes.names, scenes.first[:, 0], strict=True))


def shifted(metres):
    return PLACE + np.outer(metres, np.eye(7)[2])


def test_jitter_is_averaged_until_the_object_moves():
    condition = Condition("", tracked=True)
    rng = np.random.default_rng(0)
    demos = record(condition, rng)[0]
    noisy = [sensors.noisy(5, 3, every=1)(demo, rng) for demo in demos]
    read = repair(noisy, tapas.SegmentationConfig())[1].first[0]
    millimetres, degrees = miss(read, np.array([demo.frames["cup"][0] for demo in demos]))
    assert millimetres.mean() < 3 and degrees.mean() < 2  # One reading is 8 mm and 5 degrees off.


def test_one_frame_that_jumps_shows_the_others_to_be_stale():
    with pytest.warns(tapas.TapasWarning, match="first readings of 'far' are stale"):
        read = first_poses(far=shifted(0.2 * (TIME < 0.1)), near=shifted(0.015 * (TIME < 0.1)))
    np.testing.assert_allclose([read["far"], read["near"]], [PLACE, PLACE])


def test_a_stale_row_that_the_tracker_smooths_over_two_steps_is_repaired():
    with pytest.warns(tapas.TapasWarning, match="first readings of 'cup' are stale"):
        read = first_poses(cup=shifted(np.maximum(0.2 - 2 * TIME, 0)))
    np.testing.assert_allclose(read["cup"], PLACE, atol=1e-9)


def test_a_stale_row_is_found_at_two_readings_a_second():
    time, readings = TIME[::10], shifted(0.2 * (TIME == 0))[::10]
    demo = tapas.Demo(time, shifted(0.3 - 0.05 * time), frames={"cup": readings})
    with pytest.warns(tapas.TapasWarning, match="stale"):
        scenes = repair([demo], tapas.SegmentationConfig())[1]
    np.testing.assert_allclose(scenes.first[0, 0], PLACE)


def without_orientation(demo):
    return replace(demo, frames={**demo.frames, "cup": demo.frames["cup"][:3]})


def test_a_demo_without_an_orientation_does_not_take_it_from_the_others():
    first, *others = pick_and_place()
    with pytest.warns(tapas.TapasWarning, match="take0.*lacks the orientation of 'cup'"):
        model = tapas.fit([without_orientation(first), *others])
    assert errors(model).max() < 5


def test_an_orientation_that_most_demos_lack_is_dropped_by_name():
    first, *others = pick_and_place()
    with pytest.warns(tapas.TapasWarning, match="Only the position of 'cup'.*take1"):
        repair([first, *map(without_orientation, others)], tapas.SegmentationConfig())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "heights",
    [
        np.maximum(0.2 - 4.9 * TIME**2, 0),
        0.3 * (np.arange(len(TIME)) // 5) / 4,
        0.5 * (np.arange(len(TIME)) == 6),
    ],
    ids=["it falls", "a slow tracker sees it move", "one reading is off"],
)
def test_a_true_first_reading_is_kept_as_a_policy_will_see_it(heights):
    np.testing.assert_allclose(first_poses(cup=shifted(heights))["cup"], shifted(heights)[0])


def test_a_flip_is_found_whichever_way_a_round_object_is_turned():
    rng = np.random.default_rng(0)
    demos = record(Condition("", ways=[ways.centred], symmetries={"cup": "z"}), rng)[0]
    for n, demo in enumerate(demos):
        cup = yawed(demo.frames["cup"][:3], rng.uniform(-np.pi, np.pi))
        demos[n] = replace(demo, frames={**demo.frames, "cup": cup})
    demos[1] = sensors.flipped("cup", "x")(demos[1], rng)
    with pytest.warns(tapas.TapasWarning, match="demo 1: frame 'cup' is flipped"):
        cups = repair(demos, tapas.SegmentationConfig())[1].first[0]
    np.testing.assert_allclose(rotation_of(cups).apply([0, 0, 1])[:, 2], 1)
