"""A plan against a demo, on paths whose differences are known exactly."""

import numpy as np
import pytest

from tapas.assessment.comparison import Motion, compare
from tapas.assessment.equivalents import Objects
from tests.synthetic import hand, yawed

PLACES = {"cup": yawed([0.5, -0.3, 0], 0), "plate": yawed([0.5, 0.3, 0], 0)}


def through(keys, closed, pace=1):
    """Straight lines through keys (x, y, z, degrees of yaw). The gripper is `closed` from each."""
    steps = np.concatenate([k + np.linspace(0, 1, 30, False) ** pace for k in range(len(keys))])
    rows = np.column_stack([np.interp(steps, range(len(keys)), c) for c in np.transpose(keys)])
    poses = np.array([hand(yawed(row[:3], np.radians(row[3]))) for row in rows])
    return Motion(poses, np.array(closed, dtype=bool)[steps.astype(int)])


def carrying(grasp=0, release=None, aside=0.0, twist=0, handle=0.0, pace=1):
    """From the cup to the plate. The hand is `handle` metres from the cup's axis, and turned."""
    release = grasp if release is None else release

    def at(x, y, z, yaw):
        return x + handle * np.cos(np.radians(yaw)), y + handle * np.sin(np.radians(yaw)), z, yaw

    middle = at(0.5 + aside, 0, 0.05, (grasp + release) / 2 + twist)
    keys = [(0.5, -0.3, 0.4, 0), at(0.5, -0.3, 0.05, grasp), middle, at(0.5, 0.3, 0.05, release)]
    return through([*keys, at(0.5, 0.3, 0.15, release)], [0, 1, 1, 0, 0], pace)


def errors(plan, demo, **symmetries):
    """Millimetres and degrees (2, E, 2), at the events and on the way to them."""
    found = compare(plan, demo, Objects(PLACES, dict.fromkeys(PLACES, "") | symmetries))
    return np.stack([found.at_events, found.on_the_way]) * [1000, 180 / np.pi]


def test_the_pace_makes_no_difference():
    assert errors(carrying(40, aside=0.1), carrying(40, aside=0.1, pace=2)).max() < 3


@pytest.mark.parametrize("order", [1, -1])
def test_a_detour_of_either_path_shows_between_events_that_agree(order):
    at_events, on_the_way = errors(*[carrying(), carrying(aside=0.1)][::order])
    assert at_events.max() < 0.01
    np.testing.assert_allclose(on_the_way[:, 0], [0, 100, 0], atol=4)


def test_a_turn_on_the_way_shows():
    np.testing.assert_allclose(errors(carrying(), carrying(twist=60))[1, :, 1], [0, 60, 0], atol=3)


def test_a_stroke_too_many_shows_though_it_is_on_the_same_line():
    left, right = (0.5, -0.1, 0, 0), (0.5, 0.1, 0, 0)
    once, twice = through([left, right], [0, 0]), through([left, right] * 2, [0] * 4)
    assert errors(once, twice)[1, 0, 0] > 90


@pytest.mark.parametrize("grasp", [210, -150])
def test_half_a_turn_of_the_hand_is_the_same_grasp(grasp):
    assert errors(carrying(30), carrying(grasp)).max() < 0.1


@pytest.mark.parametrize(("symmetry", "degrees"), [("", 180), ("z2", 0)])
def test_half_a_turn_with_the_object_in_the_hand_counts_unless_it_is_symmetric(symmetry, degrees):
    at_events = errors(carrying(), carrying(0, release=180), cup=symmetry)[0]
    np.testing.assert_allclose(at_events[:, 1], [0, degrees, 0], atol=0.1)


@pytest.mark.parametrize(
    ("symmetries", "turn", "millimetres", "degrees"),
    [
        ({"cup": "z"}, 60, 0, 0),
        ({"cup": "z4"}, 90, 0, 0),
        ({"cup": "z6"}, 80, 2 * 40 * np.sin(np.radians(10)), 20),
        ({"plate": "z"}, 60, 40, 60),
    ],
)
def test_a_grasp_may_go_around_its_own_object_by_its_symmetry(
    symmetries, turn, millimetres, degrees
):
    found = errors(carrying(handle=0.04), carrying(turn, handle=0.04), **symmetries)
    np.testing.assert_allclose(found[0, 0], [millimetres, degrees], atol=0.1)


def test_other_gripper_events_are_not_compared_but_opening_in_preparation_is_no_event():
    demo, objects = carrying(), Objects({}, {})
    steps = np.arange(len(demo.closed))
    assert compare(Motion(demo.poses, steps < 0), demo, objects) is None
    prepared = Motion(demo.poses, demo.closed | (steps < 3))
    assert compare(demo, prepared, objects).events == ["1 close", "2 open", "end"]
