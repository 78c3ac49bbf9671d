"""The look of every figure, and its way into the page."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tapas.experiments.console import printable

Arguments = ParamSpec("Arguments")

WIDTH = 11.0
"""Inches. Every figure is as wide as the page, so that all have one size of type."""
INK, GREY, FAINT, RED = "#1f2933", "#7b8794", "#d5dae0", "#c0392b"

_SKILL_COLOURS = (
    *("#2a6fb0", "#d9730d", "#12896b", "#b5508f"),
    *("#6f5bc4", "#9a7d0a", "#1c93ad", "#8c564b"),
)
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": INK,
    "text.parse_math": False,  # A dollar in a user's name is a dollar.
    "svg.fonttype": "none",  # The browser has fonts for every script.
    "svg.hashsalt": "tapas",
    "pdf.fonttype": 42,  # Publishers refuse Type 3.
    "axes.edgecolor": FAINT,
    "axes.labelcolor": GREY,
    "axes.labelpad": 2,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.0,
    **{f"{axis}tick.color": FAINT for axis in "xy"},
    **{f"{axis}tick.labelcolor": GREY for axis in "xy"},
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
}


def picture(draw: Callable[Arguments, Figure]) -> Callable[Arguments, str]:
    """Make a function that draws a figure return an SVG `data:` address, in the report's style."""

    @wraps(draw)
    def drawn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> str:
        svg = saved(partial(draw, *args, **kwargs), "svg", {"Date": None})
        return data_address("image/svg+xml", svg)

    return drawn


def saved(draw: Callable[[], Figure], kind: str, metadata: dict[str, Any]) -> bytes:
    """A figure in the report's style, as an "svg" or "pdf" file."""
    file = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        draw().savefig(file, format=kind, metadata=metadata)
    return file.getvalue()


def sheet(height: float, *, left: float, top: float, bottom: float = 0.5) -> Figure:
    """A figure with `height` inches for its axes, inside margins in inches.

    Fixed margins draw several times faster than a layout engine.
    """
    total = top + height + bottom
    figure = Figure(figsize=(WIDTH, total))
    figure.subplots_adjust(left / WIDTH, bottom / total, 1 - 0.15 / WIDTH, 1 - top / total)
    return figure


def skill_colour(index: int) -> str:
    """A skill has the same colour all over the page."""
    return _SKILL_COLOURS[index % len(_SKILL_COLOURS)]


def data_address(media_type: str, content: bytes) -> str:
    """A file as the `src` of an image."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def label(name: str, longest: int = 24) -> str:
    """A user's name for a plot. A long one loses its middle: names differ most at their ends."""
    half = longest // 2
    return printable(name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}")


def name_row(axes: Axes, height: float, name: str, **style: Any) -> None:
    """Write a name in the left margin."""
    margin = axes.get_yaxis_transform()
    axes.text(-0.012, height, label(name), transform=margin, ha="right", va="center", **style)
