"""Files with the keys, orders and signs that each simulator's source gives them."""

import json

import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas import TapasError, TapasWarning
from tests.demos.samples import SAMPLES, assert_same, load, repeated, rotations, sample, xyzw

CUBES = {f"cube_{n + 1}": sample(n).frames["cup"] for n in range(3)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "demos.hdf5"


def write(path, settings, *episodes, numbers=range(99)):
    with h5py.File(path, "w") as file:
        data = file.create_group("data")
        if settings:
            data.attrs["env_args"] = json.dumps(settings)
        for number, arrays in zip(numbers, episodes, strict=False):
            for key, values in arrays.items():
                data[f"demo_{number}/{key}"] = values
    return path


def robosuite(name="Lift", version="1.4.1", rate=20):
    return {
        "env_name": name,
        "env_version": version,
        "type": 1,
        "env_kwargs": {"control_freq": rate},
    }


def fingers(demo):
    return np.outer(np.where(demo.gripper, 0.04, 0.021), [1, -1])


def robosuite_arrays(demo):
    cup = repeated(xyzw(demo.frames["cup"]))
    return {
        "obs/robot0_eef_pos": demo.pose[:, :3],
        "obs/robot0_eef_quat": xyzw(demo.pose)[:, 3:],
        "obs/robot0_eef_vel_lin": np.ones((SAMPLES, 3)),
        "obs/robot0_gripper_qpos": fingers(demo),
        "obs/object": np.c_[cup, demo.pose[:, :3] - cup[:, :3]],
        "actions": np.c_[np.zeros((SAMPLES, 6)), 1 - 2 * demo.gripper],
        "states": np.zeros((SAMPLES, 32)),
    }


def in_gripper(demo, frame):
    back, pose = rotations(demo).inv(), xyzw(frame)
    turn = back * Rotation.from_quat(pose[3:])
    values = np.c_[back.apply(pose[:3] - demo.pose[:, :3]), turn.as_quat()]
    values[0] = 0
    return values


def matrices(poses):
    result = np.tile(np.eye(4), (len(poses), 1, 1))
    result[:, :3, :3] = Rotation.from_quat(xyzw(poses)[:, 3:]).as_matrix()
    result[:, :3, 3] = poses[:, :3]
    return result


def test_robosuite_demos_come_in_the_order_of_their_numbers(path):
    demos = [sample(seed) for seed in range(3)]
    found = load(write(path, robosuite(), *map(robosuite_arrays, demos), numbers=[2, 7, 10]))
    assert [demo.name for demo in found] == [f"demos.hdf5/demo_{n}" for n in (2, 7, 10)]
    for demo, expected in zip(found, demos, strict=True):
        assert_same(demo, expected, frames={"cube": "cup"})


@pytest.mark.parametrize("stated", ["1.4.1", "1.5.1"])
@pytest.mark.parametrize("relative_first", [False, True])
@pytest.mark.parametrize(
    ("name", "frame"), [("PickPlaceCan", "Can"), ("Square_D0", "SquareNut"), ("Mine", "object_0")]
)
def test_a_pose_in_the_gripper_is_never_taken_for_the_worlds(
    path, demo, name, frame, relative_first, stated
):
    parts = [repeated(xyzw(demo.frames["cup"])), in_gripper(demo, demo.frames["cup"])]
    arrays = robosuite_arrays(demo) | {"obs/object": np.hstack(parts[:: 1 - 2 * relative_first])}
    assert_same(load(write(path, robosuite(name, stated), arrays))[0], demo, frames={frame: "cup"})


def test_stacked_cubes_are_found_among_their_differences(path, demo):
    a, b, c = (repeated(xyzw(cube)) for cube in CUBES.values())
    between = np.full((SAMPLES, 9), 0.1)
    arrays = robosuite_arrays(demo) | {"obs/object": np.hstack([a, b, between, c, between])}
    frames = load(write(path, robosuite("StackThree_D1"), arrays))[0].frames
    assert list(frames) == ["cubeA", "cubeB", "cubeC"]
    np.testing.assert_allclose(list(frames.values()), list(CUBES.values()))


def test_mimicgens_annotations_are_enough(path, demo):
    arrays = {
        "datagen_info/eef_pose": matrices(demo.pose),
        "datagen_info/target_pose": matrices(demo.pose[::-1]),
        "datagen_info/object_poses/mug": matrices(repeated(demo.frames["cup"])),
        "actions": robosuite_arrays(demo)["actions"],
    }
    found = load(write(path, robosuite("MugCleanup_D0"), arrays))[0]
    assert_same(found, demo, frames={"mug": "cup"})


@pytest.mark.parametrize(
    "actions", [None, np.zeros((SAMPLES, 7)), -np.ones((SAMPLES, 7)), np.ones((SAMPLES, 12))]
)
def test_without_a_command_the_fingers_tell(path, demo, actions):
    arrays = {
        k: v for k, v in (robosuite_arrays(demo) | {"actions": actions}).items() if v is not None
    }
    assert_same(load(write(path, robosuite(), arrays))[0], demo, frames={"cube": "cup"})


def test_a_command_that_contradicts_the_fingers_is_refused(path, demo):
    arrays = robosuite_arrays(demo)
    write(path, robosuite(), arrays | {"actions": -arrays["actions"]})
    with pytest.raises(TapasError, match=r"demo_0.*gripper_open=high"):
        load(path)
    assert_same(load(path, gripper_open="high")[0], demo, frames={"cube": "cup"})


def test_the_rate_is_the_files(path, demo):
    arrays = robosuite_arrays(demo)
    assert load(write(path, robosuite(rate=10), arrays))[0].time[1] == 0.1
    assert load(write(path, None, arrays | {"obs/timestamp": demo.time / 2}))[0].time[1] == 0.025
    with pytest.warns(TapasWarning, match="states no rate"):
        assert load(write(path, None, arrays))[0].time[1] == 0.05


def isaac_arrays(demo, observed, stored):
    """`observed` and `stored` reorder the poses of the observations and of the states."""
    cubes = [repeated(observed(cube)) for cube in CUBES.values()]
    arrays = {
        "obs/eef_pos": demo.pose[:, :3],
        "obs/eef_quat": observed(demo.pose)[:, 3:],
        "obs/gripper_pos": fingers(demo),
        "obs/object": np.hstack([*cubes, np.full((SAMPLES, 18), 0.1)]),
        "obs/cube_positions": np.hstack([cube[:, :3] for cube in cubes]),
        "obs/cube_orientations": np.hstack([cube[:, 3:] for cube in cubes]),
        "actions": np.c_[np.zeros((SAMPLES, 6)), 2 * demo.gripper - 1],
        "states/articulation/robot/root_pose": repeated(stored(np.eye(7)[3])),
    }
    for name, cube in CUBES.items():
        arrays[f"initial_state/rigid_object/{name}/root_pose"] = stored(cube)[None]
        arrays[f"states/rigid_object/{name}/root_pose"] = repeated(stored(cube))
    return {key: values.astype(np.float32) for key, values in arrays.items()}


def assert_is_stacking(found, demo):
    assert_same(found, tapas.Demo(demo.time, demo.pose, demo.gripper, CUBES), tolerance=1e-6)


STACK = {"env_name": "Isaac-Stack-Cube-Franka-IK-Rel-v0", "type": 2}


@pytest.mark.parametrize(
    ("version", "observed", "stored"),
    [(None, np.array, np.array), (1, xyzw, xyzw), (1, np.array, xyzw)],
    ids=["wxyz", "xyzw", "converted"],
)
def test_isaac_labs_order_goes_by_its_format_version(path, demo, version, observed, stored):
    write(path, STACK, isaac_arrays(demo, observed, stored))
    with h5py.File(path, "r+") as file:
        file.attrs.update({"format_version": version} if version else {})
    assert_is_stacking(load(path)[0], demo)


@pytest.mark.parametrize(
    "without",
    [("obs/object", "obs/cube"), ("obs/object", "states", "initial"), ("states", "initial")],
)
def test_any_one_of_isaac_labs_records_of_the_cubes_is_enough(path, demo, without):
    arrays = isaac_arrays(demo, np.array, np.array)
    settings = {"env_name": "", "type": 2, "sim_args": {"dt": 0.01, "decimation": 5}}
    write(path, settings, {k: v for k, v in arrays.items() if not k.startswith(without)})
    assert_is_stacking(load(path)[0], demo)


def test_isaac_labs_pose_command_is_a_goal(path, demo):
    arrays = {"obs/eef_pos": demo.pose[:, :3], "obs/eef_quat": demo.pose[:, 3:]}
    arrays |= {"obs/pose_command": repeated(demo.pose[-1]), "actions": np.zeros((SAMPLES, 6))}
    (found,) = load(write(path, {"env_name": "Isaac-Reach-Franka-v0"}, arrays), rate=20)
    assert found.command is None
    np.testing.assert_allclose(found.frames["pose_command"], demo.pose[-1])


def write_maniskill(path, *episodes):
    with h5py.File(path, "w") as file:
        for number, arrays in enumerate(episodes):
            file.update({f"traj_{number}/{key}": values for key, values in arrays.items()})
    return path


def maniskill_arrays(demo, succeeds=True):
    """One more state than actions, as its RecordEpisode writes them."""
    joints = np.c_[np.ones((SAMPLES, 7)), np.abs(fingers(demo))]
    return {
        "obs/agent/qpos": joints,
        "obs/extra/tcp_pose": demo.pose,
        "obs/extra/obj_pose": repeated(demo.frames["cup"]),
        "obs/extra/tcp_to_obj_pos": demo.frames["cup"][:3] - demo.pose[:, :3],
        "actions": np.c_[np.ones((SAMPLES, 7)), 2 * demo.gripper - 1][:-1],
        "success": (np.arange(SAMPLES - 1) > 70) & succeeds,
        "env_states/actors/table-workspace": repeated(np.eye(13)[3]),
        "env_states/actors/cube": repeated(np.r_[demo.frames["cup"], np.zeros(6)]),
        "env_states/articulations/panda": np.c_[repeated(np.eye(13)[3]), joints, 0 * joints],
    }


def test_maniskills_trajectories_load_without_the_failed_ones(path, demo):
    write_maniskill(path, maniskill_arrays(sample(1), succeeds=False), maniskill_arrays(demo))
    with pytest.warns(TapasWarning, match="traj_0.*failed"):
        (found,) = load(path)
    assert_same(found, demo, frames={"cube": "cup"})
    np.testing.assert_allclose(found.width, np.where(demo.gripper, 0.08, 0.042))


def test_maniskill_2_has_its_objects_in_the_observations_and_its_rate_beside(path, demo):
    arrays = {k: v for k, v in maniskill_arrays(demo).items() if not k.startswith("env_states")}
    write_maniskill(path, arrays | {"env_states": np.ones((SAMPLES, 70))})
    assert_same(load(path)[0], demo, frames={"obj": "cup"})
    path.with_suffix(".json").write_text('{"env_info": {"env_kwargs": {"control_freq": 10}}}')
    assert load(path)[0].time[1] == 0.1


def test_maniskills_states_alone_say_what_they_need(path, demo):
    write_maniskill(path, {k: v for k, v in maniskill_arrays(demo).items() if "obs" not in k})
    with pytest.raises(TapasError, match=r"state_dict.*demos\.urdf"):
        load(path)


def test_failed_demos_are_left_out_and_filter_keys_choose(path):
    write(path, robosuite(), *(robosuite_arrays(sample(seed)) for seed in range(3)))
    with h5py.File(path, "r+") as file:
        file["data/demo_1"].attrs["success"] = False
        file["mask/valid"] = np.array(["demo_2"], dtype="S")
    with pytest.warns(TapasWarning, match="demo_1.*failed"):
        assert [demo.name[-1] for demo in load(path)] == ["0", "2"]
    assert [demo.name[-1] for demo in load(path, subset="valid")] == ["2"]
    with pytest.raises(TapasError, match="It has: valid"):
        load(path, subset="train")


def test_options_map_unknown_keys(path, demo):
    state = np.c_[xyzw(demo.pose) * np.r_[[1000] * 3, [1] * 4], 1 - demo.gripper]
    write(path, None, {"obs/arm": state, "obs/things": repeated(1000 * demo.frames["plate"])})
    with pytest.raises(TapasError, match=r"demo_0.*obs/arm \(8 values\)"):
        load(path)
    options = {"columns": {"pose": "arm:0:7", "gripper": "arm:7"}, "frames": {"plate": "things"}}
    settling = {"length_unit": "mm", "quaternion_order": "xyzw", "rate": 20, "gripper_open": "low"}
    for option in settling:
        with pytest.raises(TapasError, match=rf"demos\.{option}="):
            load(path, **options, **{k: v for k, v in settling.items() if k != option})
    assert_same(load(path, **options, **settling)[0], demo, frames={"plate": "plate"})


def test_images_are_not_read(path, demo):
    write(path, robosuite(), robosuite_arrays(demo))
    with h5py.File(path, "r+") as file:  # 2.4 TB if it were read.
        shape = (SAMPLES, 100_000, 100_000, 3)
        file.create_dataset("data/demo_0/obs/agentview_image", shape, "u1", chunks=(1, 64, 64, 3))
    assert_same(load(path)[0], demo, frames={"cube": "cup"})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"obs/robot0_eef_quat": np.ones((SAMPLES, 4))}, "row 0.*norm 2.*robot0_eef_quat"),
        ({"obs/robot0_eef_quat": repeated([0, 0, 0, 1])[:50]}, "robot0_eef_quat has 50 rows"),
        ({"obs/robot1_eef_pos": np.ones((SAMPLES, 3))}, "two arms"),
    ],
)
def test_faults_name_the_demo_and_the_key(path, demo, change, words):
    with pytest.raises(TapasError, match=rf"demos\.hdf5/demo_0.*{words}"):
        load(write(path, robosuite(), robosuite_arrays(demo) | change))


def test_a_file_of_states_only_says_how_to_add_observations(path):
    write(path, robosuite(), {"states": np.ones((9, 32)), "actions": np.ones((9, 7))})
    with pytest.raises(TapasError, match="dataset_states_to_obs"):
        load(path)


def test_a_truncated_file_is_reported(path, demo):
    path.write_bytes(write(path, robosuite(), robosuite_arrays(demo)).read_bytes()[:5000])
    with pytest.raises(TapasError, match=r"demos\.hdf5 is truncated"):
        load(path)


def test_an_objects_whole_pose_wins_over_its_observed_position(path, demo):
    arrays = isaac_arrays(demo, np.array, np.array)
    del arrays["obs/object"]
    write(path, STACK, arrays | {"obs/cube_1_position": arrays["obs/cube_positions"][:, :3]})
    assert_is_stacking(load(path)[0], demo)
