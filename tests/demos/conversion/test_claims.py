"""Where options, labels and values disagree, nothing is decided without a word."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas import TapasError, TapasWarning
from tests.demos.conversion.test_poses import lengths, with_orientation
from tests.demos.importers.test_hdf5 import matrices, robosuite, write
from tests.demos.samples import POSE, SAMPLES, as_text, assert_same, load, repeated, rotations, xyzw


def flat(poses, order):
    return np.array([matrix.ravel(order) for matrix in matrices(poses)])


@pytest.mark.parametrize("order", "CF")
def test_a_matrixs_order_is_told_from_its_values(tmp_path, read, demo, columns, order):
    hand, cup = flat(demo.pose, order), flat(repeated(demo.frames["cup"]), order)
    table = {k: v for k, v in columns.items() if k not in POSE and "cup" not in k}
    table |= {f"O_T_EE[{n}]": hand[:, n] for n in range(16)}
    assert_same(read(table | {f"cup_pose_{n}": cup[:, n] for n in range(16)}), demo)
    arrays = {"obs/eef_pose": hand.reshape(-1, 4, 4), "obs/cup_pose": cup, "obs/grip": demo.gripper}
    (found,) = load(write(tmp_path / "demos.hdf5", robosuite(), arrays))
    assert_same(found, demo, frames={"cup": "cup"})


def test_a_matrix_at_the_origin_is_stored_as_the_hands_is(read, demo, columns):
    turned = np.r_[0, 0, 0, demo.frames["cup"][3:]]
    both = np.c_[flat(demo.pose, "F"), flat(repeated(turned), "F")]
    names = [f"{owner}_pose_{n}" for owner in ("ee", "cup") for n in range(16)]
    found = read({"time": demo.time} | dict(zip(names, both.T, strict=True)))
    np.testing.assert_allclose(found.frames["cup"], turned, atol=1e-9)


@pytest.mark.parametrize("parts", [POSE, POSE[:3]])
def test_a_hand_that_never_moves_is_refused(read, columns, parts):
    scale = len(parts) == len(POSE)
    with pytest.raises(TapasError, match=r"take\.csv: the hand never moves"):
        read(columns | {name: np.full(SAMPLES, scale * columns[name][0]) for name in parts})


@pytest.mark.parametrize(
    ("names", "rotation"),
    [
        ("roll pitch yaw", "rotvec"),
        ("roll pitch yaw", "ZYZ"),
        ("rotvec_x rotvec_y rotvec_z", "xyz"),
    ],
)
def test_the_option_rotation_wins_over_the_labels(read, demo, columns, names, rotation):
    turns = rotations(demo)
    values = turns.as_rotvec() if rotation == "rotvec" else turns.as_euler(rotation)
    assert_same(read(with_orientation(columns, names, values), rotation=rotation), demo)


def test_beside_unlabelled_angles_the_option_is_for_those(read, demo, columns):
    columns = with_orientation(columns, "rx ry rz", rotations(demo).as_rotvec())
    angles = Rotation.from_quat(xyzw(demo.frames["cup"])[3:]).as_euler("xyz")
    columns = {k: v for k, v in columns.items() if not k.startswith("cup.q")}
    columns |= dict(zip(["cup.roll", "cup.pitch", "cup.yaw"], repeated(angles).T, strict=True))
    assert_same(read(columns, rotation="rotvec"), demo)


@pytest.mark.parametrize(
    "option", [{"length_unit": "mm"}, {"time_unit": "ms"}, {"quaternion_order": "xyzw"}], ids=str
)
def test_an_option_that_every_label_contradicts_is_refused(read, columns, option):
    units = dict.fromkeys(lengths(columns), " [m]") | {"time": " [s]"}
    with pytest.raises(TapasError, match=rf"{next(iter(option))} is .*take\.csv says"):
        read({name + units.get(name, ""): values for name, values in columns.items()}, **option)


def test_an_option_is_for_the_files_without_a_label(tmp_path, demo, columns):
    scaled = {k: 1000 * v if k in lengths(columns) else v for k, v in columns.items()}
    labelled = {f"{k} [m]" if k in lengths(columns) else k: v for k, v in columns.items()}
    (tmp_path / "a.csv").write_text(as_text(labelled))
    (tmp_path / "b.csv").write_text(as_text(scaled))
    for found in load(tmp_path, length_unit="mm"):
        assert_same(found, demo)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"rotation": "rotvec"}, "rotation has no effect"),
        ({"rate": 20, "time_unit": "ms"}, "time_unit has no effect"),
        ({"frames": {"mug": "none"}}, "no frame 'mug'"),
    ],
)
def test_an_option_that_bears_on_nothing_is_reported(read, demo, columns, option, words):
    with pytest.warns(TapasWarning, match=words):
        assert_same(read(columns, **option), demo)


@pytest.mark.parametrize(
    "option", [{"subset": "other*"}, {"tip": "tool0"}, {"tool": [0, 0, 1]}], ids=str
)
def test_an_option_that_cannot_be_obeyed_is_refused(read, columns, option):
    with pytest.raises(TapasError, match=next(iter(option))):
        read(columns, **option)


def test_rotation_vectors_under_the_names_of_angles_are_pointed_out(read, columns):
    turns = Rotation.from_euler("xz", np.c_[np.full(SAMPLES, 3.14), np.linspace(0, 0.8, SAMPLES)])
    with pytest.warns(TapasWarning, match="behave like a rotation vector.*rotation=rotvec"):
        read(with_orientation(columns, "roll pitch yaw", turns.as_rotvec()))


@pytest.mark.parametrize("axis", range(3))
def test_true_angles_of_a_hand_that_points_down_are_not_doubted(read, columns, axis):
    angles = np.random.default_rng(0).normal([np.pi, 0, 0], 0.01, (SAMPLES, 3))
    angles[:, axis] -= np.linspace(0, 0.8, SAMPLES)
    found = read(with_orientation(columns, "roll pitch yaw", angles))
    assert (rotations(found) * Rotation.from_euler("xyz", angles).inv()).magnitude().max() < 1e-9


@pytest.mark.parametrize(("unit", "scale"), [("m", 1000), ("mm", 1)])
def test_a_unit_that_the_values_contradict_is_pointed_out(read, columns, unit, scale):
    changed = {f"{k} [{unit}]": scale * columns.pop(k) for k in POSE[:3]}
    with pytest.warns(TapasWarning, match=f"were read in {unit}, as stated"):
        read({k: v for k, v in columns.items() if "." not in k} | changed)
