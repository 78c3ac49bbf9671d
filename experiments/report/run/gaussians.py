"""Demos and Gaussians in the frames of a skill."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from tapas.arrays import Array, spread
from tapas.experiments.report.drawing import GREY, INK, label, picture, sheet
from tapas.experiments.report.run.views import AXES, View

_DEVIATIONS = 2
_RECORDED = "#c3cad2"
_MOST_DEMOS, _MOST_STEPS = 20, 100
_PLANES = ([1, 2], [1, 3], [2, 3], [0, 4])
_LEAST_RANGES = np.array([0.0, 2.0, 2.0, 2.0, 10.0])
"""For each of the `AXES`. In a smaller range, noise would look like motion."""


@picture
def draw_views(views: Sequence[View], colour: str) -> Figure:
    """One row for each frame: the path from three sides, then the turn over time."""
    panel, gap = 1.55, 0.8
    figure = sheet(len(views) * (panel + gap) - gap, left=0.6, top=0.35)
    spacing = {"hspace": gap / panel, "wspace": 0.3}
    grid = figure.subplots(len(views), len(_PLANES), squeeze=False, gridspec_kw=spacing)
    for row, view in zip(grid, views, strict=True):
        row[0].set_title(label(str(view.frame), 80), weight="bold", x=-0.24, y=1.04)
        for axes, plane in zip(row, _PLANES, strict=True):
            _draw_plane(axes, view, plane, colour)
        for axes in row[:3]:
            axes.set_aspect("equal", adjustable="datalim")
    return figure


def _draw_plane(axes: Axes, view: View, plane: list[int], colour: str) -> None:
    fill = {"facecolor": to_rgba(colour, 0.08), "edgecolor": to_rgba(colour, 0.7), "linewidth": 0.6}
    for mean, covariance in zip(view.mean, view.covariance, strict=True):
        axes.add_patch(ellipse(mean[plane], covariance[np.ix_(plane, plane)], **fill))
    count, steps, _ = view.demos.shape
    shown = np.ix_(spread(count, _MOST_DEMOS), spread(steps, _MOST_STEPS), np.array(plane))
    for paths, shade in ((view.demos[shown], _RECORDED), (view.fitted[shown], GREY)):
        axes.add_collection(LineCollection(list(paths), colors=shade, linewidths=0.8))
    axes.plot(*view.mean[:, plane].T, ".", color=colour, markersize=5, zorder=4)
    axes.plot(*paths[:, -1].T, "x", color=INK, markersize=4, markeredgewidth=0.8, zorder=5)
    centre = view.mean[:, plane].mean(axis=0)
    axes.update_datalim(centre + np.outer([-0.5, 0.5], _LEAST_RANGES[plane]))
    axes.set(xlabel=AXES[plane[0]], ylabel=AXES[plane[1]])
    axes.locator_params(nbins=4)


def ellipse(mean: Array, covariance: Array, **style: Any) -> Ellipse:
    """The outline of a Gaussian in a plane, at two standard deviations."""
    variances, directions = np.linalg.eigh(covariance)
    width, height = 2 * _DEVIATIONS * np.sqrt(np.maximum(variances, 0))
    angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
    return Ellipse((mean[0], mean[1]), width, height, angle=angle, **style)
