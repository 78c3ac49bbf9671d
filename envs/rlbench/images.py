"""The calibrated RGB-D images of a stored demo. Needs no simulator."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tapas.demos.importers.rlbench.reader import read_observations
from tapas.envs.camera import RGBDImage
from tapas.envs.rlbench.conventions import rgbd_image
from tapas.envs.rlbench.settings import CAMERAS
from tapas.errors import FileError, require_choice
from tapas.storage import PathLike

# Depth is a 24-bit number, spread over red, green and blue.
_DEPTH_DIGITS = np.array([2**16, 2**8, 1])
_DEPTH_MAX = 2**24 - 1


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
            for name in CAMERAS
            if (self._folder / f"{name}_rgb").is_dir()
            and all(f"{name}_camera_intrinsics" in misc for misc in self._misc)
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
        return {name: self._image(name, sample) for name in self._cameras}

    def _image(self, camera: str, sample: int) -> RGBDImage:
        rgb = _read(self._folder / f"{camera}_rgb" / f"{sample}.png")
        depth = _read(self._folder / f"{camera}_depth" / f"{sample}.png") @ _DEPTH_DIGITS
        return rgbd_image(camera, rgb, depth / _DEPTH_MAX, self._misc[sample])


def _read(file: Path) -> NDArray[np.uint8]:
    from PIL import Image

    try:
        with Image.open(file) as image:
            if image.mode != "RGB":
                raise FileError(f"{file} has mode {image.mode}, but RLBench stores images as RGB.")
            return np.array(image)
    except (OSError, SyntaxError) as error:  # Pillow raises the second for a broken PNG chunk.
        raise FileError(f"{file} is missing or damaged ({error}).") from error
