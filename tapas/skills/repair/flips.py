"""Tags that a tracker reads half a turn off: in some readings, or in a whole demo."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, norm, transpose
from tapas.errors import warn
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory, unembed

_FLIPS = pose.join(np.zeros(3), np.eye(4))
"""No turn, and half a turn about x, y and z. Two in a row are the exclusive or of their indices."""


def without_flicker(track: Trajectory) -> Trajectory:
    """Nothing makes half a turn between two readings. The side that is read most is right."""
    frames = {}
    for name, readings in track.demo.frames.items():
        if readings.shape[1:] != (7,) or name in track.demo.symmetries:
            continue
        before, after = readings[:-1], readings[1:]
        if np.abs((before[:, 3:] * after[:, 3:]).sum(axis=1)).min() > np.sin(SAME_TURN / 2):
            continue
        steps = pose.relative(before, after)
        is_flip = (np.abs(steps[:, 3:]) > np.cos(SAME_TURN / 2)).T & (norm(steps[:, :3]) < 2 * SAME)
        sides = np.bitwise_xor.accumulate(np.r_[0, is_flip.argmax(axis=0)])
        if sides.any():
            frames[name] = pose.compose(readings, _FLIPS[sides ^ np.bincount(sides).argmax()])
            warn(f"Repaired {track.label}: frame {name!r} is flipped in some of its readings.")
    return track.with_frames(frames) if frames else track


def without_flips(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """Turn back a frame that is half a turn from the majority's, while the hand is not."""
    tracks, first, last = list(tracks), scenes.first.copy(), scenes.last.copy()
    for c, name in enumerate(scenes.names):
        if not scenes.oriented[c] or len(tracks) < 3:
            continue
        frames = scenes.first[c]
        hands = np.array([_nearest_hand(*own) for own in zip(tracks, frames, strict=True)])
        for n in _suspects(frames, hands):
            if not (side := _side(n, frames, hands, scenes.symmetries[c])):
                continue
            warn(
                f"Repaired {tracks[n].label}: frame {name!r} is flipped by half a turn. If the "
                "object is the same either way round, declare that symmetry."
            )
            flip = _FLIPS[side]
            readings = pose.compose(tracks[n].demo.frames[name], flip)
            tracks[n] = tracks[n].with_frames({name: readings})
            first[c, n], last[c, n] = pose.compose(np.stack([first[c, n], last[c, n]]), flip)
    return tracks, replace(scenes, first=first, last=last)


def _nearest_hand(track: Trajectory, frame: Array) -> Array:
    return unembed(track.points[norm(track.points[:, :3] - frame[:3]).round(3).argmin()])


def _suspects(frames: Array, hands: Array) -> list[int]:
    """The demos where an axis points against most others, and the hand is as near as in most."""
    axes = quaternion.to_matrix(frames[:, 3:]).transpose(2, 0, 1)
    against = (axes @ transpose(axes) < 0).mean(axis=2).max(axis=0) > 0.5
    distance = norm(hands[:, :3] - frames[:, :3])
    as_near = (np.abs(distance - distance[:, None]) < SAME).mean(axis=1) > 0.5
    return np.flatnonzero(against & as_near).tolist()


def _side(n: int, frames: Array, hands: Array, symmetry: str) -> int:
    """Which of `_FLIPS` makes demo `n` see its hand from its frame as most others (N, 7) do."""
    others = np.delete(frames, n, axis=0)
    usual = pose.relative(others, np.delete(hands, n, axis=0))
    versions = pose.compose(frames[n], _FLIPS)[:, None]
    either_way = pose.compose(hands[n], _FLIPS[[0, 3]])[:, None, None]
    axes = versions[..., 3:]
    if symmetry:
        wanted = quaternion.multiply(either_way[..., 3:], quaternion.conjugate(usual[:, 3:]))
        axes = parse_symmetry(symmetry).nearest(axes, wanted)
    metres, radians = pose.distance(
        pose.relative(pose.join(frames[n, :3], axes), either_way), usual
    )
    gaps = np.sort(np.where(radians < SAME_TURN, metres, np.inf).min(axis=0))[:, len(frames) // 2]
    fits = gaps < max(2 * gaps.min(), gaps.min() + SAME / 2)
    if fits[0] or gaps.min() > 2 * SAME:
        return 0
    turns = quaternion.angle_between(versions[..., 3:], others[:, 3:]).mean(axis=1)
    return int(np.where(fits, turns, np.inf).argmin())
