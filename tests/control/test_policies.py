from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas import Config, ControlConfig
from tests.control.contract import FIRST, SCENE, PolicyContract
from tests.synthetic import (
    Key,
    Scene,
    event_poses,
    follow,
    miss,
    new_scenes,
    perform,
    pick_and_place,
)

STATE = Config(driver="state")
CONFIGS = {
    "threshold": Config(),
    "none": Config(control=ControlConfig(postprocessing="none")),
    "toppra": Config(control=ControlConfig(postprocessing="toppra")),
    "em": Config(mixture=tapas.MixtureConfig(em_steps=5)),
    "state": STATE,
    "state_em": replace(STATE, mixture=tapas.MixtureConfig(em_steps=5)),
    "naive": replace(STATE, velocity="naive"),
    "monte_carlo": replace(STATE, control=ControlConfig(cascade="monte_carlo")),
}


def assert_picks_and_places(path, scene, millimetres=3):
    events = event_poses(path)[-2:]
    assert np.max(miss(events, np.array([scene.grasp, scene.release]))) < millimetres
    assert max(miss(path.pose[-1], scene.script()[-1].pose)) < millimetres


@pytest.fixture(scope="module", params=CONFIGS)
def model(request):
    return tapas.fit(pick_and_place(), CONFIGS[request.param])


class TestEveryConfiguration(PolicyContract):
    def test_a_lagging_arm_picks_and_places(self, model):
        for scene in new_scenes(2):
            path = follow(model.policy(), scene)
            assert len(event_poses(path)) == 2
            assert_picks_and_places(path, scene)


@pytest.fixture(scope="module", params=["factorized", "naive"])
def state_model(request):
    return tapas.fit(pick_and_place(), replace(STATE, velocity=request.param))


def test_thresholding_waits_for_a_slow_arm_where_plain_timing_does_not():
    model = tapas.fit(pick_and_place())
    assert_picks_and_places(follow(model.policy(), SCENE, gain=0.1), SCENE, millimetres=5)
    hasty = follow(model.policy(ControlConfig(postprocessing="none")), SCENE, gain=0.1)
    assert miss(event_poses(hasty)[0], SCENE.grasp)[0] > 10


def test_thresholding_goes_on_when_the_arm_is_blocked():
    policy = tapas.fit(pick_and_place()).policy()
    assert any(policy.act(FIRST).final for _ in range(1000))


@pytest.mark.parametrize("disturb", [lambda step: step < 80, lambda step: step == 42])
def test_the_state_driver_recovers_from_a_freeze_and_a_reset(state_model, disturb):
    assert_picks_and_places(follow(state_model.policy(), SCENE, disturb=disturb), SCENE)


@pytest.mark.parametrize("pull_back", [True, False])
@pytest.mark.parametrize("metres", [0.5, 50, 1e6])
def test_far_from_the_data_actions_stay_within_the_limits(state_model, metres, pull_back):
    policy, rng = state_model.policy(ControlConfig(pull_back=pull_back)), np.random.default_rng(0)
    policy.reset(FIRST)
    for _ in range(20):
        far = rng.normal(size=7)
        far = np.r_[metres * far[:3], far[3:] / np.linalg.norm(far[3:])]
        millimetres, degrees = miss(policy.act(replace(FIRST, pose=far)).pose, far)
        assert millimetres < 60
        assert degrees < 25


def test_the_pull_back_returns_to_the_demonstrated_states(state_model):
    policy = state_model.policy()
    policy.reset(FIRST)
    pose = SCENE.start + np.array([-0.3, 0.3, 0.2, 0, 0, 0, 0])
    for _ in range(300):
        action = policy.act(replace(FIRST, pose=pose))
        pose = action.pose
        if action.gripper < 0.5:
            break
    assert max(miss(pose, SCENE.grasp)) < 3


@pytest.mark.parametrize("velocity", ["factorized", "naive"])
def test_rest_and_opposite_directions_give_a_policy_that_finishes(velocity):
    """There and straight back, with no turning at all and a long rest."""
    rng = np.random.default_rng(0)
    scenes = [Scene.random(rng, yaw=0) for _ in range(5)]
    demos = [
        perform(s.start, [Key(s.grasp, 1, 2.0), Key(s.start, 1)], s.frames, rng) for s in scenes
    ]
    scene = new_scenes(yaw=0)[0]
    path = follow(tapas.fit(demos, replace(STATE, velocity=velocity)).policy(), scene)
    assert miss(path.pose, scene.grasp)[0].min() < 3
    assert miss(path.pose[-1], scene.start)[0] < 80
    assert len(path.time) < 300


def test_a_plan_keeps_the_acceleration_limit_with_toppra():
    control = ControlConfig(postprocessing="toppra", limits=tapas.Limits(acceleration=0.1))
    demos = pick_and_place()
    path = tapas.fit(demos, Config(control=control)).plan(demos[0].pose[0], demos[0].frames_at(0))
    acceleration = np.linalg.norm(np.diff(path.pose[:, :3], 2, axis=0), axis=1) / 0.05**2
    assert 0.05 < acceleration.max() < 0.12
