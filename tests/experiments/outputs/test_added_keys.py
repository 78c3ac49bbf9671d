"""Keys are added here as a later release would: to a dataclass, and to an environment's file."""

from dataclasses import asdict, dataclass, field

import pytest

import tapas
from tapas.errors import FileError
from tapas.experiments.outputs import added_keys
from tapas.experiments.outputs.cells import checksum, read_cell
from tapas.experiments.outputs.folder import CELL, MODEL, RunFolder

OLD = {
    "env": {"name": "lab", "options": {}},
    "policy": {"method": "tapas", "driver": "time"},
}


@dataclass(frozen=True)
class Grain:
    sizes: tuple[int, ...] = (1, 2)


@dataclass(frozen=True)
class Later(tapas.Config):
    patience: float | None = 2.0
    grain: Grain = field(default_factory=Grain)


def new(arm="panda", **policy):
    added = {"patience": 2.0, "grain": asdict(Grain())}
    return {
        "env": {"name": "lab", "options": {"arm": arm}},
        "policy": OLD["policy"] | added | policy,
    }


@pytest.fixture(autouse=True)
def _later_release(tmp_path, monkeypatch):
    (tmp_path / "env").mkdir()
    (tmp_path / "env/lab.yaml").write_text("{factory: lab.make, options: {arm: panda}}")
    monkeypatch.setattr(added_keys, "CONF", tmp_path)
    monkeypatch.setattr(added_keys, "Config", Later)
    added_keys._added.cache_clear()
    yield
    added_keys._added.cache_clear()


def test_a_checksum_changes_only_when_an_added_key_leaves_its_default():
    assert checksum(new()) == checksum(OLD)
    others = [new(), new(arm="ur5"), new(patience=None), new(grain={"sizes": [3]})]
    assert len({checksum(values) for values in others}) == len(others)


def test_for_a_stored_model_the_default_is_to_keep_its_value():
    stored, unset = {"model": "run"}, new(patience=None, grain={"sizes": None})
    assert checksum(unset | stored) == checksum(OLD | stored)
    assert checksum(new(grain={"sizes": None}) | stored) != checksum(OLD | stored)


def test_an_older_file_was_made_with_the_defaults(tmp_path):
    RunFolder(tmp_path).require_same(MODEL, OLD, new())
    with pytest.raises(FileError, match=r"env.options.arm=panda \(now ur5\)"):
        RunFolder(tmp_path).require_same(MODEL, OLD, new(arm="ur5"))


def test_an_older_cell_shares_a_row_with_newer_ones(tmp_path):
    for name, settings in {"old": OLD, "new": new()}.items():
        RunFolder(tmp_path / name).write(CELL, {"settings": settings, "error": None})
    assert read_cell(tmp_path / "old").settings == read_cell(tmp_path / "new").settings
