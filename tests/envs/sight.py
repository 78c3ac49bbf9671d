"""Checks of a camera's calibration against geometry that is known."""

import numpy as np
from scipy.spatial.transform import Rotation


def outside_box(points, centre, half):
    """The signed distance of points (..., 3) from a box with a pose (7,) and half sizes."""
    local = (points - centre[:3]) @ Rotation.from_quat(np.roll(centre[3:], -1)).as_matrix()
    beyond = np.abs(local) - half
    return np.linalg.norm(beyond.clip(0), axis=-1) + beyond.max(axis=-1).clip(max=0)


def disagreement(one, other):
    """The median distance of two cameras' points that both see, in pixels of the second."""
    points = one.back_project()[::3, ::3].reshape(-1, 3)
    again = other.back_project(other.project(points))
    pixel = np.linalg.norm(points - other.pose[:3], axis=-1) / other.intrinsics[0, 0]
    gaps = np.linalg.norm(again - points, axis=-1)
    shared = gaps < 0.05
    assert shared.sum() > 100
    return np.median(gaps[shared] / pixel[shared])
