"""Which of a file's poses is the hand, which are objects, and what the user is told of the rest."""

import re
import shlex

import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

import tapas
from tapas import TapasError, TapasWarning
from tests.demos.importers.test_commands import ahead, assert_commands, named
from tests.demos.samples import POSE, as_text, assert_same, load, repeated, sample, table


def advice(message):
    """The first option that a message spells for the command line, as a shell and Hydra read it."""
    typed = re.search(r"\) or ('[^']*'|\S+?)(?=[.,]?( |$))", str(message))[1]
    (override,) = OverridesParser.create().parse_overrides(shlex.split(typed))
    config = OmegaConf.create()
    OmegaConf.update(config, override.key_or_group, override.value())
    return OmegaConf.to_container(config)["demos"]


def two_arms(pattern, right, left):
    columns = {"time": right.time}
    for side, demo in (("right", right), ("left", left)):
        for part, values in zip(POSE, demo.pose.T, strict=True):
            kind = "orientation" if part.startswith("q") else "position"
            columns[pattern.format(side=side, kind=kind, axis=part[-1])] = values
        columns[f"gripper_{side}"] = demo.gripper if side == "right" else 1 + 0 * demo.gripper
    return columns


@pytest.mark.parametrize(
    "pattern",
    [
        "{kind}_{side}_{axis}",
        "{side}_{kind}_{axis}",
        "ee_{kind}_{side}_{axis}",
        "/{side}/tcp/{kind}/{axis}",
    ],
)
def test_of_two_arms_one_is_chosen_and_the_other_is_no_object(read, demo, pattern):
    columns = two_arms(pattern, demo, sample(1))
    with pytest.raises(TapasError, match=r"several poses.*right.*left") as refusal:
        read(columns)
    found = read(columns, **advice(refusal.value))
    assert_same(found, demo, frames={})
    (other,) = found.left_out
    assert "left" in other


@pytest.mark.parametrize("owner", ["wrist_cam", "camera_extrinsics", "elbow", "left_ee"])
def test_the_summary_says_how_to_use_a_pose_that_was_left_out(tmp_path, read, demo, columns, owner):
    columns |= named(owner + "_{}", sample(1).pose)
    assert_same(read(columns), demo)
    tapas.save_demos([read(columns)], tmp_path / "demos.npz")
    summary = tapas.describe_demos(load(tmp_path / "demos.npz"))
    assert f"Poses left out: {owner}." in summary
    np.testing.assert_allclose(read(columns, **advice(summary)).frames["NAME"], sample(1).pose)


@pytest.mark.parametrize("stem", ["imu", "spin", "cup_orientation_world"])
def test_three_parts_of_a_quaternion_are_no_position(read, demo, columns, stem):
    columns = {name.replace(".", "_"): values for name, values in columns.items()}
    assert_same(read(columns | {f"{stem}_{a}": columns[f"q{a}"] for a in "xyzw"}), demo)


@pytest.mark.parametrize("hand", ["current_pose", "measured"])
def test_a_goal_that_leads_the_current_pose_is_the_command(read, demo, hand):
    poses = named("goal_pose_{}", ahead(demo)) | named(hand + "_{}", demo.pose)
    found = read({"time": demo.time, "gripper": demo.gripper} | poses)
    assert_same(found, demo, frames={})
    assert_commands(found, ahead(demo))


def test_whatever_starts_at_the_hand_and_leads_it_is_the_command(read, demo, columns):
    sent = np.vstack([demo.pose[:1], ahead(demo)[1:]])
    found = read(columns | named("spring.{}", sent))
    assert_same(found, demo)
    assert_commands(found, sent)


def test_a_set_point_that_the_hand_does_not_follow_is_no_frame(read, demo, columns):
    with pytest.warns(TapasWarning, match="commands were left out"):
        found = read(columns | named("setpoint.{}", repeated(demo.pose[-1])))
    assert_same(found, demo)
    assert found.left_out == ("setpoint",)


def test_a_prefix_names_a_group_of_columns(read, demo, columns):
    parts = [f"p_body_{a}" for a in "xyz"] + [f"q_body_{a}" for a in "wxyz"]
    columns = {dict(zip(POSE, parts, strict=True)).get(k, k): v for k, v in columns.items()}
    assert_same(read(columns, columns={"position": "p_body", "orientation": "q_body"}), demo)
    numbered = {f"state{n}": values for n, values in enumerate(demo.pose.T)}
    found = read({"t": demo.time} | numbered, columns={"pose": "state"}, quaternion_order="wxyz")
    np.testing.assert_allclose(found.pose, demo.pose)


@pytest.mark.parametrize("name", ["jaw gap (raw)", "jaw"])
def test_the_advice_on_a_gripper_works_as_typed(read, demo, columns, name):
    columns[name] = columns.pop("gripper")
    with pytest.warns(TapasWarning, match="no gripper was recognised") as caught:
        read(columns)
    assert_same(read(columns, **advice(caught[0].message)), demo)


def test_the_advice_on_one_column_works_as_typed(read, demo, columns):
    columns["COLUMN"] = columns.pop("cup.qx")
    with pytest.raises(TapasError, match=r"no column cup\.qx") as refusal:
        read(columns)
    assert_same(read(columns, **advice(refusal.value)), demo)


def test_the_advice_on_subfolders_works_as_typed(tmp_path, demo):
    (tmp_path / "monday").mkdir()
    (tmp_path / "monday/take.tsv").write_text(as_text(table(demo), "\t"))
    with pytest.raises(TapasError, match="holds no demos") as refusal:
        load(tmp_path)
    assert_same(load(tmp_path, **advice(refusal.value))[0], demo)
