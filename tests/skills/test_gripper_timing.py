"""The gripper does what was shown, when it was shown."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.synthetic import (
    Key,
    Scene,
    Style,
    errors,
    event_poses,
    follow,
    hand,
    miss,
    new_scenes,
    perform,
    pick_and_place,
)

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*read as a width in metres")

SCENE = new_scenes()[0]


def shifted(demo, seconds):
    """The gripper's signal, later by so much."""
    return replace(demo, gripper=np.interp(demo.time - seconds, demo.time, demo.gripper).round())


def closing_early(demo, metres):
    bottom = np.flatnonzero(demo.gripper == 0)[0]
    near = np.linalg.norm(demo.pose[:bottom, :3] - demo.pose[bottom, :3], axis=1) < metres
    return replace(demo, gripper=np.r_[1.0 - near, demo.gripper[bottom:]])


def still_seconds(path):
    """At the grasp and the release."""
    return 0.05 * (miss(path.pose[:, None], event_poses(path))[0] < 0.5).sum()


@pytest.mark.parametrize("seed", range(3))
def test_fingers_that_closed_on_the_way_do_so_again_without_a_stop(seed):
    demos = pick_and_place(seed, style=Style(rest_chance=0, tempo=(1, 1)))
    model = tapas.fit([closing_early(demo, 0.05) for demo in demos])
    for path in (
        model.plan(SCENE.start, SCENE.frames),
        *(follow(model.policy(), SCENE, gain=g) for g in (1.0, 0.7)),
    ):
        event = np.flatnonzero(path.gripper < 0.5)[0]
        assert 35 < miss(path.pose[event], SCENE.grasp)[0] < 55
        assert miss(path.pose[event - 3 : event + 3], path.pose[event - 2 : event + 4])[0].min() > 2
        assert miss(path.pose, SCENE.grasp)[0].min() < 3


def test_the_arm_waits_for_the_gripper_only_where_the_demos_did():
    resting, flowing = (
        tapas.fit(pick_and_place(style=Style(rest_chance=chance))).plan(SCENE.start, SCENE.frames)
        for chance in (1, 0)
    )
    assert still_seconds(resting) > 2 * 0.8
    assert still_seconds(flowing) < 0.5


@pytest.mark.parametrize("driver", ["time", "state"])
@pytest.mark.parametrize(("wide", "narrow"), [(1.0, 0.3), (0.7, 0.0), (1.0, 0.55)])
def test_a_partial_command_is_repeated(wide, narrow, driver):
    demos = [replace(d, gripper=np.where(d.gripper, wide, narrow)) for d in pick_and_place(count=3)]
    path = follow(tapas.fit(demos, tapas.Config(driver=driver)).policy(), SCENE)
    assert (path.gripper.min(), path.gripper.max()) == pytest.approx((narrow, wide), abs=0.01)
    grasp = path.pose[np.flatnonzero(path.gripper < (wide + narrow) / 2)[0]]
    assert max(miss(grasp, SCENE.grasp)) < 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("seconds", [0.6, 0.8])
@pytest.mark.parametrize("rest_chance", [1, 0.5, 0])
def test_a_lagging_signal_still_grasps_at_the_object(rest_chance, seconds, seed):
    demos = pick_and_place(seed, style=Style(rest_chance=rest_chance))
    assert errors(tapas.fit([shifted(demo, seconds) for demo in demos]))[0] < 2.5


WIDTHS = {
    "plain": ([0, 0.25], [80, 50]),
    "creep": ([0, 0.25, 2.5], [80, 50, 42]),
    "a later squeeze": ([0, 0.25, 1.6, 1.8], [80, 50, 50, 42]),
    "pre-shaped": ([-1.6, -1.3, 0, 0.25], [80, 48, 48, 24]),
    "a wide object": ([0, 0.1], [80, 71]),
}
"""Seconds after the grasp began, and millimetres."""


@pytest.mark.parametrize("full", [1000, 80], ids=["metres", "shares"])
@pytest.mark.parametrize("name", WIDTHS)
def test_a_measured_width_grasps_and_releases_at_the_objects(name, full):
    def measured(demo):
        closes, opens = demo.time[np.flatnonzero(np.diff(demo.gripper)) + 1]
        seconds, widths = WIDTHS[name]
        knots = np.r_[closes + np.array(seconds), opens, opens + 0.25]
        return replace(demo, gripper=np.interp(demo.time, knots, [*widths, widths[-1], 80]) / full)

    path = tapas.fit([measured(demo) for demo in pick_and_place()]).plan(SCENE.start, SCENE.frames)
    assert np.max(miss(event_poses(path), np.array([SCENE.grasp, SCENE.release]))) < 3
    assert path.gripper.min() == 0


def test_a_constant_width_in_metres_is_an_open_hand():
    demos = [replace(d, gripper=np.full(len(d.time), 0.08)) for d in pick_and_place()]
    assert tapas.fit(demos).plan(SCENE.start, SCENE.frames).gripper.min() == 1


def test_a_width_without_a_command_is_read_as_a_measurement():
    demos = [replace(d, gripper=None, width=0.05 + 0.03 * d.gripper) for d in pick_and_place()]
    assert errors(tapas.fit(demos))[0] < 2.5


def test_the_state_driver_closes_on_the_way_too():
    demos = pick_and_place(style=Style(rest_chance=0, tempo=(1, 1)))
    model = tapas.fit([closing_early(d, 0.05) for d in demos], tapas.Config(driver="state"))
    assert 25 < miss(event_poses(follow(model.policy(), SCENE, gain=1.0))[0], SCENE.grasp)[0] < 65


def test_a_fist_that_is_still_closing_in_a_short_skill_is_no_grasp():
    places = [(-0.1, 0.15), (-0.05, 0.15), (-0.05, 0.02)]
    rng, demos = np.random.default_rng(0), []
    for _ in range(5):
        scene = Scene.random(rng)
        above, aside, down = (hand(scene.frames["cup"], x, z=z) for x, z in places)
        keys = [Key(above, 0, 0.2), Key(aside, 0, 0.3, 0.3), Key(down, 0, seconds=2)]
        demo = perform(scene.start, keys, scene.frames, rng)
        closing = demo.time - demo.time[demo.gripper.argmin()]
        demos.append(replace(demo, width=np.interp(closing, [0, 1], [0.08, 0])))
    skills = tapas.fit(demos).skills
    assert len(skills) == 3
    assert not any(skill.modes[0].predictor.outcome.grasps for skill in skills)


def test_a_later_fist_does_not_hide_a_grasp_that_ended_early():
    rng, demos = np.random.default_rng(0), []
    for n in range(5):
        scene = Scene.random(rng)
        keys = [*scene.script(), Key(scene.start, 0, 0.6), Key(hand(scene.frames["other0"]), 0)]
        demo = shifted(perform(scene.start, keys, scene.frames, rng), -0.5 * (n < 2))
        is_fist = np.cumsum(np.diff(demo.gripper, prepend=1) < 0) == 2
        demos.append(replace(demo, width=np.where(demo.gripper, 0.08, 0.03 * ~is_fist)))
    closed = [s for s in tapas.fit(demos).skills if s.segment.gripper_state == "closed"]
    assert [s.modes[0].predictor.outcome.width for s in closed] == [0.03, 0.03, 0.03, 0]
