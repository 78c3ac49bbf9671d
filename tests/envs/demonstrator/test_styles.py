"""The clean and sloppy styles, measured from demos on a robot that does exactly as it is told."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import label

from tapas import Action, Observation
from tapas.envs.demonstrator import demonstrate, grip, raised
from tapas.envs.interface import DemonstrationError, Step
from tapas.errors import MissingFrameError

START = np.array([0.3, 0.0, 0.4, 0.0, 1.0, 0.0, 0.0])
FRAMES = {
    "cube": np.array([0.5, -0.3, 0.02, 1.0, 0.0, 0.0, 0.0]),
    "plate": np.array([0.5, 0.3, 0.02, 1.0, 0.0, 0.0, 0.0]),
}
SEEDS = range(120)


class Puppet:
    """Remembers the true poses, so that a test can tell motion from the recorder's noise."""

    def __init__(self, horizon=2000, success=True):
        self.horizon, self.success = horizon, success

    def reset(self, seed):
        self.poses = [START]
        return Observation(0.0, START, 1.0, FRAMES)

    def step(self, action):
        time = 0.05 * len(self.poses)
        self.poses.append(action.pose)
        return Step(Observation(time, action.pose, action.gripper, FRAMES), self.success)


def carry(hand):
    hand.pick(grip(hand.frame("cube")), 0.04, tolerance=0.015)
    hand.lift(0.1)
    hand.reach(raised(grip(hand.frame("plate")), 0.1))
    hand.move(grip(hand.frame("plate")))
    hand.open()
    hand.retreat()


def cross(hand):
    hand.reach(START + 0.4 * np.eye(7)[1], tolerance=0)


def two_skills(hand):
    hand.shift((0.2, 0, 0))
    hand.pause()
    hand.shift((0.2, 0, 0))


@cache
def takes(script, style):
    """For each seed: the demo, the true positions (T, 3) and the true speeds (T - 1,)."""
    found = []
    for seed in SEEDS if style == "sloppy" else SEEDS[:2]:
        env = Puppet()
        demo = demonstrate(env, script, seed, style)
        path = np.array(env.poses)[:, :3]
        found.append((demo, path, np.linalg.norm(np.diff(path, axis=0), axis=1) / 0.05))
    return found


def rests(speed):
    """The indices of each standstill between the first motion and the last."""
    labels, count = label(speed < 1e-9)
    spans = [np.flatnonzero(labels == n + 1) for n in range(count)]
    return [span for span in spans if span[0] > 0 and span[-1] < len(speed) - 1]


def switches(demo):
    return np.flatnonzero(np.diff(demo.gripper))


def test_clean_demos_are_exact_and_rest_at_each_gripper_event():
    (demo, path, speed), (other, _, _) = takes(carry, "clean")
    np.testing.assert_array_equal(demo.pose, other.pose)
    np.testing.assert_array_equal(demo.pose[:, :3], path)
    np.testing.assert_allclose(path[switches(demo)], [f[:3] for f in FRAMES.values()], atol=1e-9)
    assert all(switch in rest for switch, rest in zip(switches(demo), rests(speed), strict=True))


def test_a_skills_duration_varies_twofold():
    steps = [(speed > 1e-9).sum() for _, _, speed in takes(cross, "sloppy") if not rests(speed)]
    assert 1.85 < max(steps) / min(steps) < 2.1


def test_free_paths_bow_by_several_centimetres():
    def bow(path):
        return np.linalg.norm((path - START[:3])[:, [0, 2]], axis=1).max()

    assert bow(takes(cross, "clean")[0][1]) < 1e-9
    bows = [bow(path) for _, path, _ in takes(cross, "sloppy")]
    assert 0.019 < min(bows) < 0.03 < 0.04 < max(bows) <= 0.05


def test_grasp_points_scatter_by_about_a_centimetre():
    points = [
        path[switches(demo)[0]]
        for demo, path, speed in takes(carry, "sloppy")
        if speed[switches(demo)[0]] == 0
    ]
    np.testing.assert_allclose(np.std(points, axis=0), 0.009, atol=0.003)


def test_half_of_the_pauses_between_skills_are_missing():
    paused = [
        any(abs(path[rest[0], 0] - 0.5) < 1e-6 for rest in rests(speed))
        for _, path, speed in takes(two_skills, "sloppy")
    ]
    assert np.mean(paused) == pytest.approx(0.5, abs=0.15)


def test_some_movements_stop_on_the_way():
    hesitant = [bool(rests(speed)) for _, _, speed in takes(cross, "sloppy")]
    assert 0.05 < np.mean(hesitant) < 0.3


def test_half_of_the_gripper_events_come_while_the_arm_moves():
    speeds = np.concatenate([speed[switches(demo)] for demo, _, speed in takes(carry, "sloppy")])
    assert np.mean(speeds > 0.01) == pytest.approx(0.5, abs=0.15)


def test_poses_and_frames_carry_half_a_millimetre_of_noise():
    demo, path, _ = takes(carry, "sloppy")[0]
    assert (demo.pose[:, :3] - path).std() == pytest.approx(0.0005, rel=0.1)
    assert (demo.frames["cube"] - FRAMES["cube"])[:, :3].std() == pytest.approx(0.0005, rel=0.1)


def test_the_commands_are_what_was_sent_without_the_recorders_noise():
    robot = Puppet()
    demo = demonstrate(robot, carry, 3, "sloppy")
    np.testing.assert_allclose(demo.command, robot.poses, atol=1e-12)
    assert demo.width is None


def test_a_seed_repeats_its_sloppy_demo():
    again = demonstrate(Puppet(), carry, 3, "sloppy")
    np.testing.assert_array_equal(again.pose, takes(carry, "sloppy")[3][0].pose)


@pytest.mark.parametrize(
    ("env", "message"), [(Puppet(success=False), "wasn't solved"), (Puppet(horizon=9), "horizon")]
)
def test_a_failed_attempt_gives_no_demo(env, message):
    with pytest.raises(DemonstrationError, match=message):
        demonstrate(env, carry, 0)


def test_a_failure_names_the_line_where_the_hand_was_blocked():
    class Walled(Puppet):
        def step(self, action):
            return super().step(Action(np.minimum(action.pose, [0.55, *[1] * 6]), action.gripper))

    def script(hand):
        for distance in (0.1, 0.3):
            hand.shift((distance, 0, 0))
            hand.wait(0.1)
        hand.open()

    with pytest.raises(DemonstrationError, match=r"hand\.open.*behind.*hand\.wait.*styles\.py"):
        demonstrate(Walled(success=False), script, 0)


def test_a_failure_names_the_grasp_that_closed_on_nothing():
    class Empty(Puppet):
        def step(self, action):
            step = super().step(action)
            return replace(step, observation=replace(step.observation, width=0.08 * action.gripper))

    def script(hand):
        hand.close()
        hand.shift((0.1, 0, 0))
        hand.wait(0.1)

    with pytest.raises(DemonstrationError, match=r"hand\.wait.*closed on nothing.*hand\.close"):
        demonstrate(Empty(success=False), script, 0)


def test_a_mistyped_frame_is_refused_with_the_choices():
    with pytest.raises(MissingFrameError, match="cube, plate"):
        demonstrate(Puppet(), lambda hand: hand.frame("cub"), 0)
