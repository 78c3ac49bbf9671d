import numpy as np
import pytest

from tapas import Action
from tapas.geometry import pose
from tests.envs.contract import assert_same_pose, hold

STOCK = ["pick_cube", "stack_cube", "plug_charger", "peg_insertion_side"]
TASKS = [*STOCK, "push_block", "lift_bottle"]


def put_object(env, position):
    """Set the loose object down somewhere, and say whether that solves the task."""
    from sapien.core import Pose

    env.simulator.obj.set_pose(Pose(position))
    return env.simulator.evaluate()["success"]


@pytest.mark.parametrize("style", ["clean", "sloppy"])
@pytest.mark.parametrize("task", TASKS)
def test_the_demonstrator_solves_what_doing_nothing_does_not(make, task, style):
    env = make(task)
    assert not hold(env, env.reset(0).pose, seconds=0.25).success
    env.demonstrate(0, style)
    assert env.simulator.evaluate()["success"]


@pytest.mark.parametrize(
    ("task", "seed"),
    [("pick_cube", 4), ("peg_insertion_side", 6)],
    ids=["a goal at the edge of reach", "a tall box beside the forearm"],
)
def test_the_demonstrator_solves_an_awkward_scene(make, task, seed):
    env = make(task)
    env.demonstrate(seed)
    assert env.simulator.evaluate()["success"]


@pytest.mark.parametrize("task", STOCK)
def test_a_stock_task_keeps_its_scene_and_its_success_test(make, task):
    simulator = type(make(task).simulator)
    for name in ("evaluate", "_initialize_actors", "_initialize_agent", "_initialize_task"):
        assert getattr(simulator, name).__module__.startswith("mani_skill2.")


def test_a_seed_is_maniskills_own(env):
    x, y = np.random.RandomState(7).uniform(-0.1, 0.1, 2)
    np.testing.assert_allclose(env.reset(7).frames["cube"][:3], [x, y, 0.02], atol=1e-7)


def test_an_episode_does_not_depend_on_the_one_before(env):
    first = env.demonstrate(0)
    env.demonstrate(2)
    np.testing.assert_array_equal(env.demonstrate(0).frames["cube"], first.frames["cube"])


def test_a_demo_declares_that_a_cube_has_four_sides(env):
    assert dict(env.demonstrate(0).symmetries) == {"cube": "z4"}


def test_the_holes_mouth_is_on_the_face_of_a_box_of_any_size(make):
    env, depths = make("peg_insertion_side"), []
    for seed in range(3):
        frames = env.reset(seed).frames
        depths.append(env.simulator.box.get_collision_shapes()[0].geometry.half_lengths[0])
        along_hole = pose.relative(frames["hole"], frames["mouth"])
        assert_same_pose(along_hole, np.array([-depths[-1], 0, 0, 1, 0, 0, 0]), 1e-6)
    assert np.ptp(depths) > 0.005


def test_the_block_must_come_within_5_cm_of_a_goal_20_cm_away(make):
    env = make("push_block")
    frames = env.reset(0).frames
    block = frames["block"][:3]
    np.testing.assert_allclose(frames["goal"] - block, [0, 0.2, 0], atol=1e-6)
    assert not put_object(env, block + np.array([0, 0.149, 0]))
    assert put_object(env, block + np.array([0, 0.151, 0]))
    assert not put_object(env, block + np.array([0.051, 0.2, 0]))


def test_the_bottle_must_be_30_cm_up_with_the_arm_still(make):
    env = make("lift_bottle")
    start = env.reset(0).pose
    assert not put_object(env, [0, 0.25, 0.299])
    assert put_object(env, [0, 0.25, 0.301])
    env.step(Action(start + 0.02 * np.eye(7)[2], 1.0))
    assert not put_object(env, [0, 0.25, 0.35])


def test_an_object_falls_when_the_arm_is_reset(env):
    demo = env.demonstrate(4)
    assert demo.frames["cube"][-1, 2] > 0.1
    back = env.reset_arm()
    assert back.gripper == 1
    assert_same_pose(back.pose, demo.pose[0], 1e-6)
    assert_same_pose(back.frames["cube"], demo.frames["cube"][-1], 1e-6)
    assert hold(env, back.pose).observation.frames["cube"][2] < 0.03
