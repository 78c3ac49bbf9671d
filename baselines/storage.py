"""Safetensors files with a versioned JSON header, written atomically."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import Tensor

from tapas.errors import FileError
from tapas.storage import PathLike, atomic_write, require_format

_VERSION = 2
"""Format 2 added keypoints."""
_DAMAGE = (SafetensorError, LookupError, OSError, RuntimeError, TypeError, ValueError)


def write_tensors(
    path: PathLike, kind: str, header: Mapping[str, Any], tensors: Mapping[str, Tensor]
) -> None:
    """Store tensors from any device."""
    text = json.dumps({"format": f"tapas-{kind}", "version": _VERSION, **header})
    # Copies, because on a GPU an LSTM's weights share one buffer, which safetensors refuses.
    copies = {name: tensor.detach().to("cpu", copy=True) for name, tensor in tensors.items()}
    with atomic_write(path) as file:
        file.write(save(copies, metadata={"header": text}))


@contextmanager
def read_tensors(path: PathLike, kind: str) -> Iterator[tuple[dict[str, Any], dict[str, Tensor]]]:
    """Open a file as (header, tensors). A missing or malformed entry is reported as damage."""
    if not Path(path).is_file():
        reason = "is a folder, not a file" if Path(path).is_dir() else "does not exist"
        raise FileError(f"{path} {reason}.")
    try:
        with safe_open(path, framework="pt") as file:
            header = json.loads((file.metadata() or {}).get("header", "{}"))
            require_format(path, header, kind, _VERSION)
            names = file.keys()
            tensors = {name: file.get_tensor(name).clone() for name in names}
        if not all(tensor.isfinite().all() for tensor in tensors.values()):
            raise ValueError("it holds NaN or infinity")
        yield header, tensors
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0]
        raise FileError(
            f"{path} is truncated, damaged, or not a tapas {kind} file ({reason})."
        ) from error
