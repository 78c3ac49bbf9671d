"""Build the wheel, install it in a fresh environment, and use it beside a user's own project.

Run it with a Python that has the base dependencies: `make test-wheel`. The fresh environment
borrows those, but not the checkout's editable install.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "tests" / "release"
FOLDERS = ("baselines", "conf", "envs", "experiments")
TOP_LEVEL = {"tapas", "hydra_plugins", "_tapas_gmm_aliases.py", "tapas_gmm_aliases.pth"}
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet")
SHORT = ("eval.episodes=2", "tracker=none")

TASK = (RELEASE / "project/task/stow_box.py").read_text()
APP = """
import hydra
@hydra.main({!r}, "config", version_base="1.3")
def main(config):
    print(config.owner, config.env.robot)
main()
"""
PROJECT = {
    "baselines/lstm.py": "from tapas import Config, fit, load_model\nOWN = True",
    "conf/config.yaml": "defaults:\n  - env: mujoco\n  - _self_\nowner: me",
    "conf/env/mujoco.yaml": "robot: mine",
    "envs/mujoco.py": """
from pathlib import Path
import tapas.envs.mujoco
OWN = True
def make(task):
    Path("own_factory_ran").touch()
    return tapas.envs.mujoco.make(task)
""",
    "envs/my_task.py": TASK.replace("from envs.", "from tapas.envs.") + "OWN = True",
    "experiments/cli.py": "OWN = True",
    "experiments/replay.py": "OWN = True",
    "app_by_path.py": APP.format("conf"),
    "app_by_package.py": APP.format("pkg://conf"),
    "for_tapas/env/mine.yaml": "factory: envs.mujoco.make",
    "for_tapas/policy/mine.yaml": "method: baselines.lstm",
    "for_tapas/task/mine.yaml": "mine:\n  definition: envs.my_task.StowBox",
}
"""A project whose own modules have the names that the first release installed."""
OWN_IMPORTS = """
import baselines.lstm, conf, envs.mujoco, envs.my_task, experiments.cli, experiments.replay
import os, tapas.envs.mujoco, tapas.experiments.replay
for module in (baselines.lstm, envs.mujoco, envs.my_task, experiments.cli, experiments.replay):
    assert module.OWN, module
for package in (baselines, conf, envs, experiments):
    assert all(os.path.samefile(path, package.__name__) for path in package.__path__), package
assert not hasattr(tapas.envs.mujoco, "OWN") and tapas.experiments.replay.replay_episode
"""
RELEASED_IMPORTS = """
import sys
assert "tapas" not in sys.modules
import gymnasium
gymnasium.make("envs.mujoco:tapas/OpenDrawer-v0").reset(seed=0)
from envs.interface import Step
from envs.mujoco import Task
from experiments.replay import replay_episode
import baselines, tapas.baselines, tapas.envs.interface, tapas.envs.mujoco, tapas.experiments.replay
assert baselines is tapas.baselines
assert Step is tapas.envs.interface.Step and Task is tapas.envs.mujoco.Task
assert replay_episode is tapas.experiments.replay.replay_episode
for name in ("tapas", "envs", "baselines", "experiments", "_tapas_gmm_aliases"):
    assert sys.modules[name].__file__.startswith(sys.prefix), sys.modules[name]
"""


@dataclass(frozen=True)
class Shell:
    """A terminal in `folder`, with the fresh environment's programs."""

    programs: Path
    folder: Path

    def run(self, program, *arguments, pythonpath=False):
        variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        if pythonpath:
            variables["PYTHONPATH"] = str(self.folder)
        command = [self.programs / program, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=variables, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, f"{command} in {self.folder}:\n{done.stdout}{done.stderr}"
        return done.stdout

    def solves(self, out, *command, pythonpath=False):
        """Require that a `tapas` command succeeds in both of its episodes."""
        self.run(*command, *SHORT, f"out={out}", pythonpath=pythonpath)
        result = json.loads((self.folder / out / "result.json").read_text())
        assert [episode["success"] for episode in result["episodes"]] == [True, True], result


def build(scratch):
    """From a copy, since setuptools would add whatever an earlier build left in the checkout."""
    source = scratch / "source"
    ignored = shutil.ignore_patterns(".*", "__pycache__")
    for folder in (*FOLDERS, "tapas", "hydra_plugins", "tests"):
        shutil.copytree(ROOT / folder, source / folder, ignore=ignored)
    for file in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy(file, source)
    expected = {
        Path("" if folder == "tapas" else "tapas", file.relative_to(source)).as_posix()
        for folder in (*FOLDERS, "tapas")
        for file in filter(Path.is_file, (source / folder).rglob("*"))
    }
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", scratch, source], check=True)
    (wheel,) = scratch.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        missing = expected - set(archive.namelist())
    assert not missing, f"The wheel lacks {sorted(missing)}."
    return wheel


def install(wheel, prefix):
    """Returns the folder of the new environment's programs."""
    venv.create(prefix, symlinks=True)
    python = prefix / "bin" / "python"
    subprocess.run([*PIP, "--python", python, "install", "--no-deps", wheel], check=True)
    (site,) = prefix.glob("lib/*/site-packages")
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"} - {"__pycache__"}
    assert names == TOP_LEVEL, f"The wheel installs {sorted(names)}."
    # Python reads no .pth file in a folder that it gets from a line like these.
    borrowed = dict.fromkeys(sysconfig.get_path(kind) for kind in ("purelib", "platlib"))
    (site / "borrowed.pth").write_text("\n".join(borrowed))
    return python.parent


def check_empty_folder(shell):
    shell.run("python", "-c", RELEASED_IMPORTS)
    assert shell.run("python", "-m", "experiments", "--help") == shell.run("tapas", "--help")
    own = ("--config-dir", RELEASE / "project", "task=stow_box")
    shell.solves("own", "python", "-m", "tapas", "run", *own, "eval.workers=2")
    shell.run("tapas", "report", "own", "replay=false")
    assert "Frame relevance" in (shell.folder / "own" / "report.html").read_text()


def check_project(shell, *, with_init):
    files = PROJECT | {f"{folder}/__init__.py": "" for folder in FOLDERS if with_init}
    for name, text in files.items():
        (shell.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (shell.folder / name).write_text(text + "\n")

    shell.run("python", "-c", OWN_IMPORTS)
    shell.run("python", "-c", "import tapas.experiments.cli, tapas.envs.mujoco" + OWN_IMPORTS)
    assert shell.run("python", "app_by_path.py") == "me mine\n"
    if with_init:  # Hydra itself takes no package without an __init__.py.
        assert shell.run("python", "app_by_package.py") == "me mine\n"

    shell.solves("plain", "tapas", "run", "eval.workers=1")
    sweep = ("run", "-m", "seed=1", "eval.workers=1", *SHORT, "out=sweep")
    shell.run("tapas", *sweep, pythonpath=True)
    assert len(list(shell.folder.glob("sweep/*/result.json"))) == 1
    with tarfile.open(RELEASE / "fixtures" / "run.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(shell.folder)
    shell.solves("old", "tapas", "evaluate", "model=run", "eval.workers=1", pythonpath=True)
    assert not (shell.folder / "own_factory_ran").exists(), "env=mujoco took the project's module."

    own = ("--config-dir", "for_tapas", "env=mine", "task=mine", "policy=mine", "eval.workers=2")
    shell.solves("own", "tapas", "run", *own, pythonpath=True)
    assert (shell.folder / "own_factory_ran").exists(), "env=mine didn't take the project's module."


def main():
    with TemporaryDirectory() as temporary:
        scratch = Path(temporary).resolve()
        programs = install(build(scratch), scratch / "venv")
        print("ok: the wheel is complete, and installs one package", flush=True)
        (scratch / "empty").mkdir()
        check_empty_folder(Shell(programs, scratch / "empty"))
        print("ok: the released names work in an empty folder", flush=True)
        for kind in ("with", "without"):
            check_project(Shell(programs, scratch / kind), with_init=kind == "with")
            print(f"ok: a project {kind} __init__.py files keeps its own names", flush=True)


if __name__ == "__main__":
    main()
