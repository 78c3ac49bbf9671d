"""How relevant each candidate frame is during each skill."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tapas.arrays import Array
from tapas.experiments.report.drawing import INK, name_row, picture, sheet, skill_colour
from tapas.skills.skill import Skill

_MOST_ROWS = 16
_SKILLS_IN_A_ROW = 10

Shares = Mapping[str, Array]
"""One skill's relevance (B,) by frame name."""


def leading_frames(skills: Sequence[Skill], shares: Sequence[Shares]) -> list[str]:
    """The frames that get a row: those in use, in that order, and then the most relevant."""
    used = list(dict.fromkeys(name for skill in skills for name in skill.frames))
    peaks: dict[str, float] = {}
    for name, values in (item for own in shares for item in own.items()):
        peaks[name] = max(peaks.get(name, 0.0), float(values.max()))
    ranked = sorted(peaks, key=lambda name: (name not in used, -peaks[name]))[:_MOST_ROWS]
    return [name for name in used if name in ranked] + [name for name in ranked if name not in used]


def draw_relevance(skills: Sequence[Skill], shares: Sequence[Shares]) -> list[str]:
    """Heat maps of frames against time, in as many pictures as the skills need."""
    names = leading_frames(skills, shares)
    parts = np.array_split(np.arange(len(skills)), -(-len(skills) // _SKILLS_IN_A_ROW))
    return [_draw_part(skills, shares, names, part.tolist()) for part in parts]


@picture
def _draw_part(
    skills: Sequence[Skill], shares: Sequence[Shares], names: list[str], indices: list[int]
) -> Figure:
    figure = sheet(0.27 * len(names), left=1.9, top=0.3, bottom=0.1)
    axes, margin = figure.subplots(), 0.025
    for column, s in enumerate(indices):
        moments = len(next(iter(shares[s].values())))
        table = np.array([shares[s].get(name, np.zeros(moments)) for name in names])
        left, right = column + margin, column + 1 - margin
        shades = LinearSegmentedColormap.from_list("", ["#f3f5f7", skill_colour(s)])
        extent = (left, right, len(names), 0)
        axes.imshow(table, shades, aspect="auto", interpolation="none", extent=extent, clim=(0, 1))
        axes.text(left, -0.3, f"Skill {s}", color=skill_colour(s), weight="bold")
        for row in (row for row, name in enumerate(names) if name in skills[s].frames):
            corner, width = (left, row + 0.08), right - left
            axes.add_patch(Rectangle(corner, width, 0.84, fill=False, edgecolor=INK, zorder=3))
    axes.hlines(range(len(names) + 1), 0, len(indices), color="white", linewidth=3)
    axes.set(xlim=(0, len(indices)), ylim=(len(names), 0))
    axes.set_axis_off()
    for row, name in enumerate(names):
        name_row(axes, row + 0.5, name)
    return figure
