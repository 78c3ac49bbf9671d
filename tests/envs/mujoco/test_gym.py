import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tapas.errors import DataError
from tests.envs.mujoco.catalogue import TASKS, environment


def gym_id(task):
    return f"tapas.envs.mujoco:tapas/{task.title().replace('_', '')}-v0"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("task", TASKS)
def test_every_task_passes_the_checker_without_a_warning(task):
    env = gymnasium.make(gym_id(task))
    check_env(env.unwrapped, skip_render_check=True)
    assert set(env.observation_space["frames"]) == set(environment(task).reset(0).frames)


def test_rendering_passes_the_checker(gl):
    env = gymnasium.make(gym_id("open_drawer"), render_mode="rgb_array").unwrapped
    check_env(env)
    assert env.render().shape == (240, 320, 3)
    env.close()


def test_a_demo_earns_the_reward_in_the_scene_of_its_seed():
    demo, env = environment("open_drawer").demonstrate(4), gymnasium.make(gym_id("open_drawer"))
    env.reset(seed=4)
    rewards = []
    for action in np.column_stack([demo.pose * [1, 1, 1, 0.5, 0.5, 0.5, 0.5], demo.gripper])[1:]:
        _, reward, terminated, truncated, info = env.step(action)
        rewards.append(reward)
        if terminated:
            break
    assert rewards == [0] * (len(rewards) - 1) + [1]
    assert info["is_success"]
    assert not truncated


def test_an_episode_is_truncated_at_the_horizon():
    env = gymnasium.make(gym_id("lift_bottle"))
    rest = np.append(env.reset(seed=0)[0]["pose"], 1.0)
    ends = [env.step(rest)[2:4] for _ in range(environment("lift_bottle").horizon)]
    assert set(ends[:-1]) == {(False, False)}
    assert ends[-1] == (False, True)


@pytest.mark.parametrize(
    ("action", "message"), [([0.0] * 8, "quaternion"), ([0.5] * 7, "shape"), ([np.nan] * 8, "nan")]
)
def test_a_wrong_action_is_explained(action, message):
    env = gymnasium.make(gym_id("lift_bottle")).unwrapped
    with pytest.raises(DataError, match=f"(?i){message}"):
        env.step(action)
