import json

import h5py
import numpy as np
import pytest

import tapas
from tapas import Action, ImportOptions
from tapas.envs import robosuite
from tapas.errors import ConfigError, FileError, MissingDependencyError, TapasWarning
from tapas.geometry import pose
from tests.envs.contract import assert_same_pose, assert_same_scene, hold
from tests.envs.robosuite import recorder

SITE = {"columns": {"pose": ["robot0_eef_pos", "robot0_eef_quat_site"]}}


@pytest.mark.parametrize(
    ("controller", "options"),
    [(recorder.CONTROLLER, {}), (recorder.OLD_CONTROLLER, SITE)],
    ids=["1.5 with the hand's axes", "1.4 with the grip site's axes"],
)
def test_the_goals_of_a_files_actions_repeat_its_demo(make, lifts, tmp_path, controller, options):
    path = recorder.write(tmp_path / "a.hdf5", lifts[:1], controller_configs=controller)
    env, demo = make(path, **options), tapas.load_demos(path, ImportOptions(**options))[0]
    seen, actions = lifts[0]
    assert_same_pose(env.reset(0).pose, demo.pose[0], 1e-6)
    for row, action in enumerate(actions[:-1]):
        goal = pose.shifted(demo.pose[row], action[:6].reshape(2, 3) * [[0.05], [0.5]])
        step = env.step(Action(goal, (1 - action[6]) / 2))
        assert_same_pose(step.observation.pose, demo.pose[row + 1], 0.003)
    assert_same_scene(step.observation.frames, demo.frames_at(-1), 0.003)
    assert step.observation.width == pytest.approx(np.ptp(seen[-1]["robot0_gripper_qpos"]), 0.05)
    assert step.success


def test_a_scene_with_a_random_object_has_the_importers_frames(make, tmp_path):
    name = "NutAssemblySingle"
    simulator = recorder.simulator(name)
    simulator.rng.bit_generator.state = np.random.default_rng(7).bit_generator.state
    actions = np.tile([0, 0, 1.0, 0, 0, 0, -1], (2, 1))
    seen = [simulator.reset(), simulator.step(actions[0])[0]]
    path = recorder.write(tmp_path / "a.hdf5", [(seen, actions)], name)
    demo, start = tapas.load_demos(path)[0], make(path).reset(7)
    assert list(start.frames) == ["nut"]
    assert_same_scene(start.frames, demo.frames_at(0), 1e-6)
    assert_same_pose(start.pose, demo.pose[0], 1e-6)


def test_a_joint_controller_is_replaced_with_a_warning(make, lifts, tmp_path):
    joints = {"type": "JOINT_VELOCITY", "kp": 3}
    path = recorder.write(tmp_path / "a.hdf5", lifts[:1], controller_configs=joints)
    with pytest.warns(TapasWarning, match="JOINT_VELOCITY"):
        env = make(path)
    target = env.reset(0).pose + np.eye(7)[1] * 0.03
    assert_same_pose(hold(env, target).observation.pose, target, 0.003)


def test_an_episode_lasts_as_many_seconds_as_the_file_allows(lifts, tmp_path):
    path = recorder.write(tmp_path / "a.hdf5", lifts[:1], horizon=100, control_freq=10)
    assert robosuite.recorded_task(path, ImportOptions())[1]["horizon"] == 200


def test_a_picture_shows_the_arm_move(make):
    env = make()
    start = env.reset(0)
    try:
        before = env.render(64, 48)
    except MissingDependencyError as error:
        pytest.skip(str(error))
    hold(env, start.pose + np.eye(7)[1] * 0.15, seconds=0.4)
    assert before.shape == (48, 64, 3)
    assert (env.render(64, 48) != before).any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"id": "Coffee_D0"}, "has no task 'Coffee_D0'. It has: Door"),
        ({"id": "TwoArmLift"}, "two arms"),
        ({"arguments": {"robots": "Panda", "colour": 1}}, "colour"),
        ({"arguments": {"robots": "Pandora"}}, "Pandora"),
        ({"frames": {"cube": "pose", "mug": "pose"}}, "'mug'. Its objects are: cube"),
    ],
)
def test_a_scene_that_cant_be_had_is_named(file, changes, message):
    _, section = robosuite.recorded_task(file, ImportOptions())
    with pytest.raises(ConfigError, match=message):
        robosuite.make(section | changes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "doesn't describe its scene"),
        ({"env_name": "A", "env_kwargs": {}, "type": 2}, "type 2"),
    ],
)
@pytest.mark.filterwarnings("ignore::tapas.TapasWarning")
def test_a_file_from_elsewhere_is_refused(lifts, tmp_path, settings, message):
    path = recorder.write(tmp_path / "a.hdf5", lifts[:1])
    with h5py.File(path, "a") as file:
        file["data"].attrs["env_args"] = json.dumps(settings)
    with pytest.raises(FileError, match=message):
        robosuite.recorded_task(path, ImportOptions())


def test_plain_arrays_describe_no_scene(tmp_path):
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["pose"] = np.c_[np.linspace(0, 1, 30), np.tile([0, 0, 1, 0, 0, 0], (30, 1))]
    with pytest.raises(FileError, match="doesn't describe its scene"):
        robosuite.recorded_task(
            tmp_path / "a.hdf5", ImportOptions(rate=20, quaternion_order="wxyz")
        )


def test_a_hand_that_robosuite_doesnt_observe_is_refused(file):
    with pytest.raises(ConfigError, match="was read otherwise"):
        robosuite.recorded_task(file, ImportOptions(quaternion_order="wxyz"))
