"""A URDF's collision shapes as convex parts."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tapas.arrays import Array, transpose
from tapas.errors import warn
from tapas.robot.extra import import_extra
from tapas.robot.fingers import openings
from tapas.robot.parts import CORNERS, Part, convex_hull, ring
from tapas.robot.urdf import Urdf, parser_faults

_GRAIN = 0.001
"""Metres to which a mesh is rounded, and then padded. A fine one's hull would take seconds."""


def read_parts(
    urdf: Urdf, folder: Path | None, base: Array, fingers: Mapping[str, Array]
) -> list[Part]:
    """Each shape's convex hull, with the root at `base` (4, 4). Warns of what can't be checked.

    A finger's hull holds all that it sweeps while the joints `fingers` go through their ranges.
    """
    pin, model = import_extra("pinocchio"), urdf.model
    text = _with_files(urdf, folder)  # Its warnings would be lost among the parser's output.
    with parser_faults(urdf.path):
        shapes = pin.buildGeomFromUrdfString(model, text, pin.COLLISION)
    data, parts, configurations = model.createData(), [], openings(urdf, fingers)
    for shape in shapes.geometryObjects:
        carriers = [joint for joint in model.supports[shape.parentJoint] if joint in urdf.joints]
        placements = []
        for configuration in configurations:
            pin.forwardKinematics(model, data, configuration)
            carrier = data.oMi[carriers[-1]].inverse().homogeneous if carriers else base
            placements.append(carrier @ (data.oMi[shape.parentJoint] * shape.placement).homogeneous)
        points, radius = _hull(shape.geometry)
        moves = np.linalg.inv(placements[0]) @ placements
        if not np.allclose(moves, np.eye(4)):
            swept = points @ transpose(moves[:, :3, :3]) + moves[:, None, :3, 3]
            points = convex_hull(swept.reshape(-1, 3))[0]
        name = model.frames[shape.parentFrame].name
        parts.append(Part(name, len(carriers), placements[0], points, radius))
    return parts


def _with_files(urdf: Urdf, folder: Path | None) -> str:
    """The URDF with the absolute path of each mesh, and without those that aren't found."""
    root, missing = ElementTree.fromstring(urdf.text), {}
    beside = urdf.path.resolve().parent
    has_one_package = len(set(re.findall("package://([^/]*)", urdf.text))) == 1
    for link in root.findall("link"):
        for collision in link.findall("collision"):
            if (mesh := collision.find("geometry/mesh")) is None:
                continue
            if found := _find(mesh.get("filename", ""), beside, folder, has_one_package):
                mesh.set("filename", str(found))
            else:
                missing[link.get("name", "")] = mesh.get("filename", "")
                link.remove(collision)
    if missing:
        warn(
            f"Collisions of {', '.join(missing)} can't be checked: {urdf.path} names meshes that "
            f"aren't found, such as {next(iter(missing.values()))}. Give their folder as meshes."
        )
    if not missing and root.find("link/collision") is None:
        warn(f"The arm's collisions can't be checked: {urdf.path} has no collision shapes.")
    elif urdf.only_drawn:
        warn(
            f"Collisions of {', '.join(urdf.only_drawn)} can't be checked: {urdf.path} gives "
            "them a <visual>, but no <collision>."
        )
    return ElementTree.tostring(root, encoding="unicode")


def _find(name: str, beside: Path, folder: Path | None, has_one_package: bool) -> Path | None:
    """`package://NAME/REST` is NAME/REST in or beside the `folder`, or in a folder around here.

    A lone package's folder may have any name. Among several, REST could be another one's file.
    """
    given = [folder] if folder else []
    if name.startswith("package://"):
        package, _, rest = name.removeprefix("package://").partition("/")
        tops = [*given, *(own.parent for own in given), beside, *beside.parents]
        places = [top / package for top in tops]
        places += [*given, beside, beside.parent] * has_one_package
    else:
        places, rest = [*given, beside], name.removeprefix("file://")
    return next((place / rest for place in places if (place / rest).is_file()), None)


def _hull(geometry: Any) -> tuple[Array, float]:
    """Points (N, 3), and the radius around their hull."""
    coal = import_extra("coal")
    if isinstance(geometry, coal.Sphere):
        return np.zeros((1, 3)), geometry.radius
    if isinstance(geometry, coal.Box):
        return 2 * CORNERS * geometry.halfSide, 0.0
    if isinstance(geometry, coal.Capsule):
        return np.outer([-1, 1], [0, 0, geometry.halfLength]), geometry.radius
    if isinstance(geometry, coal.Cylinder):
        ends = [ring(geometry.radius, side * geometry.halfLength) for side in (-1, 1)]
        return np.concatenate(ends), 0.0
    cells = np.rint(np.reshape(geometry.vertices(), (-1, 3)) / _GRAIN).astype(int)
    low, extent = cells.min(axis=0), np.ptp(cells, axis=0) + 1
    cells = cells[np.unique(np.ravel_multi_index((cells - low).T, extent), return_index=True)[1]]
    return convex_hull(cells * _GRAIN)[0], _GRAIN * np.sqrt(3) / 2
