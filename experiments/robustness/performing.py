"""From a script of key poses to a demo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tapas import Demo
from tapas.arrays import Array
from tapas.experiments.robustness.poses import pose_of, rotation_of
from tapas.geometry import pose


@dataclass(frozen=True)
class Key:
    """A pose to go to, the gripper's opening from there on, and the seconds to rest there.

    The object that it `carries` goes there with the hand, and falls to the table if it is let go.
    """

    pose: Array
    gripper: float
    rest: float = 0.0
    seconds: float = 1.0
    carries: str = ""


@dataclass(frozen=True)
class Style:
    """`overlap` is the share of a movement that runs into the next one where there is no rest."""

    rate: float = 20.0
    scatter: float = 0.001
    noise: float = 0.0
    tempo: tuple[float, float] = (0.9, 1.1)
    rest_chance: float = 1.0
    hesitation_chance: float = 0.0
    overlap: float = 0.0
    bow: float = 0.0
    idle: float = 0.0
    gripper_lead: float = 0.0


CLEAN = Style()


def perform(
    start: Array,
    keys: Sequence[Key],
    frames: Mapping[str, Array],
    rng: np.random.Generator,
    style: Style = CLEAN,
    tracked: bool = False,
    **demo: Any,
) -> Demo:
    """Minimum-jerk movements from key to key. `tracked` frames have a pose in every sample."""
    clock, movements, switches, at = rng.uniform(0, style.idle), [], [], start
    for key in keys:
        target = key.pose + np.r_[rng.normal(0, style.scatter, 3), np.zeros(4)]
        seconds = key.seconds * rng.uniform(*style.tempo)
        halt = rng.uniform(0.4, 0.9) * (rng.random() < style.hesitation_chance)
        bow = style.bow * rng.normal(size=3) * np.linalg.norm(target[:3] - at[:3]) / 0.3
        movements.append((clock, seconds, rng.uniform(0.3, 0.7), halt, at, target, bow))
        clock, at = clock + seconds + halt, target
        rest = key.rest * (rng.random() < style.rest_chance)
        switches.append((clock + rest / 2 - rng.uniform(0, style.gripper_lead), key.gripper))
        clock += rest if rest or key is keys[-1] else -style.overlap * seconds
    time = np.arange(0, clock + rng.uniform(0, style.idle) + 0.11, 1 / style.rate)

    position, rotation = np.tile(start[:3], (len(time), 1)), rotation_of(start)
    for begin, seconds, where, halt, at, target, bow in movements:
        knots = np.cumsum([begin, where * seconds, halt + 1e-9, (1 - where) * seconds])
        u = np.interp(time, knots, [0, where, where, 1])[:, None]
        s = u**3 * (10 - 15 * u + 6 * u**2)
        position += s * (target[:3] - at[:3]) + 4 * s * (1 - s) * bow
        turn = (rotation_of(target) * rotation_of(at).inv()).as_rotvec()
        rotation = Rotation.from_rotvec(s * turn) * rotation
    if tracked:
        rows = np.searchsorted(time, [*(movement[0] for movement in movements), clock])
        frames = _carried(frames, pose_of(position, rotation), keys, rows.tolist())
    position += rng.normal(0, style.noise, position.shape)
    rotation = rotation * Rotation.from_rotvec(rng.normal(0, 4 * style.noise, position.shape))
    gripper = np.ones(len(time))
    for moment, opening in switches:
        gripper[time >= moment] = opening
    return Demo(time, pose_of(position, rotation), gripper, frames, **demo)


def _carried(
    frames: Mapping[str, Array], hand: Array, keys: Sequence[Key], rows: Sequence[int]
) -> dict[str, Array]:
    """The objects' poses (T, 7), if the movement to each key begins at its entry in `rows`."""
    tracks = {name: np.tile(frame, (len(hand), 1)) for name, frame in frames.items()}
    for key, first, last in zip(keys, rows, rows[1:], strict=False):
        if key.carries:
            track, held = tracks[key.carries], np.minimum(np.arange(first, len(hand)), last)
            track[first:] = pose.compose(hand[held], pose.relative(hand[first], track[first]))
            if key.gripper:
                track[last:, 2] = 0
    return tracks
