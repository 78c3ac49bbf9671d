import warnings

import numpy as np
import pytest
import yaml

from tapas import Action, TapasError
from tapas.envs import metaworld
from tapas.envs.interface import DemonstrationError
from tapas.errors import ConfigError, MissingDependencyError
from tapas.geometry import quaternion
from tests.envs.contract import hold

SAMPLE = ["basketball", "door-open", "hammer", "push-wall"]


def test_the_experiment_has_a_file_for_each_of_the_fifty_tasks(make, request):
    from metaworld.env_dict import ALL_V3_ENVIRONMENTS

    conf = request.config.rootpath / "conf"
    experiment = yaml.safe_load((conf / "experiment" / "metaworld.yaml").read_text())
    names = [name.strip() for name in experiment["hydra"]["sweeper"]["params"]["task"].split(",")]
    files = [yaml.safe_load((conf / "task" / f"{name}.yaml").read_text()) for name in names]
    assert sorted(file["metaworld"]["id"] for file in files) == sorted(ALL_V3_ENVIRONMENTS)


@pytest.mark.parametrize("name", SAMPLE)
def test_a_demos_commands_repeat_it_whatever_came_before(make, name):
    env = make(name)
    demo = env.demonstrate(0)
    env.demonstrate(2)
    seen = [env.reset(0)]
    for command, gripper in zip(demo.command[1:], demo.gripper[1:], strict=True):
        seen.append(env.step(Action(command, float(gripper))).observation)
    np.testing.assert_allclose([o.pose for o in seen], demo.pose, atol=1e-6)
    np.testing.assert_allclose([o.width for o in seen], demo.width, atol=1e-6)
    for frame, places in demo.frames.items():
        np.testing.assert_allclose([o.frames[frame] for o in seen], places, atol=1e-6)


@pytest.mark.parametrize("name", SAMPLE)
def test_a_demo_is_what_the_expert_does_in_meta_worlds_own_loop(make, name):
    from metaworld.policies import ENV_POLICY_MAP

    env, expert = make(name), ENV_POLICY_MAP[f"{name}-v3"]()
    demo = env.demonstrate(0)
    env.simulator.seed(0)
    state, _ = env.simulator.reset()
    states, solved = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in demo.time[1:]:
            state, *_, info = env.simulator.step(expert.get_action(state.copy()))
            states.append(state)
            solved.append(info["success"])
    states = np.array(states)
    np.testing.assert_allclose(demo.pose[1:, :3], states[:, :3], atol=1e-3)
    np.testing.assert_allclose(demo.frames["object"][1:], states[:, 4:7], atol=1e-3)
    np.testing.assert_allclose(demo.frames["goal"][1:], states[:, -3:], atol=1e-3)
    assert demo.time[-1] - demo.time[1 + solved.index(1)] == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["drawer-open", "window-close"])
def test_the_first_observation_is_not_stale(make, name):
    env = make(name)
    start = env.reset(0)
    later = env.step(Action(start.pose, 1.0)).observation
    np.testing.assert_allclose(start.frames["object"], later.frames["object"], atol=1e-3)


def test_only_a_task_with_two_objects_has_a_second(make):
    assert list(make("hammer").reset(0).frames) == ["object", "second_object", "goal"]
    assert list(make("reach").reset(0).frames) == ["object", "goal"]


def test_a_far_target_moves_the_mocap_body_by_a_centimetre_an_axis(env):
    target = env.reset(0).pose + np.array([1, -1, 0, 0, 0, 0, 0])
    before = env.simulator.data.mocap_pos[0].copy()
    env.step(Action(target, 1.0))
    np.testing.assert_allclose((env.simulator.data.mocap_pos[0] - before)[:2], [0.01, -0.01])


def test_the_fingers_point_down_along_z_and_their_width_is_in_metres(env):
    start = env.reset(0)
    np.testing.assert_allclose(quaternion.to_matrix(start.pose[3:])[:, 2], [0, 0, -1], atol=0.05)
    assert start.width == pytest.approx(0.088, abs=0.002)
    assert hold(env, start.pose, gripper=0.0, seconds=3.0).observation.width < 0.02


def test_without_commands_a_demo_is_otherwise_the_same(make):
    full, measured = make("reach").demonstrate(0), make("reach", commands=False).demonstrate(0)
    assert full.command is not None
    assert measured.command is None
    np.testing.assert_array_equal(measured.pose, full.pose)


def test_an_expert_that_runs_out_of_time_gives_no_demo(make):
    env = metaworld.make({"id": "reach-v3", "horizon": 5})
    with pytest.raises(DemonstrationError, match="seed 4 in 5 steps"):
        env.demonstrate(4)


def test_a_picture_shows_the_arm_move(env):
    start = env.reset(0)
    try:
        before = env.render(64, 48)
    except MissingDependencyError as error:
        pytest.skip(str(error))
    hold(env, start.pose + np.eye(7)[0] * 0.15)
    assert before.shape == (48, 64, 3)
    assert (env.render(64, 48) != before).any()


def test_mistakes_are_named(make):
    with pytest.raises(ConfigError, match="door-open-v3"):
        make("open-door")
    with pytest.raises(ConfigError, match="true or false"):
        make(commands="no")
    with pytest.raises(TapasError, match="reset"):
        make().step(Action(np.eye(7)[3], 1.0))
