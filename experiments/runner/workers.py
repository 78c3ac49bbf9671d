"""Processes that each hold one environment, and never outlive the command.

The usual pools don't ensure that. After a SIGKILL to the parent, as for a lack of memory, both of
two busy workers were still there 15 s later with `multiprocessing.Pool`, `concurrent.futures` and
loky, and none had cleaned up. Each would keep its simulator open. Ours close it and end.
"""

import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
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
from tapas.experiments.runner.processes import available_cores, reap, start_process

Item = TypeVar("Item")
Result = TypeVar("Result")


class WorkerError(TapasError):
    """A worker process ended without an answer."""


class Workers:
    """Applies functions to an environment in up to `count` processes, started when needed.

    With a count of one, the work is done in this process, which keeps its terminal and debugger.
    """

    def __init__(self, setup: Setup, count: int | None = None) -> None:
        count = count or available_cores()
        self._count = min(count, setup.env.max_workers or count)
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
            reap(process)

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
        ours, theirs = multiprocessing.Pipe()
        self._processes[ours] = start_process(partial(_serve, self._setup, theirs), threads=1)
        theirs.close()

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


def _serve(setup: Setup, pipe: Connection) -> None:
    """A worker's life: answer until the pipe closes, then close the environment."""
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
