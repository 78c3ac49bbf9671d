"""RLBench's RGB-D images in our conventions, live or from `<camera>_{rgb,depth}/<sample>.png`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.conversion.cameras import Cameras, decoded, pose_of
from tapas.errors import DataError, FileError
from tapas.geometry.camera import RGBDImage

# CoppeliaSim's cameras have +x to the left and +y up, which PyRep expresses as negative focal
# lengths. Half a turn about the optical axis gives OpenCV's axes.
_HALF_TURN = np.array([-1.0, -1.0, 1.0, 1.0])
# Depth is a 24-bit number, spread over red, green and blue.
_DEPTH_DIGITS = np.array([2**16, 2**8, 1])
_DEPTH_MAX = 2**24 - 1
_CALIBRATION = ("intrinsics", "extrinsics", "near", "far")


def stored_cameras(episode: Path, first: Mapping[str, Any], hand: Array) -> Cameras:
    """Those of an episode's folder, given its `first` observation and the `hand` (3,) in that."""
    misc = first["misc"] if isinstance(first.get("misc"), dict) else {}
    readers = {name: partial(read_image, episode, name, 0, misc) for name in camera_names(episode)}
    return Cameras(readers, hand[None])


def camera_names(episode: Path) -> list[str]:
    """The cameras that have a folder of colours or depths."""
    folders = (*episode.glob("*_rgb"), *episode.glob("*_depth"))
    return sorted({folder.name.rpartition("_")[0] for folder in folders if folder.is_dir()})


def is_calibrated(camera: str, misc: Mapping[str, Any]) -> bool:
    """Files from before RLBench 1.1 hold no calibration."""
    return all(misc.get(f"{camera}_camera_{part}") is not None for part in _CALIBRATION)


def read_image(episode: Path, camera: str, sample: int, misc: Mapping[str, Any]) -> RGBDImage:
    """One stored image. `misc` is that of the same sample."""
    if not is_calibrated(camera, misc):
        raise FileError(
            "low_dim_obs.pkl has no calibration for it. Record with RLBench 1.1 or later."
        )
    rgb, digits = (_read(episode / f"{camera}_{kind}/{sample}.png") for kind in ("rgb", "depth"))
    return rgbd_image(camera, rgb, digits @ _DEPTH_DIGITS / _DEPTH_MAX, misc)


def rgbd_image(camera: str, rgb: ArrayLike, depth: Array, misc: Mapping[str, Any]) -> RGBDImage:
    """One camera's image.

    Args:
        camera: such as "front".
        rgb: (H, W, 3), uint8.
        depth: (H, W), from 0 at the near clipping plane to 1 at the far one.
        misc: the `misc` of the same observation, which holds the calibration.
    """
    intrinsics, extrinsics, near, far = (
        np.asarray(misc[f"{camera}_camera_{part}"], dtype=np.float64) for part in _CALIBRATION
    )
    width, height = 2 * intrinsics[:2, 2]
    if depth.shape != (height, width):
        raise DataError(
            f"The {camera} camera is calibrated for {width:g} x {height:g} pixels, but its image "
            f"has {depth.shape[1]} x {depth.shape[0]}. Use the images at their recorded size."
        )
    # The principal point stays PyRep's. Half a pixel less would fit the colours, but not the depth
    # that CoppeliaSim renders: in RLBench's recorded images, it sinks the table by up to 3 mm.
    return RGBDImage(
        rgb=rgb,
        depth=np.where(depth < 1, near + depth * (far - near), np.nan),
        intrinsics=intrinsics * _HALF_TURN[:3],
        pose=pose_of(extrinsics * _HALF_TURN, f"The {camera} camera's extrinsics"),
    )


def _read(file: Path) -> NDArray[np.uint8]:
    try:
        limits.require_at_most(file, file.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        return decoded(file.read_bytes(), file, "RGB")
    except OSError as error:
        raise FileError(f"{file} is missing or damaged ({error.strerror}).") from error
