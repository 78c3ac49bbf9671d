"""How far each pose of a path may be bent.

A pose may move within a few standard deviations of the model's covariance. Five tidy demos agree to
a centimetre even in mid-air, though, so free motion has `room` besides. That is zero wherever the
hand touches something or the covariance is tight, and grows with the distance from there.
"""

from dataclasses import dataclass, fields

import numpy as np

from tapas.arrays import Array, Indices, Mask, norm, running_total, transpose
from tapas.interface import Path

_DEVIATIONS, _DEVIATIONS_IN_CONTACT = 3.0, 1.0
_TIGHT = 0.005
"""Metres. A standard deviation below this says that the place matters."""
_FINGER = 0.03
"""Metres around a contact in which the fingers may still be beside the object."""
_SLOPE, _MOST_ROOM = 2.0, 0.4
_AT_AN_EVENT, _LEAST_METRES, _LEAST_RADIANS = 0.0005, 0.001, 0.03
_TURN, _TILT = 4.0, 0.3
"""Radians for each metre of room. A closed hand turns about the vertical, but hardly tilts."""


@dataclass(frozen=True, eq=False)
class Freedom:
    """A path's T poses, and what may be done to each.

    Attributes:
        whitening: (T, 6, 6). It maps an allowed shift, and an allowed turn, into the unit ball.
        room: (T,), metres.
        sink: (T,), metres by which it may go lower. What lies below the demos is unknown.
        closed: (T,), whether the gripper is closed there.
        lag: (T,), as in `Path`.
    """

    poses: Array
    whitening: Array
    room: Array
    sink: Array
    closed: Mask
    lag: Array

    @classmethod
    def of(cls, path: Path, ends: Indices, contact: Mask) -> "Freedom":
        """`ends` are the steps at which skills end, and `contact` (T,) those that guide a thing."""
        count = len(path.time)
        covariance = np.zeros((count, 6, 6)) if path.covariance is None else path.covariance
        length = running_total(norm(np.diff(path.pose[:, :3], axis=0)))
        events = np.r_[False, np.diff(path.gripper < 0.5)]
        tight = _tight(np.sqrt(np.linalg.eigvalsh(covariance[:, :3, :3])[:, 0].clip(0)), ends)
        anchors = events | contact | tight
        anchors[[0, -1]] = True
        room = np.clip(_SLOPE * (_distance_to(anchors, length) - _FINGER), 0, _MOST_ROOM)
        at_event = _distance_to(events, length) < 1e-9
        closed = (path.gripper < 0.5) | at_event

        deviations = np.where(contact, _DEVIATIONS_IN_CONTACT, _DEVIATIONS)
        shift = deviations[:, None, None] ** 2 * covariance[:, :3, :3]
        sink = np.sqrt(shift[:, 2, 2]) + _LEAST_METRES
        shift += (_LEAST_METRES + room[:, None, None]) ** 2 * np.eye(3)
        shift[at_event] = _AT_AN_EVENT**2 * np.eye(3)
        rates = np.where(closed[:, None], [_TILT, _TILT, _TURN], _TURN)
        turn = _DEVIATIONS**2 * covariance[:, 3:, 3:]
        turn += (_LEAST_RADIANS + room[:, None] * rates)[..., None] ** 2 * np.eye(3)
        whitening = np.zeros((count, 6, 6))
        whitening[:, :3, :3], whitening[:, 3:, 3:] = np.linalg.inv(
            np.linalg.cholesky([shift, turn])
        )
        lag = np.zeros(count) if path.lag is None else path.lag
        return cls(path.pose, whitening, room, sink, closed, lag)

    def __getitem__(self, steps: Indices) -> "Freedom":
        return Freedom(*(getattr(self, entry.name)[steps] for entry in fields(self)))

    def used(self, errors: Array) -> Array:
        """The share (T, 2) of the allowed shift and turn that `errors` (T, 6) take."""
        return norm((errors[:, None] @ transpose(self.whitening)).reshape(-1, 2, 3))


def runs(mask: Mask) -> Indices:
    """The first and the last index (R, 2) of each run of true values."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False]))
    return np.column_stack([edges[::2], edges[1::2] - 1])


def _tight(deviation: Array, ends: Indices) -> Mask:
    """Small deviations at the ends of skills, and where a skill narrows on its way."""
    narrow = np.zeros(len(deviation), dtype=bool)
    for first, last in zip([0, *ends[:-1]], ends, strict=True):
        own = deviation[first : last + 1]
        around = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
        narrow[first : last + 1] = own < around / 3
    narrow[ends] = True
    return narrow & (deviation < _TIGHT)


def _distance_to(marked: Mask, length: Array) -> Array:
    """Metres along the path (T,) to the nearest marked step."""
    behind = np.maximum.accumulate(np.where(marked, length, -np.inf))
    ahead = np.minimum.accumulate(np.where(marked, length, np.inf)[::-1])[::-1]
    return np.minimum(length - behind, ahead - length)
