"""What a user of other Hydra applications expects."""

import shlex
from pathlib import Path

import pytest
import yaml
from hydra import initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode
from omegaconf import OmegaConf
from PIL import Image

from tapas.experiments.config.quoting import quoted
from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.runner.configuration import register_schemas
from tapas.experiments.sweeps.composing import Composer, Planned
from tests.experiments.toy import QUIET, TOY, result_in
from tests.experiments.toy_env import DemonstrationError, ToyEnvironment


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize("chdir", [False, True])
def test_hydras_run_dir_is_the_run_folder(tapas_command, tmp_path, chdir):
    outcome = tapas_command("run", *TOY, "hydra.run.dir=2025_01", f"hydra.job.chdir={chdir}")
    assert [*tmp_path.rglob("result.json")] == [tmp_path / "2025_01/result.json"]
    assert outcome.err == ""  # No progress bar, since this is no terminal.


def test_hydras_sweep_dir_holds_the_cells_and_the_noted_command_repeats_them(tapas_command):
    tapas_command("run", "-m", *TOY, "seed=1,2", "hydra.sweep.dir=at/${now:%f}")
    (folder,) = Path().glob("*/*")
    first = Sweep.read(folder)
    assert tapas_command(*shlex.split(first.commands[0])[1:]).status == 0
    (other,) = set(Path().glob("*/*")) - {folder}
    assert [cell.name for cell in Sweep.read(other).cells] == [cell.name for cell in first.cells]
    assert [bool(cell.result) for cell in first.cells] == [True, True]


def test_a_typed_sweep_dir_replaces_an_experiments_out(tapas_command, monkeypatch):
    monkeypatch.setattr("tapas.experiments.sweeps.sweeper._launch", lambda *_: {})
    tapas_command(
        "run", "+experiment=table1", "policy=tapas_gmm", "task=stack_wine", "hydra.sweep.dir=b"
    )
    assert [*Path().rglob("*.json")] == [Path("b/sweep.json")]


def test_paths_stay_text(tapas_command):
    assert tapas_command("collect", *TOY, "out=prisé (2)").status == 0
    assert tapas_command("run", *TOY, "demos.path=prisé (2)", "out=2025_01_02").status == 0
    assert result_in("2025_01_02")["demo_count"] == 5


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("out=1.10,true,b", 'out="1.10","true",b'),
        ("out=it's", 'out="it\'s"'),
        ('out=5"', r'out="5\""'),
        ("+names.lstm=LSTM (ours)", '+names.lstm="LSTM (ours)"'),
        ("+any.key=café", '+any.key="café"'),
        *((word, word) for word in ("out=null", "out='a,b'", "out=${a:b,c}", "seed=1_0", "out=")),
    ],
)
def test_only_what_hydra_would_change_is_quoted(typed, read):
    assert quoted(typed, {"out", "names.*"}) == read


@pytest.mark.parametrize("command", ["run", "run env=rlbench policy=tapas_gmm_state", "validity"])
def test_the_help_describes_each_key_in_a_line(tapas_command, command):
    keys = tapas_command(*command.split(), "--help").out.partition("(key=value) ==\n")[2]
    lines = keys.partition("\n\n")[0].splitlines()
    assert len(lines) > 5
    assert [line for line in lines if "  " not in line] == []


@pytest.mark.parametrize("depth", [200, 2000])
def test_a_deeply_nested_config_file_gets_a_message(tapas_command, depth):
    write("own/task/deep.yaml", f"a: {'[' * depth}{']' * depth}")
    outcome = tapas_command("run", "--config-dir", "own", "task=deep")
    assert outcome.status == 1
    assert "nested too deeply" in outcome.err


def test_a_wrapper_beside_its_file_takes_another_environments_tasks(tapas_command):
    write("own/env/wrapped.yaml", "{factory: wrapping.make, tasks_from: mujoco}")
    write("own/env/wrapping.py", "from tapas.envs.mujoco import make")
    keys = ("env=wrapped", "task=push_block", "demos.count=1", "eval.workers=1", "tracker=none")
    assert tapas_command("collect", "--config-dir", "own", *keys, "out=run").status == 0
    stored = yaml.safe_load(Path("run/config.yaml").read_text())
    assert stored["task"]["mujoco"]["definition"].endswith("PushBlock")


def test_validity_takes_the_keys_of_the_other_verbs(tapas_command):
    keys = ("env=toy", "task=lift,lift_high", "eval.episodes=1", "eval.workers=1", "scenes=4")
    table = tapas_command("validity", *QUIET[:2], *keys, "env.options.demo_failures=2").out
    assert "| `lift` | 0.500 |" in table
    assert "| `lift_high` | 0.500 |" in table


def test_a_demonstrator_that_keeps_failing_leaves_a_video(tapas_command, monkeypatch):
    demonstrate = ToyEnvironment.demonstrate

    def lift_and_fail(env, seed, style):
        demonstrate(env, seed, style)
        raise DemonstrationError("too high")

    monkeypatch.setattr(ToyEnvironment, "demonstrate", lift_and_fail)
    outcome = tapas_command("collect", *TOY, "out=run")
    assert "too high Watch it in run/failed_demo.gif" in outcome.err
    with Image.open("run/failed_demo.gif") as video:
        first = video.convert("L").getpixel((0, 0))
        video.seek(video.n_frames - 1)
        assert video.convert("L").getpixel((0, 0)) > first + 100  # The cup has risen.


def test_a_cells_config_is_the_one_that_hydra_composes():
    register_schemas(stored_model=False)
    with initialize_config_module("tapas.conf", version_base="1.3"):
        loader = GlobalHydra.instance().config_loader()
        sweep = loader.load_configuration("config", [], RunMode.MULTIRUN)
        composer, planned = Composer(loader, sweep), Planned()
        composer.compose(["policy=tp_gmm", "env=real", "eval.episodes=9"])
        words = ["seed=3", "policy=tp_gmm", "+demos.frames.cup=a", "env=real", "~env.options.home"]
        planned.add(words, composer.compose(words))
        ours, hydras = (own.load_sweep_config(sweep, words) for own in (planned, loader))
    assert OmegaConf.to_container(ours) == OmegaConf.to_container(hydras)
