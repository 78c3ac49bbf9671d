"""Hydra takes a sweeper only from this namespace. The work is in `experiments/sweeps`.

Every Hydra application beside this package imports this file, so it imports nothing of ours.
"""

from typing import Any

from hydra.plugins.sweeper import Sweeper


class TapasSweeper(Sweeper):
    """The keys are those of `conf/hydra/sweeper/tapas.yaml`."""

    def __init__(self, params: Any, rows: Any, max_batch_size: int | None) -> None:
        self._grid = params or {}, rows or [{}], max_batch_size

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        """Keep what the launcher will need."""
        self._application = hydra_context, task_function, config

    def sweep(self, arguments: list[str]) -> None:
        """Run the cells that haven't finished."""
        from tapas.experiments.sweeps.sweeper import Application, sweep

        sweep(Application(*self._application), arguments, *self._grid)
