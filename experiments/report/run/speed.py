"""Each demo's speed over time, and where it was cut into skills."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tapas import Demo, Model
from tapas.arrays import Array, Mask
from tapas.demos.gripper_state import switches
from tapas.experiments.report.drawing import (
    FAINT,
    GREY,
    INK,
    RED,
    name_row,
    picture,
    sheet,
    skill_colour,
)
from tapas.skills.trajectory import trajectories_of

_MOST_POINTS = 400
_PEAK = 0.68
"""The share of a row's height that the top speed takes."""


@dataclass(frozen=True, eq=False)
class Profile:
    """One demo, in seconds since its start.

    Attributes:
        time, speed, closed: (T,). The speed is in m/s, and counts turning as the segmentation does.
        spans: (S, 2), when each skill begins and ends. Empty without a model, or if set aside.
    """

    name: str
    time: Array
    speed: Array
    closed: Mask
    spans: Array
    set_aside: bool

    @classmethod
    def of(cls, demo: Demo, index: int, model: Model | None) -> "Profile":
        """The profile of demo number `index` of those that `model` was fitted to."""
        track, began = trajectories_of([demo])[0], demo.time[0]
        segments = [skill.segment for skill in model.skills] if model else []
        spans = np.reshape([s.spans[s.demos == index] - began for s in segments], (-1, 2))
        set_aside = model is not None and not len(spans)
        name = demo.name or f"demo {index}"
        return cls(name, track.time - began, track.speed, track.closed, spans, set_aside)


@picture
def draw_profiles(profiles: Sequence[Profile], top_speed: float, longest: float) -> Figure:
    """One row for each demo, on scales that reach `top_speed` m/s and `longest` seconds."""
    figure = sheet(0.62 * len(profiles), left=1.9, top=0.05)
    axes = figure.subplots()
    for row, profile in enumerate(profiles):
        _draw_row(axes, profile, -row, _PEAK / max(top_speed, 1e-3))
    axes.set(xlim=(0, longest), ylim=(0.7 - len(profiles), 0.8), yticks=[], xlabel="time (s)")
    axes.spines["left"].set_visible(False)
    return figure


def _draw_row(axes: Axes, profile: Profile, floor: float, scale: float) -> None:
    starts = np.arange(0, len(profile.time), -(-len(profile.time) // _MOST_POINTS))
    time, heights = profile.time[starts], floor + scale * np.maximum.reduceat(profile.speed, starts)
    if not len(profile.spans):
        axes.fill_between(time, floor, heights, facecolor=FAINT)
    axes.plot(time, heights, color=GREY if profile.set_aside else INK, linewidth=0.7)
    for s, (begin, end) in enumerate(profile.spans):
        within = np.r_[begin, time[(time > begin) & (time < end)], end]
        outline = np.interp(within, time, heights)
        axes.fill_between(within, floor, outline, facecolor=skill_colour(s), alpha=0.6)
    axes.vlines(profile.spans[1:, 0], floor, floor + _PEAK, color=INK, linewidth=0.8)
    grips = profile.time[switches(np.r_[False, profile.closed[:-1], False]) - 1].reshape(-1, 2)
    axes.hlines(np.full(len(grips), floor - 0.09), *grips.T, color=INK, linewidth=3)

    name_row(axes, floor + 0.35, profile.name)
    if profile.set_aside:
        name_row(axes, floor + 0.07, "set aside", color=RED, weight="bold")
