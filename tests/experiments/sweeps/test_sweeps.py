import shutil
from itertools import product
from pathlib import Path

import pytest
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser

from tapas.experiments.config.environments import CONF as PACKAGED
from tapas.experiments.config.environments import task_names
from tapas.experiments.outputs.cells import Sweep, read_cell
from tapas.experiments.report.sweep.paper import published
from tapas.experiments.runner import stages
from tapas.experiments.sweeps.grid import jobs_of
from tests.experiments import toy_method
from tests.experiments.toy import CONF, TOY, contents, result_in

SWEEP = ("run", "-m", *TOY, "out=sweep")


def cells():
    return Sweep.read(Path("sweep")).cells


def grid(experiment, *arguments):
    config = yaml.safe_load((PACKAGED / "experiment" / f"{experiment}.yaml").read_text())
    sweeper = {"rows": [{}]} | config["hydra"]["sweeper"]
    jobs = jobs_of(OverridesParser.create(), arguments, sweeper["params"], sweeper["rows"])
    return [dict(word.split("=") for word in job) for job in jobs]


def methods(jobs):
    return list(dict.fromkeys((job["policy"], int(job["demos.count"])) for job in jobs))


@pytest.mark.parametrize(
    ("experiment", "tasks", "count"),
    [("table1", 6, 36), ("ablations", 3, 60), ("drivers", 2, 60), ("household", 7, 42)],
)
def test_an_experiment_has_each_cell_of_its_table_once(experiment, tasks, count):
    jobs = grid(experiment)
    assert len({str(job) for job in jobs}) == len(jobs) == count
    assert len({job["task"] for job in jobs} & set(task_names("mujoco"))) == tasks


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], [("tapas_gmm", 5), ("tapas_gmm_paper", 5), *product(["lstm", "diffusion"], [5, 100])]),
        (["policy=tapas_gmm"], [("tapas_gmm", 5)]),
        (["demos.count=100"], [("lstm", 100), ("diffusion", 100)]),
        (["policy=tapas_gmm", "demos.count=100"], [("tapas_gmm", 100)]),
        (["demos.count=100", "policy=tapas_gmm"], [("tapas_gmm", 100)]),
        (["policy=tp_gmm"], [("tp_gmm", 5), ("tp_gmm", 100)]),
    ],
)
def test_a_given_value_picks_the_rows_that_have_it_or_else_goes_into_all(arguments, expected):
    jobs = grid("table1", "task=stack_wine", *arguments)
    assert methods(jobs) == expected
    assert {job["task"] for job in jobs} == {"stack_wine"}


@pytest.mark.parametrize(
    ("experiment", "task", "source", "rates"),
    [  # Read off the paper's tables, in the order of the experiment's rows.
        ("table1", "sweep_to_dustpan", "RLBench", [1.0, 1.0, 0.0, 0.0, 0.4, 0.32]),
        ("ablations", "place_cups", "RLBench", 2 * [0.75, 0.0, 0.03, 0.1, 0.0]),
        ("drivers", "lift_bottle", "ManiSkill2", 2 * [0.0, 0.0, 0.17, 0.19, 0.32]),
        ("household", "store_in_drawer", "real robot", [1.0, 0.68, 1.0, 0.68, 0.0, 0.0]),
    ],
)
def test_every_row_composes_and_finds_its_figure_in_the_paper(
    tapas_command, monkeypatch, experiment, task, source, rates
):
    monkeypatch.setattr("tapas.experiments.sweeps.sweeper._launch", lambda *_: [])
    keys = (f"task={task}", "demos.style=clean", *["eval.disturbance=freeze"] * (source[0] == "M"))
    assert tapas_command("run", "-m", f"+experiment={experiment}", *keys).status == 0
    planned = Sweep.read(Path("outputs", experiment)).cells
    figures = [published(cell.settings, task) for cell in planned]
    assert [(own.source, own.success_rate) for own in figures] == [(source, r) for r in rates]
    assert not any(cell.settings.get("policy.control.follow") for cell in planned)


def test_cells_share_one_recording_and_their_scenes(tapas_command, monkeypatch):
    recordings, record = [], stages.record_demos
    monkeypatch.setattr(stages, "record_demos", lambda *a, **k: recordings.append(a) or record(*a))
    assert tapas_command(*SWEEP, "policy.reach=0.45,0.55").status == 0
    assert len(recordings) == 1
    tapas_command("collect", *TOY, "out=alone")
    near, far = (Path("sweep", cell.name) for cell in cells())
    assert (
        contents(near)["demos.npz"] == contents(far)["demos.npz"] == contents("alone")["demos.npz"]
    )
    scenes = [[episode["seed"] for episode in result_in(cell)["episodes"]] for cell in (near, far)]
    assert scenes[0] == scenes[1]
    assert result_in(near)["success_rate"] < result_in(far)["success_rate"]


def test_an_interrupted_sweep_goes_on_where_it_stopped(tapas_command, monkeypatch):
    fitted, fit = [], toy_method.fit

    def fit_until_interrupted(demos, config):
        fitted.append(config.reach)
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return fit(demos, config)

    monkeypatch.setattr(toy_method, "fit", fit_until_interrupted)
    assert tapas_command(*SWEEP, "policy.reach=1,2,3").status == 130
    assert [(bool(c.result), c.error) for c in cells()] == [(True, None), *[(False, None)] * 2]
    first = contents(Path("sweep", cells()[0].name))
    outcome = tapas_command(*SWEEP, "policy.reach=1,2,3")
    assert "3 cells in sweep, of which 1 have finished" in outcome.out
    assert fitted == [1, 2, 3, 2]  # The cell that was cut off might have been the cause.
    assert all(cell.result for cell in cells())
    assert contents(Path("sweep", cells()[0].name)) == first


def test_a_cell_whose_config_file_has_changed_is_run_anew_and_told_apart(tapas_command):
    shutil.copytree(CONF, "conf")
    sweep = [word if word != str(CONF) else "conf" for word in SWEEP]
    tapas_command(*sweep)
    Path("conf/policy/toy.yaml").write_text(f"method: {toy_method.__name__}\nreach: 0\nfault: none")
    outcome = tapas_command(*sweep)
    assert [cell.result["success_rate"] > 0 for cell in cells()] == [True, False]
    assert "| policy.reach |" in outcome.out


def test_a_cell_whose_recordings_have_changed_fails(tapas_command):
    for seed, status in ((1, 0), (2, 1)):
        tapas_command("collect", *TOY, f"seed={seed}", f"out={seed}")
        shutil.copy(f"{seed}/demos.npz", "demos.npz")
        assert tapas_command(*SWEEP, "demos.path=demos.npz").status == status
    (cell,) = cells()
    assert cell.result is None
    assert "different demo data" in cell.error


def test_a_failed_cell_stops_no_other_and_is_tried_again(tapas_command, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(toy_method, "fit", lambda _, c: toy_method.Model(c) if 1 / c.reach else None)
        outcome = tapas_command(*SWEEP, "policy.reach=0,1")
    failed, finished = cells()
    assert outcome.status == 1
    assert f"1 of 2 cells failed:\n  sweep/{failed.name}: ZeroDivisionError" in outcome.err
    assert "| failed " in outcome.out
    assert failed.error.startswith("Traceback")
    assert finished.result["success_rate"] == 1
    assert tapas_command(*SWEEP, "policy.reach=0,1").status == 0
    assert read_cell(Path("sweep", failed.name)).result["success_rate"] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["eval.episodes=1,0"], "eval.episodes can't be 0"),
        (["task=lift,lfit"], "task can't be 'lfit'"),
        (["task=open_drawer,stack_wine"], "env=toy has no task 'open_drawer'"),
        (["seed=interval(0,1)"], "List the values"),
        (["out=a,b"], "one folder"),
    ],
)
def test_a_mistake_shows_before_any_cell_runs(tapas_command, words, message):
    outcome = tapas_command(*SWEEP, *words)
    assert outcome.status == 1
    assert message in outcome.err
    assert list(Path().iterdir()) == []
