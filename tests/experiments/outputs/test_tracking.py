import base64
import hashlib
import json
import struct
from pathlib import Path
from unittest.mock import Mock

import pytest
import wandb
from PIL import Image
from wandb.proto.wandb_internal_pb2 import Record

from tests.experiments.toy import TOY, result_in

TRACKED = (*TOY, "tracker=wandb")
BLOCK = 32768


@pytest.fixture(autouse=True)
def _own_wandb_session():
    yield
    wandb.teardown()


def records(file):
    """A `.wandb` file is a LevelDB log: blocks of chunks, each with a checksum, length and kind."""
    data, at, pending = file.read_bytes(), 7, b""
    while at + 7 <= len(data):
        if BLOCK - at % BLOCK < 7:
            at += BLOCK - at % BLOCK
            continue
        _, length, kind = struct.unpack_from("<IHB", data, at)
        pending += data[at + 7 : at + 7 + length]
        at += 7 + length
        if kind in (1, 4):  # A whole record, or its last part.
            yield Record.FromString(pending)
            pending = b""


def read_run(folder):
    wandb.teardown()
    (file,) = Path(folder).glob("wandb/offline-run-*/*.wandb")
    found = list(records(file))
    (run, *_) = [record.run for record in found if record.HasField("run")]
    return {
        "id": run.run_id,
        "group": run.run_group,
        "config": {item.key: json.loads(item.value_json) for item in run.config.update},
        "history": {
            item.key or ".".join(item.nested_key): json.loads(item.value_json)
            for record in found
            for item in record.history.item
        },
        "job_type": run.job_type,
        "artifacts": {
            entry.path: entry.digest
            for record in found
            if record.artifact.type == "model"
            for entry in record.artifact.manifest.contents
        },
        "status": [record.exit.exit_code for record in found if record.HasField("exit")],
    }


def table_in(folder):
    (file,) = Path(folder).glob("wandb/offline-run-*/files/media/table/*.json")
    table = json.loads(file.read_text())
    return [dict(zip(table["columns"], row, strict=True)) for row in table["data"]]


def test_the_offline_run_holds_the_config_the_metrics_and_the_episodes(tapas_command, tmp_path):
    for _ in range(2):  # The second has nothing to do, and adds no run.
        tapas_command("run", *TRACKED, "seed=4", "out=run")
    run, result = read_run("run"), result_in("run")
    assert (run["config"]["seed"], run["config"]["task"]["name"], run["status"]) == (4, "lift", [0])
    assert run["history"]["success_rate"] == result["success_rate"]
    assert run["history"]["success_ci95_low"] == result["success_ci95"][0]
    assert run["history"]["fit_seconds"] == result["fit_seconds"]
    assert table_in("run") == result["episodes"]
    digest = hashlib.md5((tmp_path / "run/model.npz").read_bytes()).digest()
    assert run["artifacts"] == {"model.npz": base64.b64encode(digest).decode()}
    assert not list(tmp_path.rglob("*.gif"))


def test_a_sweep_has_a_run_for_each_job_and_marks_the_failed(tapas_command, tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_RUN_ID", "inherited")
    outcome = tapas_command("run", "-m", *TRACKED, "policy.fault=error,none", "out=sweep")
    runs = {r["config"]["policy"]["fault"]: r for r in map(read_run, tmp_path.glob("sweep/lift*"))}
    assert outcome.status == 1
    assert "no frame 'mug'" in outcome.err
    assert (runs["error"]["status"], runs["none"]["status"]) == ([1], [0])
    assert runs["error"]["id"] != runs["none"]["id"]
    assert runs["error"]["group"] == runs["none"]["group"] == "sweep"

    summary, rows = read_run("sweep"), table_in("sweep")
    assert (summary["group"], summary["job_type"], summary["status"]) == ("sweep", "summary", [0])
    assert [(row["policy.fault"], row["failed"], row["success_rate"]) for row in rows] == [
        ("error", 1, None),
        ("none", 0, runs["none"]["history"]["success_rate"]),
    ]

    for name, lifted in (("success_video", True), ("failure_video", False)):
        (file,) = tmp_path.glob(
            f"sweep/*/wandb/offline-*/files/{runs['none']['history'][name + '.path']}"
        )
        with Image.open(file) as video:
            video.seek(video.n_frames - 1)
            assert (video.convert("L").getpixel((0, 0)) > 100) == lifted  # The cup's height in mm.


def test_a_video_that_fails_loses_no_result(tapas_command):
    options = ("tracker.videos=true", "env.options.fault=no_gl", "out=run")
    outcome = tapas_command("run", *TRACKED, *options)
    assert "libosmesa6" in outcome.err
    assert (outcome.status, read_run("run")["status"]) == (0, [0])


def test_a_crash_is_marked_as_failed(tapas_command):
    with pytest.raises(ZeroDivisionError):
        tapas_command("run", *TRACKED, "env.options.fault=bug", "out=run")
    assert read_run("run")["status"] == [1]


def test_without_a_login_an_online_run_is_logged_offline(tapas_command, monkeypatch):
    asked = []
    monkeypatch.setattr(wandb, "login", lambda **options: asked.append(options["prompt"]))
    outcome = tapas_command("run", *TRACKED, "tracker.mode=online", "out=run")
    assert asked == [False]
    assert "wandb login" in outcome.err
    assert read_run("run")["status"] == [0]


def test_tracking_can_be_turned_off(tapas_command, tmp_path, monkeypatch):
    assert tapas_command("run", *TOY, "tracker=none").status == 0
    monkeypatch.setenv("WANDB_MODE", "disabled")
    assert tapas_command("run", *TRACKED).status == 0
    assert list(tmp_path.rglob("wandb")) == []


@pytest.mark.parametrize("broken", ["wandb.init", "wandb.Run.log", "wandb.Run.finish"])
def test_a_wandb_failure_loses_no_result(tapas_command, monkeypatch, broken):
    def fail(*_, **__):
        raise OSError("the disk is full")

    monkeypatch.setattr(broken, fail)
    outcome = tapas_command("run", *TRACKED, "out=run")
    assert outcome.status == 0
    assert "warning: W&B failed" in outcome.err
    assert len(result_in("run")["episodes"]) == 12


def test_the_dashboard_shows_one_sweep_by_the_names_that_are_logged(tapas_command, monkeypatch):
    server = pytest.importorskip("wandb_workspaces.workspaces._api")
    views, answer = [], {"upsertView": {"view": {"name": "nw-abc-v", "id": "1"}}}
    monkeypatch.setattr(server, "upsert_view2", lambda view: views.append(view) or answer)
    monkeypatch.setattr(server, "app_url", lambda: "https://server.invalid")
    monkeypatch.setattr(wandb, "login", lambda **_: False)
    assert "wandb login" in tapas_command("dashboard", "entity=lab").err
    monkeypatch.setattr(wandb, "login", lambda **_: True)
    outcome = tapas_command("dashboard", "entity=lab", 'group="it\'s"')
    assert "https://server.invalid/lab/tapas-gmm?nw=abc" in outcome.out
    monkeypatch.setenv("WANDB_MODE", "offline")
    assert "WANDB_MODE is offline" in tapas_command("dashboard", "entity=lab").err
    (view,) = views
    spec = view.spec.model_dump_json(by_alias=True, exclude_none=True)
    assert '"name":"group"' in spec
    assert json.dumps("it's") in json.dumps(json.loads(spec)["section"]["runSets"])
    for name in ("results", "success_rate", "fit_seconds", "episodes", "failure_video"):
        assert f'"{name}"' in spec


def test_a_cell_whose_process_is_killed_is_marked_as_failed(tapas_command, monkeypatch):
    killed = Mock(return_value=Mock(exitcode=-9))
    monkeypatch.setattr("tapas.experiments.sweeps.resident.start_process", killed)
    outcome = tapas_command("run", "-m", *TRACKED, "eval.workers=2", "out=sweep")
    (cell,) = Path("sweep").glob("lift*")
    assert "died with status -9" in outcome.err
    assert read_run(cell)["status"] == [1]
