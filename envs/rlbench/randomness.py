"""A private stream for code that draws from the global generators."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class GlobalStream:
    """The state of NumPy's and Python's global generators, kept apart from the caller's.

    RLBench places every scene with the first, and `setup_chess` uses the second as well.
    """

    def __init__(self, seed: int, numpy_state: Any = None) -> None:
        """Begin as after `np.random.seed(seed)`, or from a state of NumPy's generator."""
        self._numpy = (
            np.random.RandomState(seed).get_state() if numpy_state is None else numpy_state
        )
        self._python = random.Random(seed).getstate()

    @contextmanager
    def active(self) -> Iterator[None]:
        """Let the global generators continue this stream, then give the caller's back."""
        self._swap()
        try:
            yield
        finally:
            self._swap()

    def _swap(self) -> None:
        outgoing = np.random.get_state(), random.getstate()  # noqa: NPY002
        np.random.set_state(self._numpy)  # noqa: NPY002
        random.setstate(self._python)
        self._numpy, self._python = outgoing
