"""A tracker's faults: stale first rows, missing frames and flipped tags."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.errors import warn
from tapas.geometry import pose, quaternion
from tapas.skills.resting import BEYOND_NOISE, UNTOUCHED, offsets_from_first
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.scenes import Scenes, with_axes
from tapas.skills.trajectory import Trajectory, unembed

_HALF_TURNS = pose.join(np.zeros(3), np.eye(4)[1:])


def without_stale_rows(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """An object that jumps as a demo begins, and then rests, was there all along."""
    repaired, names, labels = [], set(), []
    for track in tracks:
        demo, frames = track.demo, {}
        early = np.searchsorted(demo.time, demo.time[0] + UNTOUCHED, side="right")
        for name, readings in demo.frames.items():
            if readings.ndim == 2 and (
                row := _after_jump(readings[:early], demo.symmetries.get(name, ""))
            ):
                frames[name] = readings[np.maximum(np.arange(len(readings)), row)]
        repaired.append(track.with_frames(frames) if frames else track)
        names |= set(frames)
        labels += [track.label] * bool(frames)
    if labels:
        warn(
            f"Repaired {', '.join(labels)}: the first readings of {_quoted(sorted(names))} are "
            "stale, as the pose then jumps. Start the tracker before the recording."
        )
    return repaired


def _after_jump(readings: Array, symmetry: str) -> int:
    """The row after the last step that is large, and far larger than those around it; or 0."""
    if len(readings) < 4 or np.ptp(readings, axis=0).max() < SAME / 2:
        return 0
    steps = norm(np.diff(offsets_from_first(with_axes(readings), symmetry), axis=1))
    steps = (steps / [[SAME], [SAME_TURN]]).max(axis=0)
    around = np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], np.inf])
    jumps = steps > np.maximum(max(1, BEYOND_NOISE * np.median(steps)), 2 * around)
    return int(np.flatnonzero(jumps).max(initial=-1)) + 1


def with_shared_frames(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """Set aside the few demos that lack a frame which matters. Other such frames are dropped."""
    for name, count in sorted(Counter(name for t in tracks for name in t.demo.frames).items()):
        lacking = [track for track in tracks if name not in track.demo.frames]
        having = [track for track in tracks if name in track.demo.frames]
        if lacking and count > 1 and len(having) > len(lacking) and _matters(name, having):
            for track in lacking:
                track.set_aside(f"it lacks the frame {name!r}, which the others go to")
            tracks = having
        elif lacking:
            labels = ", ".join(track.demo.name or track.label for track in lacking)
            warn(f"Frame {name!r} is not a candidate: it is missing from {labels}.")
    return list(tracks)


def _matters(name: str, tracks: Sequence[Trajectory]) -> bool:
    """Whether the hand comes about equally close to a frame in every demo."""
    closest = [norm(t.points[:, :3] - t.demo.frames_at(0)[name][:3]).min() for t in tracks]
    return bool(np.ptp(closest) < 2 * SAME)


def without_flips(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """Turn back a frame that is half a turn from the majority's, while the hand is not."""
    tracks, first, last = list(tracks), scenes.first.copy(), scenes.last.copy()
    for c, name in enumerate(scenes.names):
        if not scenes.oriented[c] or len(tracks) < 3:
            continue
        hands = np.array([_nearest_hand(t, at) for t, at in zip(tracks, first[c], strict=True)])
        usual = _majority(pose.relative(first[c], hands))
        for n in np.flatnonzero(~usual).tolist() if usual.any() else ():
            flip = _flip(first[c, n], hands[n], first[c, usual], hands[usual], scenes.symmetries[c])
            if flip is None:
                continue
            warn(
                f"Repaired {tracks[n].label}: frame {name!r} is flipped by half a turn. If the "
                "object is the same either way round, declare that symmetry."
            )
            tracks[n] = tracks[n].with_frames(
                {name: pose.compose(tracks[n].demo.frames[name], flip)}
            )
            first[c, n], last[c, n] = pose.compose(np.stack([first[c, n], last[c, n]]), flip)
    return tracks, replace(scenes, first=first, last=last)


def _nearest_hand(track: Trajectory, frame: Array) -> Array:
    return unembed(track.points[norm(track.points[:, :3] - frame[:3]).round(3).argmin()])


def _majority(poses: Array) -> Mask:
    """Which of the `poses` (N, 7) are turned as most are. None is, if there is no majority."""
    alike = quaternion.angle_between(poses[:, None, 3:], poses[:, 3:]) < SAME_TURN
    return alike[alike.sum(axis=1) > len(poses) / 2].any(axis=0)


def _flip(frame: Array, hand: Array, frames: Array, hands: Array, symmetry: str) -> Array | None:
    """The half turn (7,) after which a frame lies like the `frames`, and as they do to `hands`."""

    def angles(poses: Array) -> Array:
        return np.array([norm(offsets_from_first(np.r_[[p], frames], symmetry)[1]) for p in poses])

    turned = pose.compose(frame, _HALF_TURNS)
    metres, radians = pose.distance(
        pose.relative(turned, hand)[:, None], pose.relative(frames, hands)
    )
    fits = ((metres < 2 * SAME) & (radians < SAME_TURN)).any(axis=1)
    before, *after = angles(np.r_[[frame], turned])[:, 1:].mean(axis=1)
    fits &= np.array(after) < before / 2
    return _HALF_TURNS[fits.argmax()] if fits.any() else None


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))
