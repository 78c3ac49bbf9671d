"""What trackers and grippers make of a demo."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tapas import Demo
from tapas.arrays import Array
from tapas.experiments.robustness.poses import pose_of, rotation_of, turned
from tapas.experiments.robustness.scene import Scene

Sensor = Callable[[Demo, np.random.Generator], Demo]
_FINGER_SPEED = 0.1


def flipped(name: str, axes: str, share: float = 1.0) -> Sensor:
    """A frame is half a turn off about one of its `axes`, in this share of its readings."""

    def read(demo: Demo, rng: np.random.Generator) -> Demo:
        true = demo.frames[name]
        wrong = turned(true, axes[rng.integers(len(axes))], np.pi)
        readings = np.where(rng.random((*true.shape[:-1], 1)) < share, wrong, true)
        return replace(demo, frames={**demo.frames, name: readings})

    return read


def noisy(millimetres: float, degrees: float, every: int = 0) -> Sensor:
    """Errors of all frames along each axis: one for the demo, or new `every` so many samples."""

    def read(demo: Demo, rng: np.random.Generator) -> Demo:
        frames = {}
        for name, true in demo.frames.items():
            rows = np.arange(len(true)) // every if every else 0
            shift, turn = rng.normal(size=(2, len(true), 3))[:, rows]
            rotation = rotation_of(true) * Rotation.from_rotvec(np.radians(degrees) * turn)
            frames[name] = pose_of(true[..., :3] + millimetres / 1000 * shift, rotation)
        return replace(demo, frames=frames)

    return read


def stale(rows: int) -> Sensor:
    """The first rows hold the objects of another scene."""

    def read(demo: Demo, rng: np.random.Generator) -> Demo:
        old, early = Scene.random(rng).frames, np.arange(len(demo.time))[:, None] < rows
        return replace(demo, frames={n: np.where(early, old[n], f) for n, f in demo.frames.items()})

    return read


def lost(name: str) -> Sensor:
    """A frame is missing."""
    return lambda demo, _: replace(demo, frames={n: f for n, f in demo.frames.items() if n != name})


def at_the_origin(name: str) -> Sensor:
    """A frame was never seen, and kept the tracker's default."""
    return lambda demo, _: replace(demo, frames={**demo.frames, name: np.eye(7)[3]})


def lagging(seconds: float) -> Sensor:
    """The gripper's signal comes late."""

    def read(demo: Demo, _: np.random.Generator) -> Demo:
        rows = np.searchsorted(demo.time, demo.time - seconds - 1e-9)
        return replace(demo, gripper=demo.gripper[rows])

    return read


def measured(stages: Sequence[tuple[float, float]] = (), creep: float = 0.0) -> Sensor:
    """Only the width of a hand that opens to 80 mm is recorded.

    Args:
        stages: when the fingers start to close, in seconds after the grasp, and to what width.
        creep: metres that they yield from the grasp to the release.
    """

    def read(demo: Demo, _: np.random.Generator) -> Demo:
        closed, wanted = demo.gripper < 0.5, np.full(len(demo.time), 0.08)
        before_release = np.cumsum(closed[::-1])[::-1] > 0
        for seconds, width in stages:
            wanted[(demo.time >= demo.time[closed.argmax()] + seconds) & before_release] = width
        wanted -= creep * closed * np.cumsum(closed) / max(closed.sum(), 1)
        return Demo(demo.time, demo.pose, frames=demo.frames, width=_follow(demo.time, wanted))

    return read


def _follow(time: Array, wanted: Array) -> Array:
    widths = [wanted[0]]
    for step, target in zip(_FINGER_SPEED * np.diff(time), wanted[1:], strict=True):
        widths.append(min(max(target, widths[-1] - step), widths[-1] + step))
    return np.array(widths)
