import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from tests.experiments.toy import ROOT, TOY, contents


def pids(folder, event):
    return {int(path.suffix[1:]) for path in folder.glob(f"{event}.*")}


def test_workers_have_one_thread_and_close_their_environments(tapas_command, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    tapas_command("run", *TOY, "eval.workers=3", "env.max_workers=2", "env.options.log_folder=.")
    assert [path.read_text() for path in tmp_path.glob("opened.*")] == ["1", "1"]
    assert pids(tmp_path, "closed") == pids(tmp_path, "opened")
    assert os.environ["OPENBLAS_NUM_THREADS"] == "2"
    assert multiprocessing.active_children() == []


def test_a_crashed_worker_ends_the_run_with_its_status(tapas_command):
    outcome = tapas_command("run", *TOY, "eval.workers=2", "env.options.fault=crash")
    assert outcome.status == 1
    assert "died with status 9" in outcome.err
    assert multiprocessing.active_children() == []


def test_a_bug_in_a_worker_keeps_its_traceback(tapas_command):
    with pytest.raises(RuntimeError, match=r"(?s)toy_env\.py.*a bug in the simulator"):
        tapas_command("run", *TOY, "eval.workers=2", "env.options.fault=bug")


@pytest.mark.parametrize("how", ["ctrl_c", "terminate", "kill"])
def test_an_interrupted_run_leaves_no_worker_and_no_half_file(tapas_command, tmp_path, how):
    tapas_command("run", *TOY, "out=first")
    options = ("eval.workers=2", "env.options.fault=hang", "env.options.log_folder=.")
    process = subprocess.Popen(
        [sys.executable, "-m", "tapas", "evaluate", *TOY, *options, "model=first", "out=run"],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # As in a terminal.
    )
    while len(pids(tmp_path, "hanging")) < 2:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
    if how == "ctrl_c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        getattr(process, how)()
    _, errors = process.communicate()  # The pipe ends only when every worker has.
    assert process.returncode == (-signal.SIGKILL if how == "kill" else 130)
    assert "Traceback" not in errors
    assert pids(tmp_path, "closed") == pids(tmp_path, "hanging")
    assert contents("run").keys() == contents("first").keys() - {"result.json"}
