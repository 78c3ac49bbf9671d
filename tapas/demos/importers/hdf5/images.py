"""The first images of a robomimic demo: `obs/<camera>_image` with `obs/<camera>_depth`."""

import json
import re
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.conversion.cameras import LONGEST_TOOL, Cameras, in_range, pose_of
from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.importers.hdf5.mjcf import Model
from tapas.errors import FileError, TapasError
from tapas.geometry import pose, quaternion
from tapas.geometry.camera import RGBDImage

_PICTURE = re.compile(r"obs/([^/]+)_(image|rgb|depth)")
_HAND = re.compile(r"obs/(robot\d_)?eef_pos")
_EXTRACT = "Extract the observations with robomimic's dataset_states_to_obs.py --depth."
_BUFFER = 0.95
"""MuJoCo's depth buffer exceeds this from 20 times its near plane on, which is about 0.2 m."""
_SAME_PLACE = 0.005
"""Metres. An observation may be one step of the physics older than its state."""
_LEVEL = np.cos(np.radians(2))


def find_cameras(episode: Episode) -> Cameras:
    """The cameras of one demo. They can be read while its file is open."""
    names = sorted({match[1] for key in episode.pictures if (match := _PICTURE.fullmatch(key))})
    if not names:
        return Cameras()
    scene = _Scene(episode, names)
    return Cameras({name: partial(scene.image, name) for name in names}, scene.hands)


class _Scene:
    """What a demo's cameras share."""

    def __init__(self, episode: Episode, names: list[str]) -> None:
        self._episode, self._names = episode, names
        self._stored: dict[str, RGBDImage] = {}
        self.hands: Array | None = None
        keys = [key for key, width in episode.widths.items() if _HAND.fullmatch(key) and width == 3]
        with suppress(FileError, ValueError):  # Without a hand, no pose can be checked against it.
            self.hands = (
                np.array([episode.head(key, 1).reshape(3) for key in keys]) if keys else None
            )

    def image(self, camera: str) -> RGBDImage:
        image = self._as_stored(camera)
        return _flipped(image) if self._is_upside_down else image

    @cached_property
    def _is_upside_down(self) -> bool:
        """robosuite gives the bottom row first, unless told otherwise. robomimic's scripts flip
        the rows, others don't, and no file says which. But tables and floors are level."""
        shares = []
        for camera in self._names:
            with suppress(TapasError, OSError, ValueError, TypeError, LookupError):
                image = self._as_stored(camera)
                shares.append([_level_share(image), _level_share(_flipped(image))])
        gain = np.diff(shares, axis=1)
        return bool(gain.max() > 0.2 and gain.min() > -0.05)

    def _as_stored(self, camera: str) -> RGBDImage:
        if camera not in self._stored:
            depth = self._depth(camera)
            keys = [
                k
                for k in (f"obs/{camera}_image", f"obs/{camera}_rgb")
                if k in self._episode.pictures
            ]
            if not keys:
                raise FileError(f"it has a depth, but no obs/{camera}_image.")
            calibration = self._calibration(camera, *depth.shape)
            self._stored[camera] = RGBDImage(self._episode.picture(keys[0]), depth, *calibration)
        return self._stored[camera]

    def _depth(self, camera: str) -> Array:
        key = f"obs/{camera}_depth"
        if key not in self._episode.pictures:
            raise FileError(f"it has no depth. {_EXTRACT}")
        depth = self._episode.picture(key).squeeze()
        if depth.ndim != 2 or depth.dtype.kind != "f":
            raise FileError(f"{key} is {depth.dtype} of shape {depth.shape}, not metres (H, W).")
        if depth.max() <= 1 and np.median(depth) > _BUFFER:
            raise FileError(
                "its depth is MuJoCo's buffer, from 0 to 1, whose scale takes the scene's meshes. "
                + _EXTRACT
            )
        return in_range(depth, key)

    def _calibration(self, camera: str, height: int, width: int) -> tuple[Array, Array]:
        attributes = self._episode.attributes
        stated = dict(json.loads(attributes.get("camera_info", "{}")) or {}).get(camera)
        wrist = re.match(r"(robot\d)_.*eye_in_hand", camera)
        has_model = "model_file" in attributes
        if stated and not wrist:
            return _stated(stated, height, width)
        if stated and wrist and f"obs/{wrist[1]}_eef_quat_site" in self._episode.widths:
            intrinsics, relative = _stated(stated, height, width)
            return intrinsics, self._from_the_wrist(relative, wrist[1])
        if has_model:
            # LIBERO leaves the robot out of its wrist camera's name.
            name = "robot0_eye_in_hand" if camera == "eye_in_hand" else camera
            return self._model.camera(name, height, width)
        lack = "a model_file or an eef_quat_site" if stated else "camera_info or a model_file"
        raise FileError(f"it can't be placed without {lack}. {_EXTRACT}")

    def _from_the_wrist(self, relative: Array, robot: str) -> Array:
        """robomimic stores camera ∘ site⁻¹ of the first sample, and not site⁻¹ ∘ camera."""
        position, turn = (
            self._episode.head(f"obs/{robot}_eef_{part}", 1)[0] for part in ("pos", "quat_site")
        )
        placed = pose.compose(relative, pose.join(position, quaternion.from_xyzw(turn)))
        if not (apart := norm(placed[:3] - position)) < LONGEST_TOOL:
            raise FileError(
                f"read as robomimic writes it, camera_info is {apart:.2f} m off the hand."
            )
        return placed

    @cached_property
    def _model(self) -> Model:
        episode = self._episode
        # A state is the time, the joints' positions, and their speeds.
        qpos = episode.head("states", 1)[0, 1:] if episode.widths.get("states") else None
        model = Model(episode.attributes["model_file"], qpos)
        if self.hands is not None and (sites := list(model.grip_sites())):
            apart = norm(np.array(sites)[:, None] - self.hands).min()
            if not apart < _SAME_PLACE:
                return Model(episode.attributes["model_file"], None)
        return model


def _stated(entry: Any, height: int, width: int) -> tuple[Array, Array]:
    """The intrinsics and the pose in one camera's `camera_info`."""
    intrinsics = np.array(entry["intrinsics"], dtype=np.float64)
    size = 2 * intrinsics[:2, 2]
    if np.abs(size / [width, height] - 1).max() > 0.1:
        raise FileError(
            f"it is calibrated for {size[0]:g} x {size[1]:g} pixels, but has {width} x {height}."
        )
    if (size == [width, height]).all():
        intrinsics[:2, 2] -= 0.5  # robosuite counts from a pixel's corner.
    extrinsics = np.array(entry["extrinsics"], dtype=np.float64)
    return intrinsics, pose_of(extrinsics, "its extrinsics in camera_info")


def _flipped(image: RGBDImage) -> RGBDImage:
    return RGBDImage(image.rgb[::-1], image.depth[::-1], image.intrinsics, image.pose)


def _level_share(image: RGBDImage) -> float:
    """How much of a picture shows level surfaces from above."""
    points = image.back_project()
    normals = np.cross(points[1:, :-1] - points[:-1, :-1], points[:-1, 1:] - points[:-1, :-1])
    return float(np.mean(normals[..., 2] > _LEVEL * norm(normals)))
