"""Scenes unlike the demos', and ends that no single frame explains."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import tapas
from tapas.control.state_driven import StateDrivenPolicy
from tapas.control.time_driven import TimeDrivenPolicy
from tapas.skills.tphmm.goal import fit_goal
from tests.synthetic import (
    DOWN,
    Key,
    Scene,
    Style,
    drive,
    event_poses,
    follow,
    miss,
    new_scenes,
    perform,
    pick_and_place,
    pose_of,
    rotation_of,
    yawed,
)

SCENE = new_scenes()[0]
START = pose_of([0.3, 0, 0.3], DOWN)


def down_at(x, y=0.0, z=0.3):
    return pose_of([x, y, z], DOWN)


@pytest.mark.parametrize("driver", ["time", "state"])
@pytest.mark.parametrize("seed", range(3))
def test_objects_that_swap_sides_are_joined_by_a_straight_transfer(seed, driver):
    model = tapas.fit(pick_and_place(seed), tapas.Config(driver=driver))
    frames = {"cup": yawed([0.48, 0.24, 0], 0.2), "plate": yawed([0.39, -0.36, 0], -0.3)}
    scene = Scene(SCENE.start, frames)
    keys = np.array([scene.start[:3], *(key.pose[:3] for key in scene.script())])
    lines = KDTree(np.linspace(keys[:-1], keys[1:], 500).reshape(-1, 3))
    for path in (model.plan(scene.start, frames), follow(model.policy(), scene)):
        assert lines.query(path.pose[:, :3])[0].max() < 0.03
        assert np.max(miss(event_poses(path), np.array([scene.grasp, scene.release]))) < 3
        assert len(path.time) < 400


@pytest.mark.parametrize("goal", [0.31, 0.30, 0.2])
def test_a_reach_to_a_very_near_goal_stays_between_its_ends(goal):
    rng, style = np.random.default_rng(0), Style(scatter=0.0)
    targets = [down_at(x) for x in (0.6, 0.64, 0.68, 0.72, 0.75)]
    demos = [perform(START, [Key(t, 1, seconds=2)], {"goal": t[:3]}, rng, style) for t in targets]
    x = tapas.fit(demos).plan(START, {"goal": [goal, 0, 0.3]}).pose[:, 0]
    assert x[-1] == pytest.approx(goal, abs=1e-3)
    assert min(goal, 0.3) - 0.002 < x.min() <= x.max() < max(goal, 0.3) + 0.002


@pytest.mark.parametrize("weights", [(0, 0, 0), (0.3, 0.3, 0.3), (0, 0, 1)])
def test_an_end_between_two_frames_is_found(weights):
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(0, 0.1, (2, 6, 3)), np.tile([1, 0, 0, 0], (2, 6, 1))], -1)
    ends = weights * frames[0, :, :3] + (1 - np.array(weights)) * frames[1, :, :3] + 0.02
    goal = fit_goal(frames[:, :5], ends[:5] + rng.normal(0, 0.001, (5, 3)), floor=0.001)
    np.testing.assert_allclose(goal.locate(frames[:, 5])[0], ends[5], atol=0.004)


def test_demos_that_stop_at_success_are_completed_by_the_longest():
    rng, style = np.random.default_rng(0), Style(scatter=0.0, tempo=(1, 1))
    keys = [Key(down_at(0.5, z=0.1), 1), Key(down_at(0.5, 0.4, 0.1), 1, seconds=3)]
    whole = perform(START, keys, {}, rng, style)
    demos = [tapas.Demo(whole.time[:n], whole.pose[:n]) for n in (48, 44, 60, 50, 46)]
    assert miss(tapas.fit(demos).plan(START).pose[-1], whole.pose[59])[0] < 3


def test_a_waypoint_is_the_stop_after_the_correction():
    rng, style = np.random.default_rng(0), Style(scatter=0.0)

    def insertion(hole):
        before = down_at(*(hole - [0.05, 0, 0]))
        aside = before + np.r_[-0.005, rng.uniform(0.004, 0.012), np.zeros(5)]
        keys = [Key(aside, 1, 0.3, 2), Key(before, 1, 0.1, 0.4), Key(down_at(*hole), 1)]
        return perform(down_at(0.5, -0.3), keys, {"hole": hole}, rng, style)

    model = tapas.fit([insertion(rng.uniform([0.5, 0, 0.1], [0.6, 0.2, 0.2])) for _ in range(5)])
    path = model.plan(down_at(0.5, -0.3), {"hole": [0.55, 0.1, 0.15]}).pose
    assert np.abs(path[path[:, 0] > 0.51, 1:3] - [0.1, 0.15]).max() < 0.001


def test_a_mode_from_a_later_phase_is_the_rest_of_the_path():
    skill = tapas.fit(pick_and_place()).skills[0]
    scene = {"(start)": SCENE.start, **SCENE.frames}
    (whole,), (rest,) = skill.predict(scene), skill.predict(scene, 0.5)
    assert (whole.weight, rest.path.time[0]) == (1, 0)
    assert rest.path.time[-1] == pytest.approx(whole.path.time[-1] / 2)
    count = len(rest.path.time) - 1
    np.testing.assert_allclose(rest.path.pose[1:, :3], whole.path.pose[-count:, :3], atol=1e-9)
    np.testing.assert_allclose(rest.path.covariance[1:], whole.path.covariance[-count:])
    with pytest.raises(tapas.TapasError, match="phase"):
        skill.predict(scene, 1.5)


def test_the_covariance_at_the_grasp_is_the_scatter_of_the_demos_turned_with_the_object():
    rng = np.random.default_rng(0)

    def demo(scene):
        along = np.r_[rotation_of(scene.frames["cup"]).apply([rng.normal(0, 0.005), 0, 0]), [0] * 4]
        keys = [replace(key, pose=key.pose + along) for key in scene.script()[:3]]
        return perform(scene.start, keys, scene.frames, rng, Style(scatter=0.0))

    model = tapas.fit([demo(Scene.random(rng)) for _ in range(30)])
    path = model.plan(SCENE.start, {"cup": yawed([0.5, -0.2, 0], np.pi / 2)})
    assert path.covariance.shape == (len(path.time), 6, 6)
    assert np.linalg.eigvalsh(path.covariance).min() > 0
    x, y, z = 1000 * np.sqrt(np.diag(path.covariance[path.gripper.argmin()])[:3])
    assert 3.5 < y < 7
    assert max(x, z) < y / 1.4


def test_planning_never_reads_the_demos():
    model = tapas.fit(pick_and_place(), tapas.Config(driver="state"))
    bare = [replace(skill, segment=None) for skill in model.skills]
    for driver in (TimeDrivenPolicy, StateDrivenPolicy):
        paths = [follow(driver(own, model.config.control), SCENE) for own in (bare, model.skills)]
        np.testing.assert_array_equal(paths[0].pose, paths[1].pose)


def test_the_state_driver_says_when_it_has_stalled():
    policy = tapas.fit(pick_and_place(), tapas.Config(driver="state")).policy()
    actions, _ = drive(policy, SCENE, lambda pose, _: pose)
    assert (actions[-1].final, actions[-1].failure) == (True, "stalled")
    assert 20 < 0.05 * len(actions) < 30
    assert drive(policy, SCENE, lambda _, target: target)[0][-1].failure is None


def test_dropping_the_correlations_still_grasps():
    config = tapas.Config(mixture=tapas.MixtureConfig(diagonal=True))
    path = tapas.fit(pick_and_place(), config).plan(SCENE.start, SCENE.frames)
    assert np.max(miss(event_poses(path), np.array([SCENE.grasp, SCENE.release]))) < 3
