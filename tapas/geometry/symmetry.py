"""Declared symmetries: the rotations of an object that leave it looking and working the same."""

import itertools
import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from tapas.arrays import Array
from tapas.errors import ConfigError
from tapas.geometry import quaternion

_AXIAL = re.compile(r"([xyz])([2-9]|[1-5][0-9]|60)?")


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A finite group of `turns` (G, 4), or all rotations about `axis` (3,), in the body frame."""

    turns: Array
    axis: Array | None = None

    def nearest(self, rotation: Array, wanted: Array) -> Array:
        """Of the orientations equivalent to `rotation` (..., 4), the one closest to `wanted`."""
        offset = quaternion.multiply(quaternion.conjugate(rotation), wanted)
        if self.axis is None:
            turn = self.turns[np.abs(offset @ self.turns.T).argmax(axis=-1)]
        else:
            angle = 2 * np.arctan2(offset[..., 1:] @ self.axis, offset[..., 0])
            turn = quaternion.exp(angle[..., None] * self.axis)
        return quaternion.multiply(rotation, turn)


@cache
def parse_symmetry(name: str) -> Symmetry:
    """Read a declaration: `z` (a bottle), `z4` (a square post), `x2`, ..., or `cube`."""
    if name == "cube":
        signs = itertools.product((1.0, -1.0), repeat=3)
        orders = list(itertools.permutations(range(3)))
        matrices = np.array([np.diag(sign)[list(order)] for sign in signs for order in orders])
        return Symmetry(quaternion.from_matrix(matrices[np.linalg.det(matrices) > 0]))
    match = _AXIAL.fullmatch(str(name))
    if match is None:
        raise ConfigError(
            f"{name!r} is not a symmetry. Use 'cube', an axis for any turn about it ('z'), "
            "or an axis and a count from 2 to 60 ('z4')."
        )
    axis = np.eye(3)["xyz".index(match[1])]
    if match[2] is None:
        return Symmetry(quaternion.IDENTITY[None], axis)
    angles = np.linspace(0, 2 * np.pi, int(match[2]), endpoint=False)
    return Symmetry(quaternion.exp(angles[:, None] * axis))
