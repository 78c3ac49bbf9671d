"""The model's plans in new scenes, from above and from the side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from tapas import Model, Path
from tapas.arrays import Array, spread
from tapas.demos.gripper_state import switches
from tapas.experiments.report.drawing import FAINT, GREY, INK, label, picture, sheet, skill_colour
from tapas.experiments.report.run.gaussians import outlines
from tapas.experiments.report.run.scenes import Scene
from tapas.experiments.report.run.ways import ways_in

_MOST_DEMOS, _MOST_STEPS, _MOST_NAMES = 8, 60, 12
_ELLIPSES = 50
_CENTIMETRES = 100
_LABEL_SIZE = np.array([12, 6])
"""Centimetres that an object's name covers, at the scale of a table."""


@picture
def draw_plans(model: Model, scenes: Sequence[Scene]) -> Figure:
    """One column for each scene, over the demos in grey."""
    figure = sheet(5.0, left=0.65, top=0.35)
    spacing = {"hspace": 0.1, "wspace": 0.08}
    grid = figure.subplots(2, len(scenes), squeeze=False, gridspec_kw=spacing)
    used = {name for skill in model.skills for name in skill.frames}
    demos = [
        _CENTIMETRES * poses[spread(len(poses), _MOST_STEPS), :3]
        for skill in model.skills
        for poses in skill.segment.poses[spread(len(skill.segment.poses), _MOST_DEMOS)]
    ]
    across = int(np.ptp(np.concatenate(demos)[:, :2], axis=0).argmax())  # the longer side
    for column, scene in zip(grid.T, scenes, strict=True):
        paths, others = ways_in(model, scene)
        names = sorted(scene.frames, key=lambda name: name not in used)
        objects = {name: _CENTIMETRES * scene.frames[name][:3] for name in names}
        column[0].set_title(label(scene.title, 44), weight="bold")
        for axes, plane in zip(column, ([across, 1 - across], [across, 2]), strict=True):
            lines = [demo[:, plane] for demo in demos]
            axes.add_collection(LineCollection(lines, colors=FAINT, linewidths=0.7, zorder=0))
            _draw_covariance(axes, paths, plane)
            _draw_other_modes(axes, others, plane)
            _draw_plan(axes, paths, plane)
            for name, place in objects.items():
                marker = "s" if name in used else "o"
                axes.plot(*place[plane], marker, color=GREY, fillstyle="none", ms=9, zorder=1)
            axes.set(xlabel=f"{'xyz'[plane[0]]} (cm)", ylabel=f"{'xyz'[plane[1]]} (cm)")
        _name_objects(column[0], {n: place[[across, 1 - across]] for n, place in objects.items()})
    _share_limits(grid)
    for axes in grid[0]:
        axes.yaxis.set_inverted(across == 1)  # Or else this would be the view from below.
    return figure


def _draw_covariance(axes: Axes, paths: Sequence[Path], plane: list[int]) -> None:
    """The band that the ellipses sweep. Its pieces are opaque, so that they merge."""
    for s, path in enumerate(paths):
        if path.covariance is not None:
            steps = spread(len(path.time), max(_ELLIPSES // len(paths), 3))
            ellipses = _CENTIMETRES * outlines(path.pose[steps], path.covariance[steps], plane)
            pairs = np.concatenate([ellipses[:-1], ellipses[1:]], axis=1)
            band = [pair[ConvexHull(pair, qhull_options="QJ").vertices] for pair in pairs]
            pale = 1 - 0.2 * (1 - np.array(to_rgb(skill_colour(s))))
            fill = PolyCollection(band, facecolors=[pale], linewidths=0, zorder=-1)
            axes.add_collection(fill, autolim=False)


def _draw_other_modes(axes: Axes, modes: Sequence[tuple[int, Path]], plane: list[int]) -> None:
    lines = [_CENTIMETRES * path.pose[:, plane] for _, path in modes]
    colours = [skill_colour(s) for s, _ in modes]
    axes.add_collection(LineCollection(lines, colors=colours, linestyles="dashed"))


def _draw_plan(axes: Axes, paths: Sequence[Path], plane: list[int]) -> None:
    points = [_CENTIMETRES * path.pose[:, plane] for path in paths]
    for s, line in enumerate(points):
        axes.plot(*line.T, color=skill_colour(s), linewidth=2)
    whole, closed = np.concatenate(points), np.concatenate([p.gripper for p in paths]) < 0.5
    axes.plot(*whole[0], "o", color=INK, markersize=5)
    for event in switches(closed):
        fill = INK if closed[event] else "white"
        axes.plot(*whole[event], "D", color=INK, markerfacecolor=fill, markersize=5)


def _name_objects(axes: Axes, places: dict[str, Array]) -> None:
    """Objects that would cover each other share one label."""
    names: dict[str, list[str]] = {}
    for name, place in places.items():
        near = (other for other in names if (np.abs(places[other] - place) < _LABEL_SIZE).all())
        names.setdefault(next(near, name), []).append(label(name, 18))
    for name, group in list(names.items())[:_MOST_NAMES]:
        text = "\n".join(group[:3] + ["…"] * (len(group) > 3))
        style: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": "center",
            "va": "top",
            "size": 8,
        }
        axes.annotate(text, tuple(places[name]), (0, -8), **style)


def _share_limits(grid: np.ndarray) -> None:
    """One scale for all panels and both directions, so that shapes and sizes are true."""
    sizes = np.array([row[0].bbox.size for row in grid])
    corners = np.array([[axes.dataLim.get_points() for axes in row] for row in grid])
    low, high = corners.min(axis=(1, 2)), corners.max(axis=(1, 2))
    reach = sizes * max(0.6 * ((high - low) / sizes).max(), 1 / sizes.max())
    for row, centre, half in zip(grid, (low + high) / 2, reach, strict=True):
        xlim, ylim = zip(centre - half, centre + half, strict=True)
        for axes in row:
            axes.set(xlim=xlim, ylim=ylim)
            axes.locator_params(nbins=5)
            axes.label_outer()
