import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tests.demos.samples import POSE, SAMPLES, as_text, assert_same, rotations

CUP = [f"cup.{part}" for part in POSE]


def lengths(columns):
    return [name for name in columns if name.rpartition(".")[2] in POSE[:3]]


def with_orientation(columns, names, values):
    kept = {name: column for name, column in columns.items() if name not in POSE[3:]}
    return kept | dict(zip(names.split(), values.T, strict=True))


@pytest.mark.parametrize(("unit", "scale"), [("mm", 1000), ("cm", 100)])
def test_other_lengths_need_a_label_or_an_option(read, demo, columns, unit, scale):
    for name in lengths(columns):
        columns[name] *= scale
    with pytest.raises(TapasError, match=rf"take\.csv, row \d+.*length_unit={unit}"):
        read(columns)
    assert_same(read(columns, length_unit=unit), demo)
    for label in (f"{{}} [{unit}]", f"{{}}_{unit}"):
        labelled = {label.format(k) if k in lengths(columns) else k: v for k, v in columns.items()}
        assert_same(read(labelled), demo)


def test_one_frame_in_millimetres_is_noticed(read, columns):
    with pytest.raises(TapasError, match=r"cup\.x.*millimetres"):
        read(columns | {name: 1000 * columns[name] for name in CUP[:3]})


@pytest.mark.parametrize("names", ["q0 q1 q2 q3", "q1 q2 q3 q4", "quat_0 quat_1 quat_2 quat_3"])
@pytest.mark.parametrize("order", ["wxyz", "xyzw"])
def test_an_unlabelled_quaternion_needs_its_order(read, demo, columns, names, order):
    values = np.column_stack([columns[f"q{part}"] for part in order])
    columns = with_orientation(columns, names, values)
    with pytest.raises(TapasError, match="quaternion_order"):
        read(columns)
    assert_same(read(columns, quaternion_order=order), demo)


@pytest.mark.parametrize("rotation", ["rotvec", "xyz", "ZYX", "ZYZ"])
def test_three_angles_need_their_convention(read, demo, columns, rotation):
    turns = rotations(demo)
    values = turns.as_rotvec() if rotation == "rotvec" else turns.as_euler(rotation)
    columns = with_orientation(columns, "rx ry rz", values)
    with pytest.raises(TapasError, match=r"demos\.rotation"):
        read(columns)
    assert_same(read(columns, rotation=rotation), demo)


def test_degrees_need_an_option(read, demo, columns):
    angles = rotations(demo).as_euler("xyz", degrees=True)
    columns = with_orientation(columns, "roll pitch yaw", angles)
    with pytest.raises(TapasError, match="angle_unit=deg"):
        read(columns)
    assert_same(read(columns, angle_unit="deg"), demo)


def test_a_quaternion_is_normalised_only_if_it_is_nearly_one(read, demo, columns):
    scale = np.random.default_rng(0).uniform(0.95, 1.05, SAMPLES)
    assert_same(read(columns | {name: scale * columns[name] for name in POSE[3:]}), demo)
    scale[39] = 0.31
    with pytest.raises(TapasError, match=r"take\.csv, row 41: the quaternion has norm 0\.31"):
        read(columns | {name: scale * columns[name] for name in POSE[3:]})


@pytest.mark.parametrize("lost", [slice(1, None), slice(0, 9), slice(20, 50)], ids=str)
@pytest.mark.parametrize(
    "marks", [[""] * 7, ["NaN"] * 7, ["n/a"] * 7, ["-"] * 7, "0000000", "0001000"], ids=str
)
def test_a_lost_object_stays_where_it_was_seen(read, demo, columns, lost, marks):
    for name, mark in zip(CUP, marks, strict=True):
        columns[name] = columns[name].astype(object)
        columns[name][lost] = mark
    assert_same(read(columns), demo)


def test_rows_may_stop_before_the_objects(read, demo, columns):
    lines = as_text(columns).splitlines()
    short = [",".join(line.split(",")[:9]) for line in lines[2:]]
    assert_same(read("\n".join(lines[:2] + short)), demo)


def test_a_moving_object_is_held_only_while_it_is_lost(read, columns):
    true = columns["plate.x"] + np.arange(SAMPLES) / 1000
    columns["plate.x"] = np.where(np.arange(SAMPLES) // 10 == 2, np.nan, true)
    np.testing.assert_array_equal(
        read(columns).frames["plate"][:, 0], true[np.r_[:20, [19] * 10, 30:80]]
    )


def test_an_object_may_really_begin_at_the_origin(read, columns):
    path = np.outer(np.maximum(np.arange(SAMPLES) - 30, 0), [0.01, 0.002, 0.003])
    columns |= {f"plate.{axis}": path[:, n] for n, axis in enumerate("xyz")}
    np.testing.assert_array_equal(read(columns).frames["plate"], path)


def test_rows_without_the_end_effector_are_left_out(read, demo, columns):
    columns["y"][5:8] = np.nan
    with pytest.warns(TapasWarning, match=r"take\.csv, row 7.*3 of 80"):
        np.testing.assert_array_equal(read(columns).time, np.delete(demo.time, [5, 6, 7]))


@pytest.mark.parametrize(("option", "axes"), [("rpy", "xyz"), ("ZYX", "xyz"), ("XYZ", "XYZ")])
def test_roll_pitch_and_yaw_keep_their_axes_in_any_order(read, demo, columns, option, axes):
    angles = rotations(demo).as_euler(axes)
    assert_same(read(with_orientation(columns, "roll pitch yaw", angles), rotation=option), demo)
