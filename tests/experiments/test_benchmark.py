"""The benchmark measures what it says. How long things take is not asserted."""

import numpy as np

import tapas
from tapas.experiments.benchmark.measuring import peak_bytes
from tapas.experiments.benchmark.workload import workload
from tapas.experiments.cli import main


def test_the_workload_has_the_stated_size():
    demos = workload()
    assert [len(demo.frames) for demo in demos] == [5] * 5
    assert all(190 <= len(demo.time) <= 210 for demo in demos)
    frames = [skill.frames[1:] for skill in tapas.fit(demos).skills]
    assert frames == [("object_0",)] * 2 + [("object_1",)] * 2


def test_peak_memory_counts_what_was_freed_again():
    assert 8e6 <= peak_bytes(lambda: np.ones(10**6).sum()) < 8.1e6


def test_every_job_is_reported_as_a_ratio_to_its_yardstick(capsys):
    assert main(["benchmark", "rounds=1"]) == 0
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()]
    timed = {row[0]: (float(row[1]), *row[2].split(" x ")) for row in rows if " x " in row[-1]}
    assert len(timed) == 9
    for milliseconds, ratio, yardstick in timed.values():
        np.testing.assert_allclose(float(ratio), milliseconds / timed[yardstick][0], rtol=0.02)
    assert {"demos", "steps", "candidates"} <= {row[0] for row in rows}
