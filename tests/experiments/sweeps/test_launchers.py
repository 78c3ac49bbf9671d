"""Each launcher for real, on this machine alone."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest
from omegaconf import OmegaConf

from tapas.experiments.cli import main
from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.sweeps.launchers import Share, share_cores
from tapas.experiments.sweeps.resident import dismiss, run_apart
from tapas.experiments.sweeps.submitted import launch_all
from tests.experiments.toy import ROOT, TOY, result_in

SWEEP = ("run", "-m", *TOY, "seed=1,2")
LOCAL_RAY = "{address: local, num_cpus: 1, resources: {TPU: 0}}"
NOTING = ("env.options.log_folder=.",)


def noted():
    """The environment variables of each process that has opened the toy."""
    return [json.loads(path.read_text()) for path in Path().glob("variables.*")]


def episodes_in(folder):
    cells = [cell for cell in Sweep.read(Path(folder)).cells if cell.result]
    return {cell.name: result_in(Path(folder, cell.name))["episodes"] for cell in cells}


def command(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT), **variables}
    words = [sys.executable, "-m", "tapas", *arguments]
    return subprocess.run(words, env=environment, capture_output=True, text=True, timeout=600)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    assert main([*SWEEP, f"out={folder}"]) == 0
    episodes = episodes_in(folder)
    assert len({str(own) for own in episodes.values()}) == 2
    return episodes


def test_submitit_gives_the_serial_results(serial):
    pytest.importorskip("submitit")
    keys = ("hydra/launcher=submitit_local", *NOTING, "out=parallel")
    outcome = command(*SWEEP, *keys, CUDA_VISIBLE_DEVICES="3")
    assert outcome.returncode == 0, outcome.stderr
    assert list(episodes_in("parallel").values()) == list(serial.values())
    assert len(list(Path("parallel/.submitit").glob("*/*_result.pkl"))) == 2
    assert {seen["CUDA_VISIBLE_DEVICES"] for seen in noted()} == {"3"}
    assert all(int(seen["SUBMITIT_LOCAL_TIMEOUT_S"]) > 30 * 86_400 for seen in noted())


def test_submitit_keeps_a_time_limit_and_gpus_that_the_user_chose():
    given = {"cpus_per_task": 1, "timeout_min": 60, "gpus_per_node": 1}
    launcher = OmegaConf.create({"_target_": "plugin.LocalLauncher", **given})
    assert not share_cores(launcher, 2, None, ["hydra.launcher.timeout_min=60"]).restored
    assert launcher.timeout_min == 60


def test_one_dead_job_does_not_end_the_wait_for_the_others(tmp_path):
    submitit = pytest.importorskip("submitit")

    class Launcher:
        """It waits as Hydra's plugin does."""

        __module__ = "hydra_submitit_launcher"

        def launch(self, overrides, initial_job_idx):
            executor = submitit.AutoExecutor(tmp_path, cluster="local")
            jobs = executor.map_array(lambda n: SimpleNamespace(return_value=1 / n), overrides)
            return [job.results()[0] for job in jobs]

    dead, alive = launch_all(Launcher(), [0, 1], 0)
    assert "was ended" in dead
    assert alive is True


def test_ray_gives_the_serial_results(serial, tmp_path, monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_ray_launcher")
    for name in [name for name in os.environ if name.startswith("RAY_")]:
        monkeypatch.delenv(name)
    # The launcher has a home with this file for Ray. If that broke, this one keeps Ray from asking
    # the clouds' metadata addresses.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    launcher = ("hydra/launcher=ray", f"++hydra.launcher.ray.init={LOCAL_RAY}")
    with TemporaryDirectory(dir="/tmp") as scratch:  # A socket's path must be short.
        outcome = command(
            *SWEEP, *launcher, *NOTING, "out=parallel", HOME=str(tmp_path), RAY_TMPDIR=scratch
        )
        log = Path(scratch, "ray/session_latest/logs/raylet.out")
        assert outcome.returncode == 0, outcome.stderr
        assert "node:127.0.0.1" in log.read_text()
    assert list(episodes_in("parallel").values()) == list(serial.values())
    assert {seen["HOME"] for seen in noted()} == {str(tmp_path)}


def test_a_new_ray_head_finds_the_file_that_keeps_it_from_asking_the_clouds(
    tapas_command, monkeypatch, tmp_path
):
    ray = pytest.importorskip("ray")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    seen = {}

    def start_no_head(**options):
        file = Path("~/ray_bootstrap_config.yaml").expanduser()
        seen.update(options, path=file, file=file.read_text())
        raise ConnectionError

    monkeypatch.setattr(ray, "init", start_no_head)
    assert tapas_command(*SWEEP, "hydra/launcher=ray", "out=sweep").status == 1
    assert (seen["file"], seen["resources"]) == ("{}", {"TPU": 0})
    assert Path.home() == tmp_path
    assert seen["path"].exists()  # A head that was half started may still look for it.
    shutil.rmtree(seen["path"].parent)
    assert [path.name for path in tmp_path.iterdir()] == ["sweep"]


def test_under_joblib_a_cell_keeps_to_its_cores_and_dies_alone(serial):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    keys = ("seed=1", "env.options.fault=crash,null", "env.options.log_folder=.", "out=parallel")
    launcher = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    outcome = command(*SWEEP, *keys, *launcher, OMP_NUM_THREADS="4", OPENBLAS_NUM_THREADS="4")
    crashed, _ = Sweep.read(Path("parallel")).cells
    assert outcome.returncode == 1
    assert "1 of 2 cells failed" in outcome.stderr
    assert "died with status 9" in crashed.error
    assert list(episodes_in("parallel").values()) == list(serial.values())[:1]
    assert [log.read_text() for log in Path().glob("opened.*")] == ["1", "1"]


@pytest.mark.parametrize(
    ("kind", "given", "cells", "workers", "share", "filled_in"),
    [
        ("Basic", {}, 30, None, Share(None, 30), {}),
        ("Joblib", {"n_jobs": -1}, 30, None, Share(1, 30), {"n_jobs": 8}),
        ("Joblib", {"n_jobs": -2}, 30, None, Share(1, 30), {"n_jobs": 7}),
        ("Joblib", {"n_jobs": -1}, 2, None, Share(4, 2), {"n_jobs": 2}),
        ("Joblib", {"n_jobs": -1}, 30, 3, Share(3, 30), {"n_jobs": 2}),
        ("Joblib", {"n_jobs": 3}, 30, None, Share(2, 30), {"n_jobs": 3}),
        ("Local", {"cpus_per_task": None}, 30, None, Share(1, 8), {"cpus_per_task": 1}),
        ("Local", {"cpus_per_task": 3}, 30, None, Share(3, 2), {"cpus_per_task": 3}),
        ("Slurm", {"cpus_per_task": None}, 30, 16, Share(16, 30), {"cpus_per_task": 16}),
    ],
)
def test_eight_cores_are_shared_out(monkeypatch, kind, given, cells, workers, share, filled_in):
    monkeypatch.setattr("tapas.experiments.sweeps.launchers.available_cores", lambda: 8)
    launcher = OmegaConf.create({"_target_": f"plugin.{kind}Launcher", **given})
    assert share_cores(launcher, cells, workers) == share
    assert {key: launcher[key] for key in given} == filled_in


@pytest.mark.parametrize("address", [None, "auto"])
def test_ray_reserves_a_cells_cores_and_keeps_to_itself(monkeypatch, address):
    monkeypatch.setattr(os, "environ", {})
    ray = {"init": {"address": address}, "remote": {}}
    launcher = OmegaConf.create({"_target_": "plugin.RayLauncher", "ray": ray})
    assert share_cores(launcher, 30, 4) == Share(4, 30)
    assert launcher.ray.remote.num_cpus == 4
    assert launcher.ray.init.include_dashboard is False
    assert os.environ["RAY_USAGE_STATS_ENABLED"] == "0"
    assert ("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER" in os.environ) == (address is None)
    # As the plugin does it. Ray refuses a size when it joins a cluster.
    assert launcher.ray.init.setdefault("object_store_memory", 1) == (None if address else 1)


def test_cells_share_their_workers_which_end_with_the_sweep(tapas_command, serial):
    assert tapas_command(*SWEEP, "eval.workers=2", *NOTING, "out=sweep").status == 0
    assert list(episodes_in("sweep").values()) == list(serial.values())
    assert len(list(Path().glob("opened.*"))) == len(list(Path().glob("closed.*"))) == 2
    assert multiprocessing.active_children() == []


def test_a_cell_is_not_blamed_for_a_process_that_an_earlier_one_has_spoilt():
    def spoil():
        os.spoilt = True
        return True

    try:
        assert run_apart(spoil, 1)
        assert run_apart(lambda: os._exit(9) if hasattr(os, "spoilt") else True, 1)
    finally:
        dismiss()


def test_an_environment_that_limits_its_workers_is_never_run_side_by_side(tapas_command):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    outcome = tapas_command(*SWEEP, "env.max_workers=1", "hydra/launcher=joblib", "out=sweep")
    assert outcome.status == 1
    assert "side by side" in outcome.err
    assert not Path("sweep").exists()
