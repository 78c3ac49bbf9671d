"""Child processes that keep to their cores, and never outlive their parent."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.process import BaseProcess

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
SECONDS_TO_CLOSE = 10.0


def available_cores() -> int:
    """The cores that this process may use, which under a scheduler is fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_process(function: Callable[[], None], threads: int | None) -> BaseProcess:
    """Run `function` with so many `threads` for BLAS and torch, or as many as here.

    The process ignores Ctrl-C, and gets a `KeyboardInterrupt` when it is terminated or orphaned.
    """
    # Spawned, not forked: a fork would copy the locks of W&B's and the simulators' threads.
    process = multiprocessing.get_context("spawn").Process(target=_live, args=(function,))
    with (
        variables(dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}),
        _inheritance(),
    ):
        process.start()
    return process


def reap(process: BaseProcess) -> None:
    """Give a process that has been told to end some time for it, then kill it."""
    process.join(SECONDS_TO_CLOSE)
    process.kill()
    process.join()


@contextmanager
def variables(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables for a while. None removes one."""

    def assign(wanted: Mapping[str, str | None]) -> None:
        for name, value in wanted.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(before)


@contextmanager
def _inheritance() -> Iterator[None]:
    """What a child has from its first instruction."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    # It takes over the default start method, and wouldn't know joblib's "loky".
    method = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method("spawn", force=True)
    try:
        yield
    finally:
        multiprocessing.set_start_method(method, force=True)
        if in_main_thread:
            signal.signal(signal.SIGINT, handler)


def _live(function: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        function()


def _end_with_parent() -> None:
    """Stop even in mid-episode if the parent was killed before it could say so."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(SECONDS_TO_CLOSE)
        os._exit(1)
