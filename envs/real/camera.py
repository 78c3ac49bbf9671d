"""A RealSense camera, or a recording of one, through pyrealsense2."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import map_coordinates

from tapas import TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.real.client import import_extra
from tapas.envs.real.settings import Options
from tapas.errors import FileError

_SKIPPED_FRAMES = 15
"""These may have waited in a queue since the last scene, or be from before the exposure settled."""
_DEPTH_FRAMES = 5
_ANY_RATE = 0
_TIMEOUT_MS = 5000
_LENS_GRID = 17


class CameraError(TapasError):
    """The camera is missing, or sends no images."""


class RealSense:
    """Streams from its construction until `close`. A recording is played in a loop."""

    def __init__(self, options: Options) -> None:
        self._rs = rs = import_extra("pyrealsense2")
        config, recording = rs.config(), options.camera_recording
        if recording is not None and not Path(recording).expanduser().is_file():
            raise FileError(f"env.options.camera_recording: {recording} does not exist.")
        try:
            if recording is None:
                config.enable_device(self._serial(options.camera_serial))
            else:
                config.enable_device_from_file(str(Path(recording).expanduser()))
            config.enable_stream(rs.stream.depth, rs.format.z16, _ANY_RATE)
            config.enable_stream(rs.stream.color, rs.format.rgb8, _ANY_RATE)
            self._pipeline = rs.pipeline()
            self._pipeline.start(config)
        except RuntimeError as error:
            raise CameraError(
                f"{recording or 'The RealSense'} gives no depth and RGB8 colour streams: {error}."
            ) from None
        self._align = rs.align(rs.stream.color)

    def capture(self, camera_pose: Array) -> RGBDImage:
        """An undistorted image of a still scene, with the median of several depth frames."""
        try:
            for _ in range(_SKIPPED_FRAMES):
                self._pipeline.wait_for_frames(_TIMEOUT_MS)
            depths = []
            for _ in range(_DEPTH_FRAMES):
                frames = self._align.process(self._pipeline.wait_for_frames(_TIMEOUT_MS))
                depth, colour = frames.get_depth_frame(), frames.get_color_frame()
                depths.append(np.asarray(depth.get_data()) * depth.get_units())
        except RuntimeError as error:
            raise CameraError(f"The RealSense sends no images: {error}.") from None
        lens = colour.profile.as_video_stream_profile().get_intrinsics()
        rgb, metres = np.array(colour.get_data()), np.median(depths, axis=0)
        if any(lens.coeffs):
            rgb, metres = self._undistorted(rgb, metres, lens)
        intrinsics = [[lens.fx, 0, lens.ppx], [0, lens.fy, lens.ppy], [0, 0, 1]]
        return RGBDImage(rgb, metres, intrinsics, camera_pose)

    def close(self) -> None:
        """End the streams."""
        self._pipeline.stop()

    def _serial(self, wanted: str | int | None) -> str:
        devices = self._rs.context().query_devices()
        found = [device.get_info(self._rs.camera_info.serial_number) for device in devices]
        matching = [serial for serial in found if wanted is None or serial == str(wanted)]
        if len(matching) != 1:
            raise CameraError(
                f"env.options.camera_serial={wanted} must pick one RealSense. "
                f"Connected are: {', '.join(found) or 'none'}."
            )
        return matching[0]

    def _undistorted(self, rgb: Any, depth: Array, lens: Any) -> tuple[Any, Array]:
        """The SDK projects one point a call, so it is asked on a grid and interpolated."""
        rows, columns = (np.linspace(0, size - 1, _LENS_GRID) for size in depth.shape)
        rays = [
            [(u - lens.ppx) / lens.fx, (v - lens.ppy) / lens.fy, 1.0] for v in rows for u in columns
        ]
        seen = np.array([self._rs.rs2_project_point_to_pixel(lens, ray) for ray in rays])
        source = [
            RectBivariateSpline(rows, columns, grid)(*map(np.arange, depth.shape))
            for grid in seen.T[::-1].reshape(2, _LENS_GRID, _LENS_GRID)
        ]
        channels = [map_coordinates(rgb[..., c], source, order=1, mode="nearest") for c in range(3)]
        # For every other model, the SDK has aligned the depth as if to an ideal lens.
        if lens.model == self._rs.distortion.modified_brown_conrady:
            depth = map_coordinates(depth, source, order=0)
        return np.stack(channels, axis=-1), depth
