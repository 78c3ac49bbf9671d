from pathlib import Path

import numpy as np
import pytest

import tapas
from tapas import TapasError
from tapas.storage import write_archive
from tests.demos.samples import load, sample


def test_a_file_of_format_1_still_opens():
    """Never write this file again: it stands for those that users have."""
    first, second = load(Path(__file__).with_name("format_1.npz"))
    assert (first.name, second.name) == ("first", "")
    assert first.time.tolist() == [0.0, 0.5, 1.25]
    assert first.pose[1].tolist() == [0.5, -0.25, 0.125, 0.0, 0.6, 0.8, 0.0]
    assert first.gripper.tolist() == [1.0, 0.25, 0.0]
    assert first.frames["red cup"].tolist() == [0.5, 0.25, 0.0, 0.8, 0.0, 0.0, 0.6]
    assert first.frames["ball"].tolist() == [[0, 0, 0], [0, 0, 0.5], [0, 0, 1]]
    assert first.symmetries == {"red cup": "z4"}
    assert (second.gripper.tolist(), second.frames) == ([1.0, 1.0], {})


def test_saving_and_loading_changes_no_bit(tmp_path):
    demos = [sample(seed) for seed in range(3)]
    tapas.save_demos(demos, tmp_path / "any.name")
    for found, demo in zip(load(tmp_path / "any.name"), demos, strict=True):
        for part in ("time", "pose", "gripper", "frames"):
            np.testing.assert_equal(getattr(found, part), getattr(demo, part))


def test_units_cannot_be_restated_for_our_own_file(tmp_path, demo):
    tapas.save_demos([demo], tmp_path / "demos.npz")
    with pytest.raises(TapasError, match="Remove the option length_unit"):
        load(tmp_path / "demos.npz", length_unit="mm")


def test_other_archives_and_damaged_ones_are_refused(tmp_path, demo):
    write_archive(tmp_path / "other.npz", "model", 1, {}, {"pose": demo.pose})
    tapas.save_demos([demo], tmp_path / "cut.npz")
    (tmp_path / "cut.npz").write_bytes((tmp_path / "cut.npz").read_bytes()[:2000])
    for name in ("other.npz", "cut.npz"):
        with pytest.raises(TapasError, match=f"{name} is.*not a tapas demos file"):
            load(tmp_path / name)
