"""What holds for the real simulator and the double alike."""

# ruff: noqa: NPY002

import random
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas import Action, TapasError
from tapas.envs.interface import DemonstrationError

pytestmark = pytest.mark.usefixtures("simulator")

TASKS = [
    "open_drawer",
    "push_buttons",
    "stack_wine",
    "slide_block",
    "sweep_to_dustpan",
    "place_cups",
]
FAILURES = {"ik": "ik_failed", "planning": "planning_failed"}


def places(frames):
    return np.array([pose[:3] for pose in frames.values()])


def some_demo(env):
    """(seed, demo). RLBench's demonstrator fails now and then."""
    for seed in range(10):
        with suppress(DemonstrationError):
            return seed, env.demonstrate(seed)
    pytest.fail("no demo in ten scenes")


def moved(pose, *offset):
    return pose + np.r_[offset, 0, 0, 0, 0]


@pytest.mark.parametrize("task", TASKS)
def test_a_demo_is_in_the_scene_of_its_seed_and_at_20_hz(make, task):
    env = make(task)
    seed, demo = some_demo(env)
    first = env.reset(seed)
    assert list(demo.frames) == list(first.frames)
    np.testing.assert_allclose(places(demo.frames_at(0)), places(first.frames), atol=5e-3)
    np.testing.assert_allclose(np.diff(demo.time), 0.05)
    assert set(demo.gripper) == {0, 1}


@pytest.mark.parametrize("mode", FAILURES)
def test_a_demo_s_samples_are_actions_that_solve_its_scene(make, mode):
    env = make(action_mode=mode)
    seed, demo = some_demo(env)
    env.reset(seed)
    for count, (pose, gripper) in enumerate(zip(demo.pose, demo.gripper, strict=True), start=1):
        step = env.step(Action(pose, gripper))
        assert step.failure is None
        assert step.observation.gripper == gripper
        assert step.observation.time == pytest.approx(0.05 * count)
        if step.success:
            break
    assert step.success


def test_the_gripper_switches_in_one_sample_as_it_does_in_one_step(make):
    _, demo = some_demo(make())
    closed = int(demo.gripper.argmin())
    assert np.linalg.norm(demo.pose[closed, :3] - demo.pose[closed - 1, :3]) < 0.02
    assert np.linalg.norm(demo.pose[closed + 6, :3] - demo.pose[closed, :3]) > 0.005


def test_the_hand_starts_pointing_down_in_wxyz(make):
    w, x, y, z = make().reset(0).pose[3:]
    assert Rotation.from_quat([x, y, z, w]).apply([0, 0, 1])[2] < -0.8


@pytest.mark.parametrize("mode", FAILURES)
def test_a_rounded_quaternion_is_followed(make, mode):
    env = make(action_mode=mode)
    target = moved(env.reset(0).pose, 0, 0, -0.05)
    step = env.step(Action(target * [1, 1, 1, *[1.01] * 4], 1.0))
    np.testing.assert_allclose(step.observation.pose[:3], target[:3], atol=0.02)
    assert abs(step.observation.pose[3:] @ target[3:]) > 0.999


@pytest.mark.parametrize("mode", FAILURES)
def test_an_unreachable_target_is_an_outcome_and_nothing_moves(make, mode):
    env = make(action_mode=mode)
    start = env.reset(0)
    step = env.step(Action(moved(start.pose, 3, 0, 0), 0.0))
    assert (step.success, step.failure, step.observation.gripper) == (False, FAILURES[mode], 1)
    np.testing.assert_allclose(step.observation.pose, start.pose, atol=1e-3)
    assert env.step(Action(env.reset(1).pose, 1.0)).failure is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_planner_can_stay_where_it_is(make):
    env = make(action_mode="planning")
    start = env.reset(0)
    step = env.step(Action(start.pose, 0.0))
    assert (step.failure, step.observation.gripper) == (None, 0)
    np.testing.assert_allclose(step.observation.pose, start.pose, atol=5e-3)


def test_a_scene_depends_on_its_seed_alone(make):
    env = make("place_cups")
    np.random.seed(1)
    first = env.reset(7)
    other = env.reset(2**32 - 1)
    env.step(Action(other.pose, 0.0))
    np.random.seed(2)
    np.testing.assert_allclose(places(env.reset(7).frames), places(first.frames), atol=5e-3)
    assert np.abs(places(other.frames) - places(first.frames)).max() > 0.01


def test_the_caller_s_generators_are_left_alone(make):
    def draws(action):
        np.random.seed(3)
        random.seed(3)
        action()
        return np.random.uniform(), random.random()

    def everything():
        env = make()
        some_demo(env)
        env.step(Action(env.reset(1).pose, 1.0))
        env.reset_arm()

    assert draws(everything) == draws(lambda: None)


def test_resetting_the_arm_keeps_the_objects_and_the_clock(make):
    env = make()
    start = env.reset(0)
    before = env.step(Action(moved(start.pose, 0, 0.05, -0.05), 0.0)).observation
    after = env.reset_arm()
    np.testing.assert_allclose(after.pose[:3], start.pose[:3], atol=5e-3)
    np.testing.assert_allclose(places(after.frames), places(before.frames), atol=5e-3)
    assert (after.time, after.gripper) == (before.time, 1)


def test_the_overhead_camera_sees_the_table_at_its_height(make):
    env = make("slide_block", cameras=["overhead", "wrist"], image_size=[64, 48])
    env.reset(0)
    images = env.capture()
    assert list(images) == ["overhead", "wrist"]
    assert images["wrist"].rgb.shape == (48, 64, 3)
    heights = images["overhead"].back_project()[..., 2]
    assert np.mean(np.abs(heights - 0.75) < 0.015) > 0.3
    assert env.render(40, 20).shape == (20, 40, 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "stack_wines"}, "Did you mean stack_wine?"),
        ({"frames": ["bottle"]}, "no such object. Choose from: .*wine_bottle"),
        ({"variation": 1}, "from 0 to 0"),
        ({"variation": [0, -1]}, "from 0 to 0"),
    ],
)
def test_a_wrong_task_is_refused_at_once_and_leaves_no_simulator(make, changes, message):
    with pytest.raises(TapasError, match=message):
        make(changes=changes)
    assert "wine_bottle" in make().reset(0).frames


def test_a_second_simulator_is_refused_and_the_first_carries_on(make):
    first = make()
    with pytest.raises(TapasError, match="once in a process"):
        make()
    assert "wine_bottle" in first.reset(0).frames
    first.close()
    second = make()
    first.close()
    assert "wine_bottle" in second.reset(0).frames


def test_calls_out_of_order_are_refused(make):
    env = make()
    action = Action(env.reset(0).pose, 1.0)
    some_demo(env)
    with pytest.raises(TapasError, match="reset"):
        env.step(action)
    env.close()
    for call in (lambda: env.step(action), lambda: env.reset(0), env.capture, env.reset_arm):
        with pytest.raises(TapasError, match="closed"):
            call()
