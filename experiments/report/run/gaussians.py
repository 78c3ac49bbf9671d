"""Demos and Gaussians in the frames of a skill."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from tapas.arrays import Array, spread, transpose
from tapas.experiments.report.drawing import INK, label, picture, sheet
from tapas.experiments.report.run.views import AXES, View

_DEVIATIONS = 2
_CIRCLE = np.stack([f(np.linspace(0, 2 * np.pi, 24, endpoint=False)) for f in (np.cos, np.sin)])
_MOST_DEMOS, _MOST_STEPS = 20, 60
_PLANES = ([1, 2], [1, 3], [2, 3], [0, 4])
_LEAST_RANGES = np.array([0.0, 2.0, 2.0, 2.0, 10.0])
"""For each of the `AXES`. In a smaller range, noise would look like motion."""


@picture
def draw_views(views: Sequence[View], colours: Sequence[str]) -> Figure:
    """One row for each frame: the path from three sides, then the turn over time.

    Each mode has one of the `colours`.
    """
    panel, gap = 1.55, 0.8
    figure = sheet(len(views) * (panel + gap) - gap, left=0.6, top=0.35)
    spacing = {"hspace": gap / panel, "wspace": 0.3}
    grid = figure.subplots(len(views), len(_PLANES), squeeze=False, gridspec_kw=spacing)
    for row, view in zip(grid, views, strict=True):
        row[0].set_title(label(str(view.frame), 80), weight="bold", x=-0.24, y=1.04)
        for axes, plane in zip(row, _PLANES, strict=True):
            _draw_plane(axes, view, plane, to_rgba_array(colours))
        for axes in row[:3]:
            axes.set_aspect("equal", adjustable="datalim")
    return figure


def _draw_plane(axes: Axes, view: View, plane: list[int], colours: Array) -> None:
    tints = colours[view.gaussian_modes]
    ellipses = outlines(view.mean, view.covariance, plane)
    fill, edge = tints * [1, 1, 1, 0.08], tints * [1, 1, 1, 0.6]
    axes.add_collection(PolyCollection(list(ellipses), facecolors=fill, edgecolors=edge, lw=0.6))
    count, steps, _ = view.demos.shape
    rows = spread(count, _MOST_DEMOS)
    shown = np.ix_(rows, spread(steps, _MOST_STEPS), np.array(plane))
    shades = colours[view.demo_modes[rows]]
    for paths, opacity in ((view.demos[shown], 0.25), (view.fitted[shown], 0.8)):
        axes.add_collection(
            LineCollection(list(paths), colors=shades, alpha=opacity, linewidths=0.8)
        )
    x, y = view.mean[:, plane].T
    axes.scatter(x, y, s=8, c=tints, linewidths=0, zorder=4)
    axes.plot(*paths[:, -1].T, "x", color=INK, markersize=4, markeredgewidth=0.8, zorder=5)
    centre = view.mean[:, plane].mean(axis=0)
    axes.update_datalim(centre + np.outer([-0.5, 0.5], _LEAST_RANGES[plane]))
    axes.set(xlabel=AXES[plane[0]], ylabel=AXES[plane[1]])
    axes.locator_params(nbins=4)


def outlines(mean: Array, covariance: Array, plane: list[int]) -> Array:
    """K Gaussians in a `plane`, as polygons (K, P, 2) at two standard deviations."""
    variances, directions = np.linalg.eigh(covariance[:, plane][:, :, plane])
    axes = _DEVIATIONS * directions * np.sqrt(np.maximum(variances, 0))[:, None]
    return mean[:, None, plane] + transpose(axes @ _CIRCLE)
