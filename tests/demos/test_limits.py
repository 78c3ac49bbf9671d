"""Files that state a huge size. Reading any of them would exhaust the memory."""

import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest

import tapas
from tapas import TapasError
from tapas.demos import limits
from tapas.documents import read_document
from tapas.storage import write_archive
from tests.demos.importers.test_hdf5 import robosuite, write
from tests.demos.importers.test_lerobot import PLAIN
from tests.demos.importers.test_lerobot import write as write_lerobot
from tests.demos.samples import as_text, load


@pytest.mark.parametrize(("demos", "samples"), [(1, 10**11), (200, 4_000_000)])
def test_hdf5_is_refused_by_its_shapes(tmp_path, demos, samples):
    path = write(tmp_path / "huge.hdf5", robosuite())
    with h5py.File(path, "r+") as file:
        for n in range(demos):
            for key, width in (("pos", 3), ("quat", 4)):
                name = f"data/demo_{n}/obs/robot0_eef_{key}"
                file.create_dataset(name, (samples, width), "f8", chunks=(99, width))
    with pytest.raises(TapasError, match=r"huge\.hdf5/demo_\d+ is too large.*the limit is"):
        load(path)


def test_an_archive_is_refused_by_its_headers(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 7)}
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as file, file.open("0.pose.npy", "w") as entry:
        np.lib.format.write_array_header_1_0(entry, header)
    with pytest.raises(TapasError, match="too large"):
        load(tmp_path / "huge.npz")


@pytest.mark.parametrize("name", ["take.csv", "take.txt", "low_dim_obs.pkl"])
def test_a_file_that_is_read_whole_is_refused_by_its_size(tmp_path, columns, name):
    with (tmp_path / name).open("w") as file:
        file.write(as_text(columns) * 20)
        file.truncate(limits.MAX_FILE_BYTES + 1)  # Sparse: it takes no room.
    with pytest.raises(TapasError, match=f"{name} is too large"):
        load(tmp_path)


def test_parquet_is_refused_by_its_metadata(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100)
    with pytest.raises(TapasError, match=r"file-000\.parquet is too large: 160 samples"):
        load(write_lerobot(tmp_path, "v3.0", PLAIN))


def test_too_many_demos_are_refused_before_any_is_converted_or_written(tmp_path, demo, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DEMOS", 2)
    rows = "".join(f"{n // 2},{n},9999,0,0,9,0,0,0\n" for n in range(6))  # None would convert.
    (tmp_path / "all.csv").write_text("episode,time,x,y,z,qw,qx,qy,qz\n" + rows)
    with pytest.raises(TapasError, match=r"3 demos; the limit is 2"):
        load(tmp_path / "all.csv")
    with pytest.raises(TapasError, match=r"3 demos; the limit is 2"):
        tapas.save_demos([demo] * 3, tmp_path / "demos.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["all.csv"]


def test_a_model_that_declares_a_huge_array_is_refused(tmp_path):
    write_archive(tmp_path / "model.npz", "model", 1, {}, {})
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 7)}
    with zipfile.ZipFile(tmp_path / "model.npz", "a") as file, file.open("mean.npy", "w") as entry:
        np.lib.format.write_array_header_1_0(entry, header)
    with pytest.raises(TapasError, match=r"model\.npz is too large.*mean\.npy declares"):
        tapas.load_model(tmp_path / "model.npz")


@pytest.mark.parametrize(("name", "depth"), [("scene.yaml", 700), ("scene.json", 200_000)])
def test_a_deeply_nested_document_is_refused(tmp_path, name, depth):
    (tmp_path / name).write_text("[" * depth + "]" * depth)
    with pytest.raises(TapasError, match="nested too deeply"):
        read_document(tmp_path / name)


def test_importing_tapas_loads_no_readers_library():
    code = "import sys, tapas; print(*{'h5py', 'pyarrow', 'scipy', 'rosbags'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
