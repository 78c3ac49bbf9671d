"""From a model file to a model, with its keypoints if it has any."""

from tapas.model import Model
from tapas.model_file.archive import FORMAT_VERSION, unpack_model
from tapas.storage import PathLike, read_archive
from tapas.vision.composing import read_keypoints


def load_model(path: PathLike) -> Model:
    """Read a file that `Model.save` wrote."""
    with read_archive(path, "model", FORMAT_VERSION) as (header, arrays):
        skills, config = unpack_model(header, arrays)
        entry = header.get("keypoints")
        keypoints = None if entry is None else read_keypoints(entry, arrays)
    return Model(skills, config, keypoints)
