"""Plain arrays, in each container and either way round."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from tapas import TapasError, TapasWarning
from tests.demos.importers.test_hdf5 import matrices
from tests.demos.samples import POSE, SAMPLES, assert_same, load, sample

DEMOS = [sample(seed) for seed in range(3)]


def arrays_of(demo):
    arrays = {"t": demo.time, "eePos": demo.pose[:, :3], "eeQuat": demo.pose[:, 3:]}
    return arrays | {
        "grip": demo.gripper,
        "cup": demo.frames["cup"],
        "plate_pos": demo.frames["plate"],
    }


def as_npz(path, arrays):
    with path.open("wb") as file:
        np.savez(file, **arrays)


def as_hdf5(path, arrays, **settings):
    with h5py.File(path, "w", **settings) as file:
        file.update(arrays)


def as_new_mat(path, arrays):
    """Version 7.3 is HDF5 after a header, with two axes at least, in reverse order."""
    as_hdf5(path, {k: np.atleast_2d(v).T for k, v in arrays.items()}, userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def as_mat(path, arrays):
    savemat(path, arrays, appendmat=False)


def as_struct(path, arrays):
    as_mat(path, {"log": arrays})


WRITERS = [as_npz, as_hdf5, as_mat, as_struct, as_new_mat]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_file_is_a_demo_whichever_way_round(tmp_path, write, turn):
    for n, demo in enumerate(DEMOS):
        arrays = {key: turn(values) for key, values in arrays_of(demo).items()}
        write(tmp_path / f"take_{n}.dat", arrays | {"rgb": np.zeros((SAMPLES, 8, 8, 3), "u1")})
    for found, demo in zip(load(tmp_path, quaternion_order="wxyz"), DEMOS, strict=True):
        assert_same(found, demo)


def stacked():
    return {key: np.array([arrays_of(demo)[key] for demo in DEMOS]) for key in arrays_of(DEMOS[0])}


@pytest.mark.parametrize(
    ("write", "arrays"),
    [
        (as_npz, stacked() | {"t": DEMOS[0].time}),
        (as_hdf5, {f"episode_{n}/{k}": v[n] for k, v in stacked().items() for n in range(3)}),
        (as_mat, {"demos": [arrays_of(demo) for demo in DEMOS]}),
    ],
    ids=["first axis", "groups", "cells"],
)
def test_one_file_may_hold_all_demos(tmp_path, write, arrays):
    write(tmp_path / "all", arrays)
    for found, demo in zip(load(tmp_path / "all", quaternion_order="wxyz"), DEMOS, strict=True):
        assert_same(found, demo)


def test_matlabs_stack_of_transforms_needs_no_option(tmp_path, demo):
    arrays = {"time": demo.time, "gripper": demo.gripper}
    as_mat(tmp_path / "a.mat", arrays | {"pose": matrices(demo.pose).transpose(1, 2, 0)})
    assert_same(load(tmp_path / "a.mat")[0], demo, frames={})


@pytest.mark.parametrize(
    ("key", "shape"),
    [
        ("point_cloud", (SAMPLES, 512, 3)),
        ("keypoints", (SAMPLES, 100, 3)),
        ("intrinsics", (2, 3, 3)),
        ("jacobian", (6, 7, SAMPLES)),
        ("skin/0/pressure", (SAMPLES, 64)),
    ],
)
def test_other_stacks_and_groups_are_no_demos(tmp_path, demo, key, shape):
    as_hdf5(tmp_path / "a.h5", arrays_of(demo) | {key: np.ones(shape)})
    (found,) = load(tmp_path, quaternion_order="wxyz")
    assert_same(found, demo)


@pytest.mark.parametrize("write", [as_npz, as_mat, as_new_mat])
@pytest.mark.parametrize("axis", [0, 2])
def test_rotations_and_transforms_are_told_by_their_values(tmp_path, demo, write, axis):
    turns, cup = matrices(demo.pose)[:, :3, :3], matrices(demo.frames["cup"][None])[0]
    arrays = arrays_of(demo) | {"ee_rot": np.moveaxis(turns, 0, axis), "cup": cup}
    del arrays["eeQuat"]
    write(tmp_path / "a", arrays)
    assert_same(load(tmp_path / "a")[0], demo)


def test_times_may_be_dates(tmp_path, demo):
    dates = np.datetime64("2024-05-01") + (1000 * demo.time).round().astype("m8[ms]")
    as_npz(tmp_path / "a.npz", arrays_of(demo) | {"t": dates})
    assert_same(load(tmp_path, quaternion_order="wxyz")[0], demo)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("grip", np.full(SAMPLES, "open")),
        ("grip", np.ones(SAMPLES, object)),
        ("object_poses", np.ones((SAMPLES, 2, 7))),
    ],
)
def test_a_signal_that_cannot_be_read_is_not_dropped_in_silence(tmp_path, demo, key, values):
    as_npz(tmp_path / "a.npz", arrays_of(demo) | {key: values})
    with pytest.warns(TapasWarning, match=f"{key} was left out"):
        load(tmp_path, quaternion_order="wxyz")


def test_of_a_state_and_its_actions_the_state_is_the_hand(tmp_path, demo):
    groups = {"observation/robot_state": demo, "action": DEMOS[1], "action/target": DEMOS[2]}
    arrays = {"time": demo.time, "observation/camera_extrinsics/left_pose": DEMOS[1].pose}
    for group, other in groups.items():
        arrays[f"{group}/cartesian_pose"] = other.pose * (1 if other is demo else np.nan)
        arrays[f"{group}/gripper_position"] = other.gripper * (other is demo)
    as_hdf5(tmp_path / "trajectory.h5", arrays)
    assert_same(load(tmp_path, quaternion_order="wxyz")[0], demo, frames={})


def test_a_list_of_names_labels_a_table(tmp_path, demo):
    names, table = ["time", *POSE, "gripper"], np.c_[demo.time, demo.pose, demo.gripper]
    np.savez(tmp_path / "a.npz", columns=names, data=table)
    np.save(tmp_path / "b.npy", np.rec.fromarrays(table.T, names=names))
    for found in load(tmp_path):
        assert_same(found, demo, frames={})


def test_a_bare_array_of_poses_asks_for_what_it_cannot_tell(tmp_path, demo):
    np.save(tmp_path / "a.npy", demo.pose)
    for option, others in (
        ("quaternion_order", {"rate": 20}),
        ("rate", {"quaternion_order": "wxyz"}),
    ):
        with pytest.raises(TapasError, match=rf"demos\.{option}="):
            load(tmp_path, **others)
    np.testing.assert_allclose(load(tmp_path, rate=20, quaternion_order="wxyz")[0].pose, demo.pose)


def test_a_stray_archive_among_many_is_left_out(tmp_path):
    np.savez(tmp_path / "calibration.npz", intrinsics=np.eye(3))
    for n, demo in enumerate(DEMOS):
        as_npz(tmp_path / f"take_{n}.npz", arrays_of(demo))
    with pytest.warns(TapasWarning, match=r"calibration\.npz was left out"):
        assert len(load(tmp_path, quaternion_order="wxyz")) == 3


def test_files_of_a_second_format_are_not_passed_over_in_silence(tmp_path, demo):
    as_npz(tmp_path / "a.npz", arrays_of(demo))
    as_mat(tmp_path / "b.mat", arrays_of(demo))
    with pytest.warns(TapasWarning, match=r"b\.mat left out"):
        assert len(load(tmp_path, quaternion_order="wxyz")) == 1


def test_arrays_of_other_lengths_are_refused(tmp_path, demo):
    as_npz(tmp_path / "a.npz", arrays_of(demo) | {"grip": demo.gripper[::2]})
    with pytest.raises(TapasError, match="grip has 40 rows, but eePos 80"):
        load(tmp_path)


@pytest.mark.parametrize("write", [as_npz, as_mat, as_hdf5])
def test_a_truncated_file_is_reported(tmp_path, demo, write):
    write(tmp_path / "a", arrays_of(demo))
    (tmp_path / "a").write_bytes((tmp_path / "a").read_bytes()[:3000])
    with pytest.raises(TapasError, match="truncated"):
        load(tmp_path / "a")


def test_an_array_of_objects_is_not_unpickled(tmp_path, demo):
    as_npz(tmp_path / "a.npz", arrays_of(demo) | {"notes": np.array([{"by": "me"}, None])})
    assert_same(load(tmp_path, quaternion_order="wxyz")[0], demo)
    np.save(tmp_path / "b.npy", {"pose": demo.pose})
    with pytest.raises(TapasError, match="pickle"):
        load(tmp_path / "b.npy")
