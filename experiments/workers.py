"""Processes that each hold one environment, and never outlive the command."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from envs.interface import Environment
from experiments.console import noted_warnings, warn
from experiments.environments import Setup
from tapas import TapasError

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_SECONDS_TO_CLOSE = 10.0
_budget: ContextVar[int | None] = ContextVar("cores", default=None)


class WorkerError(TapasError):
    """A worker process ended without an answer."""


def available_cores() -> int:
    """The cores that this process may use, which under a scheduler is fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def core_budget(cores: int | None) -> Iterator[None]:
    """Keep workers and threads to so many cores, as a job beside others must. None is no limit."""
    token = _budget.set(cores)
    try:
        # The variables are for libraries that aren't loaded yet, such as torch.
        with _threads(cores) if cores else nullcontext(), threadpool_limits(cores):
            yield
    finally:
        _budget.reset(token)


class Workers:
    """Applies functions to an environment in up to `count` processes, started when needed.

    With a count of one, the work is done in this process, which keeps its terminal and debugger.
    Under a `core_budget` only a given count does that, since a simulator that crashes in a
    launcher's own process takes other jobs with it.
    """

    def __init__(self, setup: Setup, count: int | None = None) -> None:
        wanted = count or _budget.get() or available_cores()
        self._count = min(wanted, setup.env.max_workers or wanted)
        self._apart = self._count > 1 or (count is None and _budget.get() is not None)
        self._setup = setup
        self._local: Environment | None = None
        self._processes: dict[Connection, BaseProcess] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._local is not None:
            self._local.close()
        for pipe, process in self._processes.items():
            pipe.close()
            if error_type is not None:
                process.terminate()
        for process in self._processes.values():
            process.join(_SECONDS_TO_CLOSE)
            process.kill()
            process.join()

    def prepare(self, items: int) -> None:
        """Build the environments for so many items, so that a fault in that shows first."""
        list(self.map(_nothing, range(min(items, self._count))))

    def map(
        self, function: Callable[[Environment, Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result]]:
        """Yield (index, `function(environment, item)`) as each item is done, in any order.

        `function` is pickled to each worker once, so it may cache what it loads.
        """
        if self._apart:
            yield from self._map_in_processes(function, items)
            return
        if self._local is None:
            self._local = self._setup.build()
        with threadpool_limits(1):
            for index, item in enumerate(items):
                yield index, function(self._local, item)

    def _map_in_processes(self, function: Any, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        while len(self._processes) < min(self._count, len(items)):
            self._start()
        waiting = enumerate(items)
        busy = {}
        for pipe, (index, item) in zip(self._processes, waiting, strict=False):
            self._send(pipe, (function, item))
            busy[pipe] = index
        while busy:
            ready: Any = wait(list(busy))[0]
            done = busy.pop(ready), self._receive(ready)
            if following := next(waiting, None):
                busy[ready] = following[0]
                self._send(ready, (None, following[1]))
            yield done

    def _start(self) -> None:
        # Spawned, not forked: a fork would copy the locks of W&B's and the simulators' threads.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self._setup, theirs))
        with _inheritance():
            process.start()
            self._processes[ours] = process
        theirs.close()

    def _send(self, pipe: Connection, message: object) -> None:
        with suppress(ConnectionError):  # `_receive` reports a dead worker.
            pipe.send(message)

    def _receive(self, pipe: Connection) -> Any:
        try:
            result, error, notes = pipe.recv()
        except (EOFError, ConnectionError):
            process = self._processes[pipe]
            process.join(_SECONDS_TO_CLOSE)
            raise WorkerError(
                f"A worker process died with status {process.exitcode}: the simulator crashed, "
                "or memory ran out. eval.workers=1 needs least memory, and shows a crash directly."
            ) from None
        for note in notes:
            warn(note)
        if error is not None:
            raise error
        return result


def _nothing(environment: Environment, item: object) -> None:
    pass


@contextmanager
def _inheritance() -> Iterator[None]:
    """What a worker has from its first instruction: one BLAS thread, and no Ctrl-C of its own."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    # A new process takes over the default method, and wouldn't know joblib's "loky".
    method = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method("spawn", force=True)
    try:
        with _threads(1):
            yield
    finally:
        multiprocessing.set_start_method(method, force=True)
        if in_main_thread:
            signal.signal(signal.SIGINT, handler)


@contextmanager
def _threads(count: int) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in _THREAD_VARIABLES}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(count)))
    try:
        yield
    finally:
        for name, value in before.items():
            del os.environ[name]
            if value is not None:
                os.environ[name] = value


def _serve(setup: Setup, pipe: Connection) -> None:
    """A worker's life: answer until the pipe closes, then close the environment."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    environment, function = None, None
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        try:
            while True:
                replacement, item = pipe.recv()
                function, result, error = replacement or function, None, None
                with noted_warnings(show=False) as notes:
                    try:
                        environment = setup.build() if environment is None else environment
                        result = function(environment, item)  # type: ignore[misc]
                    except Exception as raised:
                        error = _portable(raised)
                pipe.send((result, error, notes))
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            if environment is not None:
                environment.close()


def _portable(error: Exception) -> Exception:
    """An error that survives pickling, whatever its class: the message, or for a bug the trace."""
    if isinstance(error, TapasError):
        return TapasError(str(error))
    return RuntimeError(f"A worker failed.\n{''.join(traceback.format_exception(error))}")


def _end_with_parent() -> None:
    """Stop even in mid-episode if the parent was killed before it could say so."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_SECONDS_TO_CLOSE)
        os._exit(1)
