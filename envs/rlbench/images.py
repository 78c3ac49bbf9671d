"""The calibrated RGB-D images of a stored demo. Needs no simulator."""

from collections.abc import Sequence
from pathlib import Path

from tapas.demos.importers.rlbench.images import camera_names, is_calibrated, read_image
from tapas.demos.importers.rlbench.reader import read_observations
from tapas.errors import FileError, require_choice
from tapas.geometry.camera import RGBDImage
from tapas.storage import PathLike


class StoredImages:
    """For each sample of one episode, the images by camera name. They are read on demand."""

    def __init__(self, episode: PathLike, cameras: Sequence[str] | None = None) -> None:
        """`episode` is the folder that holds low_dim_obs.pkl. By default, all its cameras."""
        self._folder = Path(episode)
        file = self._folder / "low_dim_obs.pkl"
        if not file.is_file():
            raise FileError(f"{episode} is not an RLBench episode's folder: {file} is missing.")
        self._misc = [sample.get("misc") or {} for sample in read_observations(file)]
        present = [
            name
            for name in camera_names(self._folder)
            if (self._folder / f"{name}_rgb").is_dir()
            and all(is_calibrated(name, misc) for misc in self._misc)
        ]
        if not present:
            raise FileError(f"{episode} holds no images with a calibration.")
        self._cameras = present if cameras is None else list(cameras)
        for name in self._cameras:
            require_choice(f"A camera of {episode}", name, present)

    def __len__(self) -> int:
        return len(self._misc)

    def __getitem__(self, index: int) -> dict[str, RGBDImage]:
        sample = range(len(self))[index]
        misc = self._misc[sample]
        return {name: read_image(self._folder, name, sample, misc) for name in self._cameras}
