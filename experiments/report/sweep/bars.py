"""A sweep's figures as bars, with the paper's as diamonds."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tapas.experiments.report.drawing import FAINT, GREY, INK, RED, WIDTH, label, sheet
from tapas.experiments.report.drawing import skill_colour as colour
from tapas.experiments.report.sweep.paper import Published, published
from tapas.experiments.report.sweep.scores import Score
from tapas.experiments.report.sweep.style import Style
from tapas.experiments.report.sweep.tables import MOST_TASK_COLUMNS, caption
from tapas.experiments.report.sweep.variants import Variant

Bar = tuple[Any, Any, Any, float | None]
"""A value, the ends of its whisker, and the paper's value. Each may be None."""

_ROW, _GAP, _LONGEST_NAME = 0.24, 0.6, 48


def success_bar(score: Score, paper: Published | None) -> Bar:
    """The success rate and its interval."""
    theirs = paper.success_rate if paper else None
    return score.success_rate, score.success_ci95_low, score.success_ci95_high, theirs


def length_bar(score: Score, paper: Published | None) -> Bar:
    """The length of a success and its deviation."""
    mean, std, theirs = score.steps_mean, score.steps_std, paper and paper.steps
    low, high = (None, None) if mean is None or std is None else (mean - std, mean + std)
    return mean, low, high, theirs[0] if theirs else None


def draw_bars(
    variants: Sequence[Variant],
    tasks: Sequence[str],
    bar_of: Callable[[Score, Published | None], Bar],
    style: Style,
    quantity: str,
) -> Figure:
    """One panel for each task, or with many tasks one for each variant, above the `quantity`."""
    names = [caption(v.labels, style) or style.name(v.settings["policy"]) for v in variants]
    task_names = [*map(style.name, tasks)]
    turned = len(tasks) > max(MOST_TASK_COLUMNS, len(variants))
    panels, rows = (names, task_names) if turned else (task_names, names)
    across = min(len(panels), MOST_TASK_COLUMNS)
    down, height = -(-len(panels) // across), _ROW * len(rows)
    left = 0.3 + 0.068 * min(max(map(len, rows)), _LONGEST_NAME)
    figure = sheet(down * (height + _GAP) - _GAP, left=left, top=0.3, bottom=0.5)
    grid = figure.add_gridspec(down, across, wspace=0.2, hspace=_GAP / height)
    axes = [figure.add_subplot(grid[divmod(n, across)]) for n in range(len(panels))]
    policies = list(dict.fromkeys(variant.settings["policy"] for variant in variants))
    most, has_paper = 1.0, False
    for v, variant in enumerate(variants):
        for task, score in variant.scores.items():
            panel, row = (v, tasks.index(task)) if turned else (tasks.index(task), v)
            bar = bar_of(score, published(variant.settings, task) if style.paper else None)
            _draw(axes[panel], row, bar, score, colour(policies.index(variant.settings["policy"])))
            most = max(most, *(value or 0 for value in bar))
            has_paper = has_paper or bar[3] is not None
    for n, (panel_axes, title) in enumerate(zip(axes, panels, strict=True)):
        panel_axes.set(xlim=(-0.05 * most, 1.05 * most), ylim=(len(rows) - 0.5, -0.5))
        panel_axes.set_title(label(title, int(13 * (WIDTH - left) / across)))
        shown = [] if n % across else [label(row, _LONGEST_NAME) for row in rows]
        panel_axes.set_yticks(range(len(shown)), shown, color=INK, fontsize=9)
        panel_axes.locator_params(axis="x", nbins=3)
        panel_axes.spines["left"].set_visible(False)
        panel_axes.tick_params(axis="y", length=0)
        panel_axes.grid(axis="x", color=FAINT, linewidth=0.6)
        panel_axes.set_axisbelow(True)
    legend = " (diamonds: the paper's)" * has_paper
    figure.supxlabel(quantity + legend, y=0.04 / figure.get_figheight(), color=INK, fontsize=9)
    return figure


def _draw(axes: Axes, row: int, bar: Bar, score: Score, fill: str) -> None:
    value, low, high, theirs = bar
    if value is not None:
        axes.barh(row, value, height=0.66, color=fill, alpha=0.55)
        axes.plot([low, high], [row, row], color=INK)
    elif not score.seeds:
        word, ink = ("failed", RED) if score.failed else ("unfinished", GREY)
        axes.annotate(word, (0, row), (7, 0), textcoords="offset points", color=ink, va="center")
    if theirs is not None:
        axes.plot(theirs, row, "D", markersize=5, markerfacecolor="white", markeredgecolor=INK)
