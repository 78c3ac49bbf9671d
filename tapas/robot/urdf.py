"""Reading a URDF with Pinocchio, and saying what is wrong with one."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tapas.arrays import Array, norm
from tapas.errors import ConfigError, FileError, require_choice
from tapas.robot.chain import Chain
from tapas.robot.extra import import_extra


@dataclass(frozen=True, eq=False)
class Urdf:
    """A URDF, and the joints from its root to the link `tip`.

    Attributes:
        model: Pinocchio's, of the whole file.
        joints: the chain's indices in that model.
        only_drawn: the links that have a visual shape, but none for collisions.
    """

    path: Path
    text: str
    tip: str
    model: Any
    joints: tuple[int, ...]
    only_drawn: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, tip: str | None) -> "Urdf":
        """Parse and check a file. `tip` may be None if the robot has only one end."""
        root = _parse(path)
        drawn = [link for link in root.findall("link[visual]") if link.find("collision") is None]
        for link in root.findall("link"):  # A fault in what is drawn or weighed does no harm here.
            link[:] = link.findall("collision")
        text = ElementTree.tostring(root, encoding="unicode")
        with parser_faults(path):
            model = import_extra("pinocchio").buildModelFromXML(text)
        tip = _checked_tip(root, tip, path)
        joints = tuple(model.supports[model.frames[model.getBodyId(tip)].parentJoint])[1:]
        if not joints:
            raise ConfigError(f"{path}: no joint moves {tip!r}. Name the arm's last link as tip.")
        elements = {joint.get("name"): joint for joint in root.findall("joint")}
        for name in (model.names[joint] for joint in joints):
            mimics = elements[name].find("mimic") is not None
            if (kind := "mimic" if mimics else elements[name].get("type")) in _UNSUPPORTED:
                raise FileError(
                    f"{path}: {name!r}, on the way to {tip!r}, is a {kind} joint. An arm's joints "
                    "must be revolute, continuous or prismatic. Choose a tip before it, or fix it."
                )
        return cls(path, text, tip, model, joints, tuple(link.get("name", "") for link in drawn))

    @property
    def joint_names(self) -> tuple[str, ...]:
        """From the root to the tip."""
        return tuple(self.model.names[joint] for joint in self.joints)

    @property
    def speed(self) -> Array:
        """The joints' speed limits (n,). Zero or infinite where the file gives none."""
        return self.model.velocityLimit[[self.model.idx_vs[joint] for joint in self.joints]]

    def chain(self, base: Array, tool: Array) -> Chain:
        """The kinematics, with the root at `base` (4, 4) and the `tool` (4, 4) on the tip."""
        pin, model = import_extra("pinocchio"), self.model
        data, rest = model.createData(), pin.neutral(model)
        origins = np.array([model.jointPlacements[joint].homogeneous for joint in self.joints])
        origins[0] = base @ origins[0]
        tip = model.frames[model.getBodyId(self.tip)].placement.homogeneous
        twists, limits = np.zeros((len(origins), 6)), np.zeros((len(origins), 2))
        for j, (joint, name) in enumerate(zip(self.joints, self.joint_names, strict=True)):
            jacobian = pin.computeJointJacobian(model, data, rest, joint).reshape(6, -1)
            twists[j], at = jacobian[:, model.idx_vs[joint]], model.idx_qs[joint]
            limits[j] = model.lowerPositionLimit[at], model.upperPositionLimit[at]
            if model.nqs[joint] == 2:  # Pinocchio stores a continuous joint's cosine and sine.
                limits[j] = -np.inf, np.inf
            if not norm(twists[j]) > 0.5:
                raise FileError(f"{self.path}: the axis of {name!r} has no direction.")
            if not limits[j, 0] < limits[j, 1]:
                raise FileError(
                    f"{self.path}: {name!r} has no range: its <limit> goes from {limits[j, 0]:g} "
                    f"to {limits[j, 1]:g}."
                )
        axes, slides = twists[:, :3] + twists[:, 3:], norm(twists[:, :3]) > 0.5
        return Chain(np.concatenate([origins, [tip @ tool]]), axes, slides, *limits.T)


_UNSUPPORTED = ("mimic", "floating", "planar")


@contextmanager
def parser_faults(path: Path) -> Iterator[None]:
    """Raise what the URDF parser finds wrong. It prints the cause, and may carry on without."""
    failure = ""
    with tempfile.TemporaryFile() as printed:
        terminal = os.dup(2)
        try:
            os.dup2(printed.fileno(), 2)
            yield
        except (ValueError, RuntimeError) as error:
            failure = str(error)
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
        printed.seek(0)
        causes = re.findall(r"Error:\s+(.*)", printed.read().decode(errors="replace"))
    if causes or failure:
        cause = "; ".join(text.strip().rstrip(".") for text in causes[:2] or [failure])
        raise FileError(f"{path} is not a valid URDF: {cause}.")


def _parse(path: Path) -> ElementTree.Element:
    """The <robot>, with only its links and joints."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise FileError(f"Can't read {path}: {error.strerror}.") from None
    uncommented = re.sub(rb"<!--.*?-->|<gazebo.*?</gazebo>", b"", content, flags=re.DOTALL)
    if re.search(rb"<xacro:|\$\{", uncommented):
        raise FileError(f"{path} is an unexpanded xacro. Run: xacro {path.name} > robot.urdf")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FileError(f"{path} is not a URDF, since it isn't valid XML: {error}.") from None
    namespace = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace)
    if root.tag != "robot":
        raise FileError(f"{path} is not a URDF: it begins with <{root.tag}>, not <robot>.")
    root[:] = [child for child in root if child.tag in ("link", "joint")]
    return root


def _checked_tip(root: ElementTree.Element, tip: str | None, path: Path) -> str:
    links = [link.get("name", "") for link in root.findall("link")]
    parents = {parent.get("link") for parent in root.findall("joint/parent")}
    ends = [link for link in links if link not in parents]
    if tip is None and len(ends) > 1:
        raise ConfigError(f"{path} has several ends: {', '.join(ends)}. Name one link as the tip.")
    tip = ends[0] if tip is None else tip
    require_choice(f"For {path}, the tip", tip, [*ends, *(n for n in links if n not in ends)])
    return tip
