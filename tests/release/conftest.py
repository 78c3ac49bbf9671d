import tarfile

import pytest

from experiments.cli import main
from tests.release.motion import FIXTURES


def _unpack(name, folder):
    with tarfile.open(FIXTURES / f"{name}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / name


@pytest.fixture(autouse=True)
def _own_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(tmp_path):
    """A copy of the released run folder, as `run` in the working folder."""
    return _unpack("run", tmp_path)


@pytest.fixture
def sweep(tmp_path):
    """A copy of the released sweep folder, as `sweep` in the working folder."""
    return _unpack("sweep", tmp_path)


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """A folder with every released model, under the name of its motions."""
    folder = _unpack("models", tmp_path_factory.mktemp("release"))
    (_unpack("run", folder.parent) / "model.npz").rename(folder / "open_drawer.npz")
    (folder / "format_1.npz").write_bytes((FIXTURES.parents[1] / "model_format_1.npz").read_bytes())
    return folder


@pytest.fixture
def deep():
    for package in ("torch", "diffusers", "safetensors"):
        pytest.importorskip(package)


@pytest.fixture
def shell(capsys):
    """Runs a `tapas ...` line in this process, and returns what it printed. Words end at spaces."""

    def call(line, status=0):
        try:
            returned = main(line.split()[1:])
        except SystemExit as stop:
            returned = stop.code
        out, err = capsys.readouterr()
        assert (returned or 0) == status, f"{line}\n{out}{err}"
        return err if status else out

    return call
