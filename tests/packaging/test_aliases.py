"""The released top-level names give the very objects that are installed under `tapas`."""

import json
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parents[1] / "release/fixtures/names.json").read_text())
MODULES = ["baselines", "envs", "experiments", *(m for m in RELEASED if not m.startswith("tapas"))]


def python(*arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", MODULES)
def test_a_released_name_is_the_installed_module(name):
    if name.startswith("baselines."):
        pytest.importorskip("torch")
        pytest.importorskip("diffusers")
    module = import_module(name)
    assert module is import_module(f"tapas.{name}")
    assert module.__name__ == module.__spec__.name == f"tapas.{name}"
    for member in RELEASED.get(name, ()):
        released, installed = (pkgutil.resolve_name(f"{p}{name}:{member}") for p in ("", "tapas."))
        assert released is installed


@pytest.mark.parametrize("name", ["envs.no_such_module", "envs.mujoco.no_such_module"])
def test_a_name_that_never_existed_is_not_found(name):
    with pytest.raises(ModuleNotFoundError, match="no_such_module"):
        import_module(name)


@pytest.mark.parametrize("first", ["envs.interface", "tapas.envs.interface"])
@pytest.mark.parametrize("in_checkout", [False, True])
def test_the_order_of_imports_and_the_folder_change_nothing(first, in_checkout, tmp_path, request):
    code = f"""
import {first}
import envs.interface, tapas.envs.interface
from envs import interface
assert envs.interface is interface is tapas.envs.interface
print(interface.Step.__module__)
"""
    folder = request.config.rootpath if in_checkout else tmp_path
    assert python("-c", code, folder=folder) == "tapas.envs.interface\n"


def test_starting_python_imports_nothing_of_the_library(tmp_path):
    code = "import sys; print(sorted({'tapas', 'numpy'} & set(sys.modules)))"
    assert python("-c", code, folder=tmp_path) == "[]\n"


def test_python_m_tapas_is_the_command(tmp_path):
    usage = python("-m", "tapas", "--help", folder=tmp_path)
    assert usage.startswith("usage: tapas VERB")
    assert python("-m", "experiments", "--help", folder=tmp_path) == usage
    assert "episodes: 7" in python(
        "-m", "tapas", "run", "eval.episodes=7", "-c", "job", folder=tmp_path
    )


def test_python_m_tapas_returns_the_commands_status(tmp_path):
    command = [sys.executable, "-m", "tapas", "no_such_verb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "no_such_verb" in done.stderr) == (1, True)
