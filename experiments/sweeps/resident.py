"""The process that runs cells, one after another.

Starting one, with its workers, takes several times as long as a small cell. So it is kept for the
next cell, unless this one has failed.
"""

import multiprocessing
import multiprocessing.util
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

import cloudpickle

from tapas.experiments.runner.processes import reap, start_process
from tapas.experiments.runner.workers import keeping_workers

_MOST_CELLS = 50
"""Bounds the memory that a simulator can leak."""


class ProcessDied(Exception):
    """Its argument is the exit status."""


class _Resident:
    def __init__(self, threads: int | None) -> None:
        self.inherited, self.cells = _inheritance(threads), 0
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = start_process(partial(_serve, theirs), threads)
        theirs.close()
        # At exit, multiprocessing waits for its children, and before that it calls this.
        self.stop = multiprocessing.util.Finalize(self, self._stop, exitpriority=0)

    def call(self, cell: Callable[[], bool]) -> bool:
        self.cells += 1
        try:
            # Plain pickle can't take what a launcher's own pickler has rebuilt.
            self._pipe.send_bytes(cloudpickle.dumps(cell))
            return self._pipe.recv()
        except (EOFError, ConnectionError):
            reap(self._process)
            raise ProcessDied(self._process.exitcode) from None
        except BaseException:
            self._process.terminate()
            raise

    def _stop(self) -> None:
        self._pipe.close()
        reap(self._process)


_kept: list[_Resident] = []


def run_apart(cell: Callable[[], bool], threads: int | None) -> bool:
    """Whether `cell` succeeds, in a process with so many `threads`. Raises `ProcessDied`.

    If a process dies that has run other cells, they may be the cause: a new one tries again.
    """
    if _kept and (_kept[0].inherited != _inheritance(threads) or _kept[0].cells >= _MOST_CELLS):
        dismiss()
    if _kept:
        with suppress(ProcessDied):
            return _run_in_kept(cell)
    _kept.append(_Resident(threads))
    return _run_in_kept(cell)


def dismiss() -> None:
    """End the process, if there is one."""
    while _kept:
        _kept.pop().stop()


def _run_in_kept(cell: Callable[[], bool]) -> bool:
    succeeded = False
    try:
        sys.stdout.flush()
        succeeded = _kept[0].call(cell)
    finally:
        if not succeeded:
            dismiss()
    return succeeded


def _inheritance(threads: int | None) -> tuple[object, ...]:
    return threads, os.getcwd(), dict(os.environ)  # noqa: PTH109


def _serve(pipe: Connection) -> None:
    with suppress(EOFError, ConnectionError), keeping_workers():
        while True:
            succeeded = cloudpickle.loads(pipe.recv_bytes())()
            sys.stdout.flush()
            pipe.send(succeeded)
