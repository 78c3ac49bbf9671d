"""Timing jobs fairly on a machine that may be busy."""

import time
import tracemalloc
from collections.abc import Callable, Mapping

import numpy as np

Job = Callable[[], object]

_SHORTEST_TURN = 0.02
"""Seconds. A quicker job is repeated within its turn."""


def median_seconds(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    """Each job's CPU time after a warm-up. Jobs take turns, so that drift hits all alike."""
    for job in jobs.values():
        job()
    times = np.array([[_turn(job) for job in jobs.values()] for _ in range(rounds)])
    return dict(zip(jobs, np.median(times, axis=0).tolist(), strict=True))


def peak_bytes(job: Job) -> int:
    """The most memory that a job holds at once."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _turn(job: Job) -> float:
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < _SHORTEST_TURN:
        job()
        calls += 1
    return spent / calls
