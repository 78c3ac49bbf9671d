"""Nothing turns in the toy scene, so most dimensions are constant. The plate is a bystander."""

import numpy as np
import pytest

from tapas.baselines import diffusion, lstm
from tapas.experiments.runner.episodes import run_episode
from tests.experiments.toy_env import CONTACT_STEP, ToyEnvironment


@pytest.fixture
def env():
    env = ToyEnvironment({"height": 0.1})
    env.horizon = 120
    return env


def demos_in(env):
    return [env.demonstrate(2 * n) for n in range(30)]


def test_the_lstm_lifts_cups_in_new_places(env):
    model = lstm.fit(demos_in(env), lstm.Config(steps=400, width=48))
    assert sum(run_episode(env, model.policy(), 2 * n + 1).success for n in range(8)) >= 4
    cup, plate = model.network.frame_weights()
    assert cup > plate


def test_diffusion_policy_goes_down_closes_and_comes_up(env):
    """Learning where the cup is takes longer than a test may."""
    model = diffusion.fit(demos_in(env), diffusion.Config(steps=400, width=16, batch_size=32))
    seen = []
    run_episode(env, model.policy(), 1, on_step=lambda _, observation: seen.append(observation))
    closing = np.argmax([observation.gripper < 0.5 for observation in seen])
    assert closing == pytest.approx(CONTACT_STEP, abs=10)
    assert seen[closing].pose[2] < 0.07
    assert max(observation.pose[2] for observation in seen[closing:]) > 0.12
