import json
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml

from tapas.baselines import checkpoint
from tapas.experiments.config.environments import CONF
from tapas.experiments.outputs.tracking import Tracker
from tapas.experiments.replay import replay_episode
from tests.experiments.conftest import _isolated, tapas_command  # noqa: F401
from tests.experiments.outputs.test_tracking import read_run
from tests.experiments.toy import ROOT, SCENE, result_in
from tests.experiments.toy_env import ToyEnvironment

TINY = ("policy.steps=6", "policy.width=8", "policy.batch_size=4", "eval.episodes=1")


@pytest.fixture
def command(tapas_command, monkeypatch):  # noqa: F811
    monkeypatch.setattr(ToyEnvironment, "horizon", 9)
    return lambda verb, *keys: tapas_command(verb, *SCENE, *keys)


@pytest.fixture
def name(method):
    return method.__name__.rpartition(".")[2]


def test_the_policy_file_has_the_keys_and_defaults_of_the_config(method, name):
    keys = yaml.safe_load((CONF / "policy" / f"{name}.yaml").read_text())
    assert keys == {"method": method.__name__, **asdict(method.Config())}


def test_a_run_can_be_evaluated_again_replayed_and_reported(command, tapas_command, name):  # noqa: F811
    assert command("run", f"policy={name}", *TINY, "out=run").status == 0
    assert [path.name for path in Path("run").glob("*.safetensors")] == ["model.safetensors"]
    assert not Path("run/model.npz").exists()
    assert "Keeping run/model.safetensors" in command("run", f"policy={name}", *TINY, "out=run").out
    shutil.copy("run/model.safetensors", "bare")
    for n, keys in enumerate([["model=run"], ["model=bare", f"policy={name}"]]):
        assert command("evaluate", *keys, "eval.episodes=1", f"out=again{n}").status == 0
        assert Path(f"again{n}/model.safetensors").read_bytes() == Path("bare").read_bytes()
    assert result_in("again0")["policy"] == name
    assert replay_episode("again1", 0).steps == 9
    assert tapas_command("report", "run", "replay=false").status == 0


def test_a_folder_never_gets_a_second_model(command):
    command("run", "policy=lstm", *TINY, "out=run")
    outcome = command("run", "policy=toy", "out=run")
    assert outcome.status == 1
    assert "model.safetensors exists and was made with" in outcome.err


def test_an_interrupted_run_resumes_and_logs_its_losses(command, monkeypatch):
    def stop(tracker, values):
        if values.get("train_step") == 4:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "_INTERVAL", 0.0)
        patch.setattr(checkpoint, "_SHARE", np.inf)
        patch.setattr(Tracker, "log", stop)
        assert command("run", "policy=lstm", *TINY, "out=run").status == 130
    steps, log = [], Tracker.log
    monkeypatch.setattr(Tracker, "log", lambda t, v: steps.append(v.get("train_step")) or log(t, v))
    command("run", "policy=lstm", *TINY, "out=run", "tracker=wandb")
    assert [step for step in steps if step] == [5, 6]
    assert not Path("run/checkpoint.safetensors").exists()
    history = read_run("run")["history"]
    assert history["train_step"] == 6
    assert 0 < history["loss"] < 10
    assert (
        history["fit_seconds"] == json.loads(Path("run/training.json").read_text())["fit_seconds"]
    )


def test_a_missing_extra_takes_one_line_before_any_work(tmp_path):
    code = (
        "import sys; sys.modules['torch'] = None; from tapas.experiments.cli import main; "
        f"sys.exit(main(['run', 'policy=diffusion', 'out={tmp_path / 'run'}']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "pip install -e '.[deep]'" in line
    assert not (tmp_path / "run").exists()


def test_only_the_neural_methods_need_the_extra():
    code = (
        "import sys; sys.modules['torch'] = None; import tapas.baselines; print('imported'); "
        "import tapas.baselines.lstm"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "imported\n"
    assert "MissingDependencyError: The baselines need torch." in done.stderr
