"""The hand-eye calibration, and supplied poses."""

import numpy as np
import pytest

from tapas import TapasError
from tapas.envs.real.calibration import Calibration
from tapas.envs.real.settings import Options
from tapas.envs.real.supplied import SuppliedPoses
from tests.envs.contract import assert_same_pose

QUARTER_TURN = np.array([0.05, 0, -0.04, 0.5**0.5, 0, 0, 0.5**0.5])


def calibration(tmp_path, text):
    (tmp_path / "camera.yaml").write_text(text)
    return Calibration.read(str(tmp_path / "camera.yaml"))


def poses(tmp_path, text):
    (tmp_path / "poses.yaml").write_text(text)
    return SuppliedPoses.of(Options("robot", poses=str(tmp_path / "poses.yaml")), ["cup"]).read()


def tracker():
    return {"cup": QUARTER_TURN, "plate": (0.5, 0.1, 0)}


@pytest.mark.parametrize(
    "value",
    [
        "{x: 5e-2, y: 0, z: -0.04, qx: 0, qy: 0, qz: 0.7071, qw: 0.7071}",
        "[[0, -1, 0, 0.05], [1, 0, 0, 0], [0, 0, 1, -0.04], [0, 0, 0, 1]]",
    ],
)
def test_each_way_to_write_a_calibration_gives_the_same_pose(tmp_path, value):
    assert_same_pose(calibration(tmp_path, f"camera_in_hand: {value}").camera, QUARTER_TURN, 1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "must have one key"),
        ("transformation: [0, 0, 0, 1, 0, 0, 0]", "camera_in_hand or camera_in_flange"),
        ("{camera_in_hand: [], camera_in_flange: []}", "must have one key"),
        ("camera_in_hand: {x: 50, y: 0, z: -40, qw: 1, qx: 0, qy: 0, qz: 0}", "must be in metres"),
        ("camera_in_hand: [0.05, 0, 0, 0, 0, 0, 1]", "must name its numbers"),
        ("camera_in_hand: {x: 0, y: 0, z: 0, roll: 0, pitch: 0, yaw: 1}", "A pose has x, y, z, qw"),
        ("camera_in_hand: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0.05, 0, 0, 1]]", "the last"),
        ("camera_in_hand: [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]", "rotation"),
        ("camera_in_hand: [[1, 0, 0, 0], [0, 1, 0]]", "not an array of numbers"),
    ],
)
def test_a_doubtful_calibration_is_refused(tmp_path, text, words):
    with pytest.raises(TapasError, match=rf"camera\.yaml.*{words}"):
        calibration(tmp_path, text)


def test_poses_come_from_a_file_or_a_function(tmp_path, monkeypatch):
    monkeypatch.setattr(np, "tracker", tracker, raising=False)
    called = SuppliedPoses.of(Options("robot", pose_function="numpy.tracker"), ["cup"]).read()
    written = poses(tmp_path, f"frames: {{Cup: {QUARTER_TURN.tolist()}, plate: [0.5, 0.1, 0]}}")
    for frames in (called, written):
        assert list(frames) == ["cup", "plate"]
        assert_same_pose(frames["cup"], QUARTER_TURN, 1e-12)
        assert frames["plate"].tolist() == [0.5, 0.1, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cup: [0.5, 0, 0]", "has no frames"),
        ("frames: {mug: [0.5, 0, 0]}", "lacks cup"),
        ("frames: {cup: [500, 0, 0]}", "Positions are in metres"),
        ("frames: {cup: [0.5, .nan, 0]}", "NaN"),
    ],
)
def test_doubtful_poses_are_refused(tmp_path, text, words):
    with pytest.raises(TapasError, match=rf"poses\.yaml.*{words}"):
        poses(tmp_path, text)
