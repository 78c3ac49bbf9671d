import os
import pickle
import sys
from types import ModuleType

import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tests.demos.samples import assert_same, load, repeated, sample, xyzw

Observation = type("Observation", (), {"__module__": "rlbench.backend.observation"})
Demo = type("Demo", (), {"__module__": "rlbench.demo"})


def pickled(demo, state, protocol=4, measured=None, width=None, joints=None, misc=()):
    """The classes exist only while they are written, so that the reader can't import them."""
    stored = Demo()
    stored.random_seed = np.random.RandomState(0).get_state()
    stored._observations = [Observation() for _ in demo.time]
    states = np.broadcast_to(state, (len(demo.time), state.shape[-1]))
    for n, step in enumerate(stored._observations):
        pose, opening = demo.pose[n], demo.gripper[n]
        vars(step).update(gripper_pose=xyzw(pose), gripper_open=float(opening), front_rgb=None)
        step.misc = {"front_camera_near": np.float32(0.01), **dict(misc)}
        step.task_low_dim_state = states[n].copy()
        step.gripper_joint_positions = None if width is None else np.full(2, width[n] / 2)
        step.joint_positions = None if joints is None else joints[n]
        if measured is not None:
            step.gripper_open = measured
            step.misc["joint_position_action"] = np.r_[np.zeros(7), opening]
    with pytest.MonkeyPatch.context() as patch:
        for name in ("rlbench", "rlbench.backend", Demo.__module__, Observation.__module__):
            patch.setitem(sys.modules, name, ModuleType(name))
            vars(sys.modules[name]).update(Demo=Demo, Observation=Observation)
        return pickle.dumps(stored, protocol)


def store(root, content, episode=0, variation=0):
    folder = root / f"fetch_cup/variation{variation}/episodes/episode{episode}"
    folder.mkdir(parents=True)
    (folder / "low_dim_obs.pkl").write_bytes(content)


@pytest.mark.parametrize("protocol", [2, 3, 4, 5])
def test_every_pickle_protocol_is_read(tmp_path, demo, protocol):
    store(tmp_path, pickled(demo, xyzw(demo.frames["cup"]), protocol))
    assert_same(load(tmp_path)[0], demo, frames={"object_0": "cup"})


@pytest.mark.parametrize("level", ["", "fetch_cup", "fetch_cup/variation0/episodes"])
def test_episodes_come_in_the_order_of_their_numbers(tmp_path, level):
    for episode in (10, 2):
        demo = sample(episode)
        store(tmp_path, pickled(demo, demo.frames["plate"]), episode)
    for found, episode in zip(load(tmp_path / level), (2, 10), strict=True):
        assert_same(found, sample(episode), frames={"object_0": "plate"})


def test_joints_and_force_sensors_do_not_shift_the_poses_after_them(tmp_path, demo):
    a, b, c = (sample(seed).frames["cup"] for seed in range(3))
    store(tmp_path, pickled(demo, np.r_[xyzw(a), 0.0, xyzw(b), np.arange(6.0), xyzw(c)]))
    np.testing.assert_allclose(list(load(tmp_path)[0].frames.values()), [a, b, c])


def upright(x, height, yaw, lifted=0.0):
    """An object's path (T, 7), xyzw."""
    path = repeated([x, 0.1, height, 0, 0, np.sin(yaw / 2), np.cos(yaw / 2)])
    path[40:, 2] += lifted
    return path


def test_objects_keep_their_numbers_when_a_grasp_has_reordered_them(tmp_path, demo):
    for episode, order in enumerate([(0, 1, 2, 3), (1, 2, 3, 0)]):
        cups = [upright(x, 0.8, x + episode, lifted=0.1 * (x == 0.1)) for x in (0.1, 0.2, 0.3)]
        objects = [*cups, upright(0.4, 0.95, episode)]
        store(tmp_path, pickled(demo, np.hstack([objects[n] for n in order])), episode)
    with pytest.warns(TapasWarning, match="episode1.*another order"):
        frames = load(tmp_path)[1].frames_at(0)
    assert [frames[f"object_{n}"][0] for n in range(4)] == [0.1, 0.2, 0.3, 0.4]


def test_objects_that_look_alike_are_not_reordered_on_a_guess(tmp_path, demo):
    for episode in range(2):
        cups = [upright(n / 4, 0.8, 0, lifted=0.1 * (n == episode)) for n in range(2)]
        store(tmp_path, pickled(demo, np.hstack(cups)), episode)
    with pytest.warns(TapasWarning, match="episode1.*other objects move"):
        assert load(tmp_path)[1].frames_at(0)["object_1"][0] == 0.25


def test_the_command_tells_of_a_grasp_that_is_measured_as_open(tmp_path, demo):
    store(tmp_path, pickled(demo, demo.frames["plate"], measured=1.0))
    assert_same(load(tmp_path)[0], demo, frames={"object_0": "plate"})


def test_an_option_names_an_object(tmp_path, demo):
    store(tmp_path, pickled(demo, xyzw(demo.frames["cup"])))
    found = load(tmp_path, frames={"cup": "task_low_dim_state:0:7"})[0]
    assert_same(found, demo, frames={"cup": "cup"})


def test_variations_are_told_apart(tmp_path):
    for variation in range(2):
        store(tmp_path, pickled(sample(variation), np.ones(3)), variation=variation)
    with pytest.warns(TapasWarning, match="variation0, variation1"):
        assert len(load(tmp_path)) == 2
    (found,) = load(tmp_path, subset="1")
    np.testing.assert_allclose(found.pose, sample(1).pose)


def test_all_variations_go_by_their_numbers_and_an_odd_episode_is_left_out(tmp_path):
    for episode in range(5):
        folder = tmp_path / f"all_variations/episodes/episode{episode}"
        folder.mkdir(parents=True)
        state = np.tile(xyzw(sample(episode).frames["cup"]), 1 if episode else 2)
        (folder / "low_dim_obs.pkl").write_bytes(pickled(sample(episode), state))
        (folder / "variation_number.pkl").write_bytes(pickle.dumps(episode % 2))
    for found, episode in zip(load(tmp_path, subset="1"), (1, 3), strict=True):
        assert_same(found, sample(episode), frames={"object_0": "cup"})
    with pytest.warns(TapasWarning, match=r"^\S*episode0\S* was left out"):
        assert [demo.name.split("/")[2] for demo in load(tmp_path, subset="0")] == [
            "episode2",
            "episode4",
        ]


def test_a_pickles_code_is_not_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    store(tmp_path, pickle.dumps(MakesAFolder()))
    with pytest.raises(TapasError, match=r"low_dim_obs\.pkl.*mkdir, which was refused"):
        load(tmp_path)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("damage", [lambda data: data[:999], lambda _: pickle.dumps({"a": 1})])
def test_a_damaged_episode_is_named(tmp_path, demo, damage):
    store(tmp_path, damage(pickled(demo, np.ones(3))), episode=3)
    with pytest.raises(TapasError, match=r"episode3/low_dim_obs\.pkl is damaged"):
        load(tmp_path)
