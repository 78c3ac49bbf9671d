"""What every environment must do. Subclass as `TestSomething` and give it a fixture `env`.

The class attributes say how exact an environment is, and which scenes its demonstrator solves.
"""

import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.envs.interface import STYLES, ArmResettable, Step
from tapas.errors import DataError
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD


def assert_same_pose(a, b, metres, radians=None):
    """Compare poses or positions, whatever the quaternions' signs."""
    np.testing.assert_allclose(a[..., :3], b[..., :3], rtol=0, atol=metres)
    if a.shape[-1] == 7:
        angle = np.max(quaternion.angle_between(a[..., 3:], b[..., 3:]))
        assert angle <= (radians or 10 * metres), f"{angle} rad apart"


def assert_same_scene(a, b, metres):
    assert list(a) == list(b)
    for name in a:
        assert_same_pose(a[name], b[name], metres)


def hold(env, target, gripper=1.0, seconds=1.0):
    """Repeat one action, and return the last step."""
    for _ in range(round(seconds / CONTROL_PERIOD)):
        step = env.step(Action(target, gripper))
    return step


def travel(env, start, target, seconds=1.0):
    """Go steadily from one pose to another, settle there, and return the last step."""
    for fraction in np.linspace(0, 1, round(seconds / CONTROL_PERIOD)):
        env.step(Action(pose.interpolate(start, target, fraction), 1.0))
    return hold(env, target)


class EnvironmentContract:
    seed = 0
    other_seed = 2
    """Two scenes that the demonstrator solves."""
    repeatability = 1e-9
    """Metres by which two resets with one seed may differ."""
    accuracy = 0.003
    """Metres by which the hand may miss a target that stands still."""
    settling = 0.0
    """Metres by which objects fall after a reset."""
    turn = (0.1, -0.15, 0.3)
    """A rotation vector that the hand can follow from its start."""

    def demo(self, env):
        """A demo in the scene of `seed`. Override this where the environment can't give one."""
        return env.demonstrate(self.seed)

    def test_an_observation_holds_finite_poses_with_unit_quaternions(self, env):
        observation = env.reset(self.seed)
        assert observation.pose.shape == (7,)
        assert 0 <= observation.gripper <= 1
        assert env.horizon > 0
        for value in [observation.pose, *observation.frames.values()]:
            assert value.shape in ((3,), (7,))
            assert value.dtype == np.float64
            assert np.isfinite(value).all()
            assert len(value) == 3 or abs(np.linalg.norm(value[3:]) - 1) < 1e-5

    def test_a_seed_gives_its_scene_whatever_came_before(self, env):
        first = env.reset(self.seed)
        other = env.reset(self.other_seed)
        hold(env, other.pose + np.eye(7)[2] * 0.02, gripper=0.0, seconds=0.3)
        again = env.reset(self.seed)
        assert_same_pose(again.pose, first.pose, self.repeatability)
        assert_same_scene(again.frames, first.frames, self.repeatability)
        assert again.gripper == first.gripper

    def test_seeds_give_different_scenes_with_the_same_frames(self, env):
        first, last = env.reset(self.seed).frames, env.reset(2**32 - 1).frames
        assert list(first) == list(last)
        assert any(np.linalg.norm(first[name] - last[name]) > 1e-3 for name in first)

    def test_doing_nothing_moves_nothing_and_solves_nothing(self, env):
        start = env.reset(self.seed)
        step = hold(env, start.pose, start.gripper)
        assert isinstance(step, Step)
        assert not step.success
        assert step.failure is None
        assert_same_pose(step.observation.pose, start.pose, self.accuracy)
        assert_same_scene(step.observation.frames, start.frames, self.accuracy + self.settling)

    def test_a_step_takes_one_control_period(self, env):
        start = env.reset(self.seed)
        end = hold(env, start.pose, seconds=1.0).observation
        assert end.time - start.time == pytest.approx(1.0, rel=0.1)

    @pytest.mark.parametrize("sign", [1, -1])
    def test_an_action_is_an_absolute_world_pose_of_either_sign(self, env, sign):
        start = env.reset(self.seed).pose
        turned = quaternion.multiply(quaternion.exp(np.array(self.turn)), start[3:])
        target = pose.join(start[:3] + np.array([0.03, -0.04, 0.02]), sign * turned)
        assert_same_pose(travel(env, start, target).observation.pose, target, self.accuracy)

    def test_the_gripper_is_one_when_open_and_zero_when_closed(self, env):
        start = env.reset(self.seed).pose
        assert hold(env, start, gripper=0.0).observation.gripper < 0.1
        assert hold(env, start, gripper=1.0).observation.gripper > 0.9

    def test_a_measured_width_is_in_metres_and_follows_the_gripper(self, env):
        start = env.reset(self.seed)
        if start.width is None:
            pytest.skip("this environment doesn't measure its fingers")
        opened = hold(env, start.pose, gripper=1.0).observation.width
        closed = hold(env, start.pose, gripper=0.0, seconds=2.0).observation.width
        assert 0 <= closed < opened / 2
        assert 0.03 < opened < 0.2

    def test_later_steps_leave_an_observation_alone(self, env):
        start = env.reset(self.seed)
        kept = [value.copy() for value in (start.pose, *start.frames.values())]
        hold(env, start.pose + np.eye(7)[2] * 0.02, seconds=0.3)
        env.reset(self.other_seed)
        for value, copy in zip((start.pose, *start.frames.values()), kept, strict=True):
            np.testing.assert_array_equal(value, copy)

    @pytest.mark.parametrize("value", [np.nan, np.inf])
    @pytest.mark.parametrize("index", [0, 4, 7])
    def test_a_non_finite_action_is_refused_and_does_no_harm(self, env, index, value):
        start = env.reset(self.seed).pose
        numbers = np.append(start, 1.0)
        numbers[index] = value
        with pytest.raises(DataError):
            env.step(Action(numbers[:7], float(numbers[7])))
        assert_same_pose(hold(env, start, seconds=0.2).observation.pose, start, self.accuracy)

    def test_a_demo_begins_in_the_scene_of_its_seed(self, env):
        demo, start = self.demo(env), env.reset(self.seed)
        assert_same_pose(demo.pose[0], start.pose, self.accuracy)
        assert_same_scene(demo.frames_at(0), start.frames, self.accuracy)
        assert demo.duration <= env.horizon * CONTROL_PERIOD + 1e-9

    def test_replaying_a_demo_in_its_own_scene_solves_the_task(self, env):
        demo = self.demo(env)
        env.reset(self.seed)
        targets = demo.pose if demo.command is None else demo.command
        actions = [Action(p, float(g)) for p, g in zip(targets[1:], demo.gripper[1:], strict=True)]
        assert any(env.step(action).success for action in actions + actions[-1:] * 20)

    def test_replaying_a_demos_commands_repeats_its_motion(self, env):
        demo = self.demo(env)
        if demo.command is None:
            pytest.skip("this environment's demos have no commands")
        env.reset(self.seed)
        for row in range(1, len(demo.time)):
            seen = env.step(Action(demo.command[row], float(demo.gripper[row]))).observation
            assert_same_pose(seen.pose, demo.pose[row], self.accuracy)

    def test_an_unknown_style_is_refused_with_the_choices(self, env):
        choices = "clean" if getattr(env, "styles", STYLES) else "no demonstrator"
        with pytest.raises(TapasError, match=choices):
            env.demonstrate(self.seed, "tidy")

    def test_resetting_the_arm_leaves_the_objects_and_the_clock(self, env):
        if not isinstance(env, ArmResettable):
            pytest.skip("this environment can't reset its arm")
        start = env.reset(self.seed)
        moved = travel(env, start.pose, start.pose + np.eye(7)[1] * 0.05).observation
        back = env.reset_arm()
        assert_same_pose(back.pose, start.pose, self.accuracy)
        assert_same_scene(back.frames, moved.frames, self.accuracy)
        assert back.time >= moved.time
        assert_same_pose(hold(env, start.pose).observation.pose, start.pose, self.accuracy)

    def test_closing_twice_is_harmless(self, env):
        """Last in the class, so that a fixture may live as long as the class does."""
        env.reset(self.seed)
        assert env.close() is None
        assert env.close() is None
