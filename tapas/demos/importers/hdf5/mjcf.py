"""Where the cameras of a MuJoCo model are in one state. The meshes needn't be at hand."""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from tapas.arrays import Array
from tapas.errors import FileError
from tapas.geometry import pose, quaternion

_TO_OPENCV = np.array([0.0, 0, 0, 0, 1, 0, 0])
"""MuJoCo's cameras look along -z, with +y up."""
_JOINT_WIDTHS = {"free": 7, "ball": 4, "slide": 1, "hinge": 1}
_KINEMATIC = {"type", "pos", "axis", "ref", "quat", "euler", "xyaxes", "fovy", "mode"}
_OTHER_LENSES = ("sensorsize", "focal", "focalpixel", "principal", "principalpixel", "orthographic")


class Model:
    """A `model_file`, with the joints' positions `qpos` if the file has them."""

    def __init__(self, text: str | bytes, qpos: Array | None) -> None:
        try:
            self._root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise FileError(f"model_file is not XML ({error}).") from None
        self._parents = {child: part for part in self._root.iter() for child in part}
        settings = {k: v for part in self._root.iter("compiler") for k, v in part.items()}
        self._radians = 1.0 if settings.get("angle") == "radian" else np.pi / 180
        self._euler_axes = settings.get("eulerseq", "xyz")
        joints = [joint for body in self._root.iter("body") for joint in _joints(body)]
        ends = np.cumsum([_JOINT_WIDTHS[_kind(joint)] for joint in joints], dtype=int)
        self._qpos = {} if qpos is None else dict(zip(joints, np.split(qpos, ends), strict=False))
        for default in self._root.findall("default//joint") + self._root.findall("default//camera"):
            if _KINEMATIC.intersection(default.keys()):
                raise FileError(f"model_file has a default {default.tag}, which is not followed.")

    def camera(self, name: str, height: int, width: int) -> tuple[Array, Array]:
        """A camera's intrinsics (3, 3) for an image of this size, and its pose (7,)."""
        found = [c for c in self._root.iterfind("worldbody//camera") if c.get("name") == name]
        if not found:
            raise FileError("neither camera_info nor model_file has its calibration.")
        camera = found[0]
        is_plain = all(camera.get(key, "false") == "false" for key in _OTHER_LENSES)
        if camera.get("mode", "fixed") != "fixed" or not is_plain:
            raise FileError("in model_file it tracks a body, or has another lens than a fovy.")
        focal = height / 2 / np.tan(np.radians(float(camera.get("fovy", 45))) / 2)
        intrinsics = np.array(
            [[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]]
        )
        return intrinsics, pose.compose(self._in_world(camera), _TO_OPENCV)

    def grip_sites(self) -> Iterator[Array]:
        """The position (3,) of each gripper's site. None without the joints' positions."""
        for site in self._root.iterfind("worldbody//site") if self._qpos else ():
            if site.get("name", "").endswith("grip_site"):
                yield self._in_world(site)[:3]

    def _in_world(self, part: Element) -> Array:
        if part.tag == "worldbody":
            return pose.IDENTITY
        placed = pose.join(_numbers(part, "pos", "0 0 0"), self._rotation(part))
        for joint in _joints(part):
            placed = self._moved(placed, joint)
        return pose.compose(self._in_world(self._parents[part]), placed)

    def _moved(self, body: Array, joint: Element) -> Array:
        if joint not in self._qpos:
            raise FileError("it moves with a joint, and the demo has no states that place it.")
        kind, values = _kind(joint), self._qpos[joint]
        if kind == "free":
            return values
        anchor, axis = _numbers(joint, "pos", "0 0 0"), _unit(_numbers(joint, "axis", "0 0 1"))
        zero = float(joint.get("ref", 0))
        if kind == "slide":
            return pose.compose(body, pose.join((values - zero) * axis, quaternion.IDENTITY))
        turn = values if kind == "ball" else quaternion.exp((values - zero * self._radians) * axis)
        return pose.compose(body, pose.join(anchor - quaternion.rotate(turn, anchor), turn))

    def _rotation(self, part: Element) -> Array:
        if "euler" in part.attrib:
            turn = quaternion.IDENTITY
            for axis, angle in zip(self._euler_axes, _numbers(part, "euler"), strict=True):
                step = quaternion.exp(self._radians * angle * np.eye(3)["xyz".index(axis.lower())])
                turn = quaternion.multiply(*((turn, step) if axis.islower() else (step, turn)))
            return turn
        if "axisangle" in part.attrib:
            values = _numbers(part, "axisangle")
            return quaternion.exp(self._radians * values[3] * _unit(values[:3]))
        if "xyaxes" in part.attrib:
            x, y = _numbers(part, "xyaxes").reshape(2, 3)
            x, z = _unit(x), _unit(np.cross(x, y))
            return quaternion.from_matrix(np.c_[x, np.cross(z, x), z])
        if "zaxis" in part.attrib:
            raise FileError("model_file turns it by a zaxis, which is not followed.")
        return _unit(_numbers(part, "quat", "1 0 0 0"))


def _joints(body: Element) -> list[Element]:
    return [part for part in body if part.tag in ("joint", "freejoint")]


def _kind(joint: Element) -> str:
    return "free" if joint.tag == "freejoint" else joint.get("type", "hinge")


def _numbers(part: Element, key: str, default: str = "") -> Array:
    return np.array(part.get(key, default).split(), dtype=np.float64)


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
