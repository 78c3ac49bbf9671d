"""The paper's skill model as named arrays. It predicts with its HMM, so it needs little else."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tapas.config import Config
from tapas.mixture.hmm import HMM
from tapas.model_file.predictors import named
from tapas.skills.frames import Frame
from tapas.skills.tphmm.product_model import ProductModel

_DIMENSIONS = {"duration": 0, "waits": 1, "pauses": 0, "lag": 1, "demos": 1}


def pack_product(model: ProductModel) -> dict[str, Any]:
    """Every value beside the frames, the HMM and the config, by a dotted name."""
    return {f"product.{key}": np.asarray(getattr(model, key)) for key in _DIMENSIONS}


def unpack_product(
    arrays: Mapping[str, Any], frames: tuple[Frame, ...], hmm: HMM, config: Config
) -> ProductModel:
    """The reverse of `pack_product`. Raises a `ValueError` for what can't have come from it."""
    own = named(arrays, "product.")
    is_shaped = {key: value.ndim for key, value in own.items()} == _DIMENSIONS
    if not is_shaped or own["duration"] <= 0 or len(own["waits"]) != 2 or len(own["lag"]) < 2:
        raise ValueError("its timing doesn't fit together")
    duration, waits, pauses = (own[key].tolist() for key in ("duration", "waits", "pauses"))
    return ProductModel(
        frames, hmm, config, duration, tuple(waits), pauses, own["lag"], own["demos"]
    )
