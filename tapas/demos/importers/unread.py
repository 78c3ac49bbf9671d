"""Formats that we know of and don't read, so that a refusal can name them."""

import re
from pathlib import Path

_EXPORT = "Export the take as CSV from the capture software."
_CONVERT = "Load it in Python, and pass its arrays to tapas.Demo."
_UNREAD = {
    r".*\.tfrecord.*|dataset_info\.json": (
        "an RLDS or TensorFlow dataset",
        "Use its LeRobot conversion.",
    ),
    r".*\.zarr(\.zip)?|\.zgroup|\.zarray|zarr\.json": ("a Zarr store", _CONVERT),
    r".*\.(c3d|fbx|bvh|trc)": ("a motion-capture file of markers or bones", _EXPORT),
    r".*\.(tak|qtm|x2d)": ("a take of Motive, Qualisys or Vicon", _EXPORT),
    r".*\.mat": ("a file of Octave's text or of MATLAB 4", "Save it with -v7."),
    r".*\.rrd": ("a Rerun recording", _CONVERT),
    r".*\.(pt|pth|safetensors)": ("a file of PyTorch tensors", _CONVERT),
    r".*\.(jsonl?|ndjson)": ("JSON", _CONVERT),
    r".*\.(arrow|feather)": ("an Arrow table", "Save it as CSV."),
    r".*\.(xlsx?|ods|numbers)": ("a workbook", "Save it as CSV."),
    r".*\.(zip|tar|tgz|gz|bz2|xz|zstd?|7z|rar)": ("an archive", "Unpack it."),
}


def unread_format(path: Path) -> str | None:
    """What a file or folder is by its name, and what to do with it."""
    for pattern, (kind, remedy) in _UNREAD.items():
        if re.fullmatch(pattern, path.name, re.I):
            name = f"{kind} ({path.suffix})" if path.suffix and kind != "JSON" else kind
            return f"{name}, which is not read. {remedy}"
    return None
