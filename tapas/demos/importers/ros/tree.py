"""A bag's tree of transforms: any pose in the frame at its root, at any time."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.conversion.poses import with_orientation
from tapas.demos.importers.ros.bag import Stream
from tapas.demos.importers.ros.messages import STATIC
from tapas.errors import FileError
from tapas.geometry import pose

DROPOUT = 0.5
"""Seconds. Across a longer gap, a pose stays where it was and doesn't glide to the next."""


class Tree:
    """`edges` has the transform of each frame that has a parent."""

    def __init__(self, edges: Iterable[Stream], where: str) -> None:
        self.edges = {edge.name: edge for edge in edges}
        self._where = where

    @property
    def frames(self) -> set[str]:
        """The names of all, the roots included."""
        return {*self.edges, *(edge.parents[0] for edge in self.edges.values())}

    def chain(self, stream: Stream) -> list[Stream]:
        """A stream, and the edges from its first parent up to the root."""
        chain = [stream]
        while edge := self.edges.get(chain[-1].parents[0]):
            if edge in chain:
                raise FileError(f"{self._where}: the frame {edge.name} is its own ancestor in /tf.")
            chain.append(edge)
        return chain

    def root(self, stream: Stream) -> str:
        """The frame that `in_root` gives a stream in."""
        return str(self.chain(stream)[-1].parents[0])

    def clock(self, stream: Stream, finest: bool) -> Array:
        """The times of the nearest edge that isn't static, or of the `finest` that moves."""
        sent = [edge for edge in self.chain(stream) if edge.kind != STATIC] or [stream]
        if finest and stream.name in self.edges:
            return max(sent, key=lambda edge: (moves(edge.values), len(edge.time))).time
        return sent[0].time

    def in_root(self, stream: Stream, at: Array) -> Array:
        """Poses (len(at), 7). A frame may change its parent on the way."""
        if (stream.parents == stream.parents[0]).all():
            return self._placed(stream.parents[0], resampled(stream.time, stream.values, at), at)
        poses = with_orientation(stream.values).copy()
        for parent in set(stream.parents):
            rows = stream.parents == parent
            poses[rows] = self._placed(parent, poses[rows], stream.time[rows])
        return resampled(stream.time, poses, at)

    def _placed(self, parent: str, poses: Array, at: Array) -> Array:
        edge = self.edges.get(parent)
        return pose.compose(self.in_root(edge, at), poses) if edge else poses


def moves(values: Array, by: float = 1e-6) -> bool:
    """Whether rows (N, D) differ by more than rounding, or than `by`."""
    return bool((np.ptp(values, axis=0) > by).any())


def resampled(time: Array, poses: Array, at: Array) -> Array:
    """Poses or positions at other times, as (len(at), 7)."""
    poses = with_orientation(poses)
    if len(time) == 1:
        return np.repeat(poses, len(at), axis=0)
    before = np.clip(np.searchsorted(time, at, side="right") - 1, 0, len(time) - 2)
    is_lost = (np.diff(time)[before] > DROPOUT) & (at < time[before + 1])
    return pose.resample(time, poses, np.where(is_lost, time[before], at))


def without_lost(stream: Stream) -> Stream | None:
    """Trackers send NaN or zeros for what they can't see. None if that is all that they sent."""
    values = stream.values
    seen = np.isfinite(values).all(axis=1)
    turns = norm(values[:, 3:]) if values.shape[1] == 7 else np.ones(len(values))
    distance = norm(values[:, :3])
    leaps = (distance == 0) & (distance[distance > 0].min(initial=np.inf) > 0.05) & distance.any()
    seen &= (np.abs(turns - 1) < 0.11) & ~leaps
    if not seen.any():
        return None
    values = np.c_[values[seen, :3], values[seen, 3:] / turns[seen, None]]
    return replace(stream, time=stream.time[seen], values=values, parents=stream.parents[seen])
