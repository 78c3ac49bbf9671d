"""Processes that each hold one environment, and never outlive the command.

The usual pools don't ensure that. After a SIGKILL to the parent, as for a lack of memory, both of
two busy workers were still there 15 s later with `multiprocessing.Pool`, `concurrent.futures` and
loky, and none had cleaned up. Each would keep its simulator open. Ours close it and end.
"""

import multiprocessing
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from tapas import TapasError
from tapas.envs.interface import Environment
from tapas.errors import warn
from tapas.experiments.config.environments import Setup
from tapas.experiments.console import noted_warnings
from tapas.experiments.runner.processes import (
    SECONDS_TO_CLOSE,
    available_cores,
    reap,
    start_process,
)

Item = TypeVar("Item")
Result = TypeVar("Result")


class WorkerError(TapasError):
    """A worker process ended without an answer."""


_Processes = dict[Connection, BaseProcess]
_idle: list[_Processes] = []
"""Within `keeping_workers`, it holds the processes that have closed their environments."""


@contextmanager
def keeping_workers() -> Iterator[None]:
    """Let each `Workers` take over the processes of the last, with all that they have imported."""
    _idle.append({})
    try:
        yield
    finally:
        _end(_idle.pop(), at_once=False)


class Workers:
    """Applies functions to an environment in up to `count` processes, started when needed.

    With a count of one, the work is done in this process, which keeps its terminal and debugger.
    """

    def __init__(self, setup: Setup, count: int | None = None) -> None:
        count = count or available_cores()
        self._count = min(count, setup.env.max_workers or count)
        self._setup = setup
        self._local: Environment | None = None
        self._processes: _Processes = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._local is not None:
            self._local.close()
        try:
            if _idle and error_type is None:
                self._hand_over()
        finally:
            _end(self._processes, at_once=error_type is not None)

    def prepare(self, items: int) -> None:
        """Build the environments for so many items, so that a fault in that shows first."""
        list(self.map(_nothing, range(min(items, self._count))))

    def map(
        self, function: Callable[[Environment, Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result]]:
        """Yield (index, `function(environment, item)`) as each item is done, in any order.

        `function` is pickled to each worker once, so it may cache what it loads.
        """
        if self._count > 1:
            yield from self._map_in_processes(function, items)
            return
        environment = self.local()
        with threadpool_limits(1):
            for index, item in enumerate(items):
                yield index, function(environment, item)

    def local(self) -> Environment:
        """The environment in this process."""
        if self._local is None:
            self._local = self._setup.build()
        return self._local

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
        if _idle and _idle[-1]:
            ours, process = _idle[-1].popitem()
        else:
            ours, theirs = multiprocessing.Pipe()
            process = start_process(partial(_serve, theirs), threads=1)
            theirs.close()
        self._processes[ours] = process
        self._send(ours, (self._setup, sys.path))

    def _hand_over(self) -> None:
        for pipe in self._processes:
            self._send(pipe, None)
        for pipe in list(self._processes):
            with suppress(EOFError, ConnectionError):  # A simulator may crash as it closes.
                if pipe.poll(SECONDS_TO_CLOSE):
                    pipe.recv()
                    _idle[-1][pipe] = self._processes.pop(pipe)

    def _send(self, pipe: Connection, message: object) -> None:
        with suppress(ConnectionError):  # `_receive` reports a dead worker.
            pipe.send(message)

    def _receive(self, pipe: Connection) -> Any:
        try:
            result, error, notes = pipe.recv()
        except (EOFError, ConnectionError):
            process = self._processes[pipe]
            reap(process)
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


def _end(processes: _Processes, *, at_once: bool) -> None:
    for pipe, process in processes.items():
        pipe.close()
        if at_once:
            process.terminate()
    for process in processes.values():
        reap(process)


def _serve(pipe: Connection) -> None:
    """A worker's life: one environment after another, until the pipe closes."""
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            setup, sys.path[:] = pipe.recv()
            _answer(setup, pipe)
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            pipe.send(None)


def _answer(setup: Setup, pipe: Connection) -> None:
    """Answer until None comes, then close the environment, undisturbed."""
    environment, function = None, None
    try:
        for replacement, item in iter(pipe.recv, None):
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
