"""Everything that training needs to go on after an interruption."""

import hashlib
import time
from pathlib import Path
from typing import Any

from torch import Tensor
from torch.optim import Optimizer

from tapas.baselines.data.dataset import Dataset
from tapas.baselines.network import Network
from tapas.baselines.storage import read_tensors, write_tensors
from tapas.errors import FileError
from tapas.storage import PathLike

_INTERVAL = 30.0
"""Seconds between two checkpoints, unless writing would take more than `_SHARE` of the time."""
_SHARE = 0.02


class Checkpoint:
    """The weights, their average and the optimiser's moments, in one file. No path, no file.

    Attributes:
        earlier_seconds: the time that training had taken when the resumed file was written.
    """

    def __init__(
        self,
        path: PathLike | None,
        network: Network,
        optimizer: Optimizer,
        average: Any,
        dataset: Dataset,
        seed: int,
    ) -> None:
        self._path, self._optimizer, self._average = path, optimizer, average
        self._kind, self._weights = f"{network.name}-checkpoint", list(network.parameters())
        digest = hashlib.sha256(repr((network.recipe, network.encoding, seed)).encode())
        for values in dataset.states:
            # To a micrometre: a job may resume on a machine that rounds differently.
            digest.update((values * 1e6).round().astype("<i8").tobytes())
        self._origin = digest.hexdigest()
        self.earlier_seconds = 0.0
        self._began = time.perf_counter()
        self._due = self._began + _INTERVAL

    def resume(self) -> int:
        """Load the file if there is one, and return the number of steps that are done."""
        if self._path is None or not Path(self._path).exists():
            return 0
        with read_tensors(self._path, self._kind) as (header, tensors):
            if header["origin"] != self._origin:
                raise FileError(
                    f"{self._path} is from a training with other demos or options. "
                    "Use those to finish it, or delete the file to start anew."
                )
            moments = {}
            for index, weight in enumerate(self._weights):
                weight.data.copy_(tensors[f"{index}.weight"])
                self._average.shadow_params[index].copy_(tensors[f"{index}.average"])
                moments[index] = {name: tensors[f"{index}.{name}"] for name in header["moments"]}
            self._optimizer.load_state_dict({**self._optimizer.state_dict(), "state": moments})
            self._average.optimization_step = header["step"]
            self.earlier_seconds = header["seconds"]
            return header["step"]

    def save_if_due(self) -> None:
        """Replace the file, if it is time to."""
        now = time.perf_counter()
        if self._path is None or now < self._due:
            return
        tensors: dict[str, Tensor] = {}
        moments = self._optimizer.state
        for index, weight in enumerate(self._weights):
            parts = {"weight": weight, "average": self._average.shadow_params[index]}
            tensors |= {f"{index}.{name}": part for name, part in (parts | moments[weight]).items()}
        header = {
            "origin": self._origin,
            "step": self._average.optimization_step,
            "seconds": self.earlier_seconds + now - self._began,
            "moments": list(moments[self._weights[0]]),
        }
        write_tensors(self._path, self._kind, header, tensors)
        self._due = now + max(_INTERVAL, (time.perf_counter() - now) / _SHARE)
