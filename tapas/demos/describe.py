"""What was understood, for a person to check before training."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tapas.arrays import Mask, norm
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import read_gripper, switches
from tapas.demos.options import spell
from tapas.demos.remarks import shorten

_MOST_ROWS = 12
_MOST_EVENTS = 8
_STILL = 0.005
"""Metres. Tracking noise stays below it."""


def describe_demos(demos: Sequence[Demo]) -> str:
    """The demos' number, durations, rate, frames, gripper events, commands, widths and images."""
    if not demos:
        return "No demos."
    rates = [(len(demo.time) - 1) / demo.duration for demo in demos]
    states = [signal.closed for signal in read_gripper(demos)]
    events = [_events(demo, closed) for demo, closed in zip(demos, states, strict=True)]
    lines = [
        f"{len(demos)} demo{'s' * (len(demos) > 1)}, "
        f"{_span([demo.duration for demo in demos], '.1f')} s long, at {_span(rates, '.0f')} Hz",
        f"Frames: {', '.join(_frames(demos)) or 'none'}",
        f"Gripper events: {_sequences(events)}",
        *_recorded(demos),
        *_images(demos),
        *unread_images(demos),
        *_left_out(demos),
    ]
    names = [demo.name or f"demo {n}" for n, demo in enumerate(demos[:_MOST_ROWS])]
    for name, demo, closed, timed in zip(names, demos, states, events, strict=False):
        story = _brief([f"{verb} at {time:.2f} s" for verb, time in timed])
        story = story or f"always {'closed' if closed[0] else 'open'}"
        lines.append(
            f"  {name:<{max(map(len, names))}}  {demo.duration:5.1f} s  "
            f"{len(demo.time):6d} samples  {story}"
        )
    if len(demos) > _MOST_ROWS:
        lines.append(f"  and {len(demos) - _MOST_ROWS} more")
    return "\n".join(lines)


def _recorded(demos: Sequence[Demo]) -> list[str]:
    """A line for the commands and one for the widths, if there are any."""
    leads = [norm((d.command - d.pose)[:, :3]).max() for d in demos if d.command is not None]
    widths = [
        1e3 * float(f(d.width)) for d in demos if d.width is not None for f in (np.min, np.max)
    ]
    lines = []
    if leads:
        share = _share(len(leads), len(demos))
        lines.append(f"Commanded poses: up to {1000 * max(leads):.0f} mm from the hand {share}")
    if widths:
        lines.append(
            f"Finger widths: {_span(widths, '.0f')} mm {_share(len(widths) // 2, len(demos))}"
        )
    return lines


def _images(demos: Sequence[Demo]) -> list[str]:
    """A line for the cameras, if there are any."""
    sizes = Counter(
        f"{camera} {image.depth.shape[1]} x {image.depth.shape[0]}"
        for demo in demos
        for camera, image in demo.images.items()
    )
    if set(sizes.values()) == {len(demos)}:
        return [f"Images: {shorten(list(sizes), _MOST_ROWS)} (every demo)"]
    shares = [f"{size} {_share(count, len(demos))}" for size, count in sizes.items()]
    return [f"Images: {shorten(shares, _MOST_ROWS)}"] if sizes else []


def unread_images(demos: Sequence[Demo]) -> list[str]:
    """Why cameras were left out, as lines. Each camera has the reason of its first such demo."""
    lacking: dict[str, list[Demo]] = {}
    for demo in demos:
        for camera in demo.unread_images:
            lacking.setdefault(camera, []).append(demo)
    cameras: dict[str, list[str]] = {}
    for camera, (first, *others) in lacking.items():
        where = shorten([demo.name for demo in (first, *others)], 2)
        where = "" if len(others) + 1 == len(demos) else f" in {where}"
        cameras.setdefault(f"{where}: {first.unread_images[camera]}", []).append(camera)
    lines = [f"No image from {shorten(names)}{reason}" for reason, names in cameras.items()]
    return lines[:_MOST_ROWS]


def _left_out(demos: Sequence[Demo]) -> list[str]:
    """A line for the signals that look like poses, if there are any."""
    if not (sources := list(dict.fromkeys(name for demo in demos for name in demo.left_out))):
        return []
    return [
        f"Poses left out: {shorten(sources, _MOST_ROWS)}. To use one as a frame: "
        f"{spell('frames.NAME', sources[0])}. As the hand or its target, give it to columns.pose "
        "or columns.command."
    ]


def _share(count: int, total: int) -> str:
    return "(every demo)" if count == total else f"({count} of {total})"


def _span(values: Sequence[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(value, style) for value in (min(values), max(values))))


def _brief(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _MOST_EVENTS} more" if len(items) > _MOST_EVENTS else ""
    return ", ".join(items[:_MOST_EVENTS]) + rest


def _events(demo: Demo, closed: Mask) -> list[tuple[str, float]]:
    time = demo.time - demo.time[0]
    return [("closes" if closed[i] else "opens", time[i]) for i in switches(closed)]


def _sequences(events: Sequence[list[tuple[str, float]]]) -> str:
    counts = Counter(_brief([verb for verb, _ in timed]) or "none" for timed in events)
    if len(counts) == 1:
        return f"{next(iter(counts))} (every demo)"
    return "; ".join(f"{story} ({n} of {len(events)})" for story, n in counts.most_common(5))


def _frames(demos: Sequence[Demo]) -> list[str]:
    described = []
    for name in dict.fromkeys(name for demo in demos for name in demo.frames):
        frames = [np.atleast_2d(demo.frames[name]) for demo in demos if name in demo.frames]
        symmetry = next((demo.symmetries[name] for demo in demos if name in demo.symmetries), None)
        traits = {
            "position only": any(frame.shape[1] == 3 for frame in frames),
            "moves": any(norm(frame[:, :3] - frame[0, :3]).max() > _STILL for frame in frames),
            f"symmetry {symmetry}": symmetry is not None,
            f"in {len(frames)} demos": len(frames) < len(demos),
        }
        remarks = ", ".join(trait for trait, holds in traits.items() if holds)
        described.append(f"{name} ({remarks})" if remarks else name)
    return described
