"""Supplied poses while the arm moves."""

import threading
import time

import numpy as np

from tapas.envs.real.supplied import SuppliedPoses, Watch

FIRST = {"cup": np.array([0.5, 0.0, 0.0])}


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return time.monotonic() < deadline


def test_a_moved_object_shows_and_an_unsound_one_is_left_out():
    source = SuppliedPoses("tracker", lambda: {"cup": [0.6, 0, 0], "plate": [np.nan] * 3}, ["cup"])
    watch = Watch(source, FIRST)
    assert eventually(lambda: {n: f[0] for n, f in watch.frames().items()} == {"cup": 0.6})
    watch.close()


def test_a_source_that_fails_has_only_lost_sight():
    assert SuppliedPoses("tracker", lambda: 1 / 0, []).visible() == {}


def test_a_slow_source_holds_nothing_up_and_its_old_poses_expire():
    answer = threading.Event()
    watch = Watch(SuppliedPoses("tracker", lambda: answer.wait() and FIRST, []), FIRST)
    assert eventually(lambda: watch.frames() == {})
    answer.set()
    watch.close()
