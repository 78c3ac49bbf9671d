"""Tasks with several ways, tight tasks, and a novice with real objects."""

import numpy as np
import pytest

from tapas import Action
from tapas.envs.interface import DemonstrationError
from tapas.envs.mujoco import MujocoEnvironment, grip
from tapas.envs.mujoco.tasks.modes import clear_table, pass_bottle, turn_crank, wipe_board
from tapas.geometry import pose, quaternion
from tests.envs.mujoco.catalogue import environment


def demos(task, count):
    return [environment(task).demonstrate(seed) for seed in range(count)]


def grasp(demo, name):
    """The hand in an object's frame when it first closes, as a position and a rotation matrix."""
    row = np.argmin(demo.gripper)
    local = pose.relative(demo.frames[name][row], demo.pose[row])
    return local[:3], quaternion.to_matrix(local[3:])


def test_the_bottle_is_passed_on_either_side():
    def side(demo):
        apart = demo.frames["box"] - demo.frames["bottle"]
        return np.sign(apart[np.abs(apart[:, 1]).argmin(), 0])

    assert set(map(side, demos("pass_bottle", 4))) == {-1, 1}


@pytest.mark.parametrize(("height", "failure"), [(0.05, "bottle_toppled"), (0.25, "too_high")])
def test_the_box_may_go_neither_through_the_bottle_nor_over_it(height, failure):
    class Shortcut(pass_bottle.PassBottle):
        def script(self, hand):
            hand.pick(grip(hand.frame("box"), z=pass_bottle.GRASP), pass_bottle.WIDTH)
            hand.lift(height)
            for name in ("bottle", "mat"):
                hand.reach(grip(hand.frame(name)[:3], z=height + pass_bottle.GRASP))

    with pytest.raises(DemonstrationError, match=failure):
        MujocoEnvironment(Shortcut()).demonstrate(0)


def test_the_pan_is_taken_either_way_round_with_at_most_a_quarter_turn():
    shown = demos("fetch_pan", 4)
    assert {round(grasp(demo, "pan")[1][0, 0]) for demo in shown} == {-1, 1}
    for demo in shown:
        turned = quaternion.angle_between(demo.pose[0, 3:], demo.pose[np.argmin(demo.gripper), 3:])
        assert turned < np.pi / 2 + 0.01


def test_the_box_is_grasped_across_or_along():
    assert {round(grasp(demo, "box")[1][0, 0]) for demo in demos("two_grasps", 4)} == {0, 1}


def test_the_nearest_cube_goes_first():
    (demo,) = demos("clear_table", 1)
    paths = np.array([demo.frames[name] for name in clear_table.CUBES])
    first = (paths[..., 2] > 0.05).argmax(axis=1).argmin()
    assert first == np.linalg.norm(paths[:, 0, :2] - demo.pose[0, :2], axis=1).argmin()


def test_the_box_is_three_to_eleven_centimetres_tall_and_stays_so():
    env = environment("shelve_any_box")
    heights = [env.reset(seed).frames["box_top"][2] for seed in range(40)]
    assert 0.0299 < min(heights) < 0.04 < 0.1 < max(heights) < 0.1101
    demo = env.demonstrate(int(np.argmax(heights)))
    assert np.ptp(pose.distance(demo.frames["box"], demo.frames["box_top"])[0]) < 0.0005
    assert -0.02 < grasp(demo, "box_top")[0][2] < 0


@pytest.mark.parametrize(("share", "solves"), [(0.85, True), (0.65, False)])
def test_a_zigzag_may_be_only_a_little_too_narrow(share, solves):
    env = environment("wipe_board")
    demo = env.demonstrate(0)
    board = env.reset(0).frames["board"]
    local = pose.relative(board, demo.pose)
    wiping = np.abs(local[:, 1]) < -wipe_board.CORNERS[0][1] + 0.01
    local[wiping & (np.cumsum(demo.gripper == 0) > 0), 0] *= share
    actions = map(Action, pose.compose(board, local), demo.gripper)
    assert any(env.step(action).success for action in actions) == solves


def test_the_crank_counts_only_after_one_and_a_half_turns():
    env = environment("turn_crank")
    demo = env.demonstrate(0)
    env.reset(0)
    solved = [env.step(a).success for a in map(Action, demo.command[1:], demo.gripper[1:])]
    x, y = pose.relative(demo.frames["mill"], demo.frames["crank"])[:, :2].T
    np.testing.assert_allclose(np.hypot(x, y), turn_crank.THROW, atol=0.001)
    angle = np.unwrap(np.arctan2(y, x))
    assert angle[solved.index(True) + 1] - angle[0] == pytest.approx(3 * np.pi, abs=0.1)


@pytest.mark.parametrize("task", ["two_grasps", "open_drawer", "slide_block"])
def test_a_novices_commands_solve_the_task_in_their_own_scene(task):
    env = environment(task)
    demo = env.demonstrate(1, "novice")
    env.reset(1)
    actions = list(map(Action, demo.command[1:], demo.gripper[1:]))
    assert any(env.step(action).success for action in actions + actions[-1:] * 20)
