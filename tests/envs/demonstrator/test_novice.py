"""The novice, measured from demos on a robot that does exactly as it is told."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas.envs.demonstrator import demonstrate, grip, raised
from tapas.envs.interface import DemonstrationError
from tapas.geometry import pose
from tests.envs.demonstrator.test_styles import FRAMES, Puppet, switches

CUBE, PLATE = (frame[:3] for frame in FRAMES.values())
YAW = -np.pi / 2  # as far from the hand's start one way round as the other


class Porter(Puppet):
    """Its task is solved once it opens at the plate."""

    def __init__(self):
        super().__init__()
        self.runs = []

    def reset(self, seed):
        start = super().reset(seed)
        self.runs.append(self.poses)
        return start

    def step(self, action):
        solved = action.gripper == 1 and np.linalg.norm(action.pose[:3] - PLATE) < 0.06
        return replace(super().step(action), success=solved)


def carry(hand, keep_wrist=False):
    if keep_wrist:
        hand.keep_wrist()
    hand.pick(grip(CUBE, yaw=YAW), 0.04, tolerance=0.005, along=0.03)
    hand.lift(0.1)
    hand.reach(raised(grip(PLATE, yaw=YAW), 0.1))
    hand.move(grip(PLATE, yaw=YAW))
    hand.open()
    hand.retreat()


@cache
def takes():
    """For each seed: the demo and the true poses (T, 7)."""
    robots = [Porter() for _ in range(24)]
    return [(demonstrate(r, carry, n, "novice"), np.array(r.runs[0])) for n, r in enumerate(robots)]


def grasp(demo, poses):
    """The hand's pose when the last grasp has closed, in the frame of the script's grasp."""
    return pose.relative(grip(CUBE, yaw=YAW), poses[switches(demo)[-2] + 8])


def turn(local):
    return Rotation.from_quat(local[[4, 5, 6, 3]]).magnitude()


def test_grasps_spread_over_all_that_works():
    along = [grasp(*take)[0] for take in takes()]
    assert 0.045 < np.ptp(along) < 0.065


def test_the_wrist_turns_either_way_unless_the_script_keeps_it():
    flipped = [turn(grasp(*take)) > 2.8 for take in takes()]
    assert 0.25 < np.mean(flipped) < 0.75
    for seed in np.flatnonzero(flipped)[:3]:
        demo = demonstrate(Porter(), lambda hand: carry(hand, True), seed, "novice")
        assert turn(grasp(demo, demo.pose)) < 0.3


def test_the_object_arrives_where_the_script_wants_it_however_it_is_held():
    for demo, poses in takes():
        placed = pose.relative(grip(PLATE, yaw=YAW), poses[-1])
        assert abs(placed[0] - grasp(demo, poses)[0]) < 0.004


def test_one_demo_in_four_grasps_twice():
    counts = [len(switches(demo)) for demo, _ in takes()]
    assert set(counts) == {2, 4}
    assert np.mean(np.equal(counts, 4)) == pytest.approx(0.25, abs=0.22)  # 2.5 standard errors


def test_the_fingers_mostly_close_on_the_move():
    steps = [np.diff(poses[:, :3], axis=0)[switches(demo)[-2]] for demo, poses in takes()]
    assert np.mean(np.linalg.norm(steps, axis=1) / 0.05 > 0.01) > 0.5


def test_the_command_moves_along_one_axis_at_a_time():
    steps = np.abs(np.concatenate([np.diff(demo.command[:, :3], axis=0) for demo, _ in takes()]))
    lengths = np.linalg.norm(steps, axis=1)
    assert lengths[steps.max(axis=1) > 0.98 * lengths].sum() > 0.8 * lengths.sum()


def test_the_arm_lags_its_command_by_a_tenth_to_a_fifth_of_a_second():
    for demo, poses in takes():
        errors = [np.abs(poses[n:, :3] - demo.command[:-n, :3]).mean() for n in range(1, 8)]
        assert 1 <= 1 + np.argmin(errors) <= 4
        assert np.abs(poses[:, :3] - demo.command[:, :3]).max() > 0.01


def test_a_finger_sometimes_goes_where_the_object_is():
    def bumps(demo, poses):
        local = pose.relative(grip(CUBE, yaw=YAW), poses[: switches(demo)[0]])
        return (np.abs(local[np.abs(local[:, 2]) < 0.01, 1]) > 0.02).any()

    assert 0.1 < np.mean([bumps(*take) for take in takes()]) < 0.5


def test_an_attempt_whose_commands_fail_when_replayed_is_dropped():
    class Fickle(Porter):
        def step(self, action):
            step = super().step(action)
            return replace(step, success=step.success and len(self.runs) == 1)

    with pytest.raises(DemonstrationError, match="replayed"):
        demonstrate(Fickle(), carry, 0, "novice")


def test_the_demo_stops_at_the_moment_of_success():
    assert all(switches(demo)[-1] == len(demo.time) - 2 for demo, _ in takes())
