"""Dense descriptors from a DINO vision transformer."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array, Indices, Mask
from tapas.vision import pretrained

Vectors = NDArray[np.float32]

_MOST_ACROSS = 68
"""Patches along an image's longer side, when only a part of it is encoded."""


@dataclass(frozen=True, eq=False)
class Descriptors:
    """A grid (rows, columns, D) of unit vectors over an image of `size` (width, height).

    Patches that the encoder didn't see hold zeros.
    """

    grid: Vectors
    size: tuple[int, int]

    @property
    def pitch(self) -> Array:
        """The width and height (2,) of a patch in pixels."""
        return np.array(self.size) / self.grid.shape[1::-1]

    def at(self, pixels: Array) -> Vectors:
        """Unit descriptors (N, D) at pixels (N, 2), interpolated bilinearly."""
        last = np.array(self.grid.shape[1::-1]) - 1
        place = np.clip((pixels + 0.5) / self.pitch - 0.5, 0, last)
        low: Indices = place.astype(int)
        (u0, v0), (u1, v1) = low.T, np.minimum(low + 1, last).T
        a, b = (place - low).T[..., None].astype(np.float32)
        grid = self.grid
        mixed = (1 - b) * ((1 - a) * grid[v0, u0] + a * grid[v0, u1])
        mixed += b * ((1 - a) * grid[v1, u0] + a * grid[v1, u1])
        return mixed / np.maximum(np.linalg.norm(mixed, axis=1, keepdims=True), 1e-9)


def encode(
    rgb: NDArray[np.uint8], name: str, patches: int, focus: Mask | None = None
) -> Descriptors:
    """The last layer's tokens of the model `name`, in one pass over at most `patches` patches.

    With a `focus` (H, W), only the patches on and around it are encoded. Most of a picture is bare
    table, so this buys the objects a finer grid, and keeps the table out of their descriptors.
    """
    model, (torch, _) = _model(name), pretrained.libraries()
    kept = _patches_to_keep(np.ones(rgb.shape[:2], bool) if focus is None else focus, patches)
    (rows, columns), side = kept.shape, model.config.patch_size
    grid = np.zeros((rows, columns, model.config.hidden_size), dtype=np.float32)
    chosen = torch.tensor(np.flatnonzero(kept), device=model.device)

    def drop_the_rest(module: Any, inputs: Any, tokens: Any) -> Any:
        leading = tokens.shape[1] - kept.size  # the class token, and any registers
        return torch.cat([tokens[:, :leading], tokens[:, leading + chosen]], dim=1)

    if kept.any():
        options = {"interpolate_pos_encoding": True} if model.config.model_type == "vit" else {}
        with torch.inference_mode(), model.embeddings.register_forward_hook(drop_the_rest):
            pixels = pretrained.as_input(rgb, columns * side, rows * side, model)
            tokens = model(pixels, **options).last_hidden_state[0, -len(chosen) :]
            grid[kept] = torch.nn.functional.normalize(tokens, dim=1).cpu().numpy()
    return Descriptors(grid, (rgb.shape[1], rgb.shape[0]))


@cache
def _model(name: str) -> Any:
    return pretrained.load("encoder", name, ("dinov2", "dinov2_with_registers", "vit"))


def _patches_to_keep(focus: Mask, budget: int) -> Mask:
    """The finest grid (rows, columns) on which the focus and a margin fit the budget."""
    from scipy import ndimage

    height, width = focus.shape
    v, u = np.nonzero(focus)
    across = max(_MOST_ACROSS, math.isqrt(budget * max(height, width) // min(height, width)))
    while True:
        rows, columns = (max(round(across * n / max(height, width)), 1) for n in focus.shape)
        kept = np.zeros((rows, columns), dtype=bool)
        kept[v * rows // height, u * columns // width] = True
        # Closing gaps too: in a small image, some patches hold no pixel's centre.
        kept = ndimage.binary_dilation(kept, np.ones((3, 3)))
        if kept.sum() <= budget:
            return kept
        across = min(across - 1, math.ceil(across * math.sqrt(budget / kept.sum())))
