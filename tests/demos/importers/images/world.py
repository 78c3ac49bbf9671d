"""A red ball on a blue floor, ray-traced, and how far an image's points are from them."""

import io

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

BALL, RADIUS = np.array([0.45, 0.1, 0.08]), 0.08
RED, BLUE = [220, 60, 10], [10, 90, 200]
SIZE = (72, 96)
INTRINSICS = np.array([[110.0, 0, 49.0], [0, 105.0, 34.0], [0, 0, 1]])


def looking(eye, at=(0.4, 0.05, 0)):
    """A camera's transform (4, 4) in OpenCV's axes."""
    forward = np.subtract(at, eye) / np.linalg.norm(np.subtract(at, eye))
    right = np.cross(forward, [0, 0, 1]) / np.linalg.norm(np.cross(forward, [0, 0, 1]))
    return np.r_[np.c_[right, np.cross(forward, right), forward, eye], [[0, 0, 0, 1]]]


SIDE = looking([0.9, -0.2, 0.6])


def matrix(pose):
    turn = Rotation.from_quat(np.roll(pose[3:], -1)).as_matrix()
    return np.r_[np.c_[turn, pose[:3]], [[0, 0, 0, 1]]]


def as_pose(transform):
    return np.r_[transform[:3, 3], np.roll(Rotation.from_matrix(transform[:3, :3]).as_quat(), 1)]


def render(camera, intrinsics=INTRINSICS, size=SIZE, undistort=lambda x, y: (x, y)):
    """Colours, and metres along the camera's z, which are 0 for the sky."""
    v, u = np.indices(size)
    (fx, _, cx), (_, fy, cy), _ = intrinsics
    rays = np.dstack([*undistort((u - cx) / fx, (v - cy) / fy), np.ones(size)]) @ camera[:3, :3].T
    eye = camera[:3, 3] - BALL
    a, b = (rays**2).sum(axis=-1), rays @ eye
    reach = b**2 - a * (eye @ eye - RADIUS**2)
    floor = np.where(rays[..., 2] < -0.1, -camera[2, 3] / np.minimum(rays[..., 2], -0.1), 0)
    depth = np.where(reach > 0, (-b - np.sqrt(np.abs(reach))) / a, floor)
    return np.where((reach > 0)[..., None], RED, BLUE).astype(np.uint8), depth


def encoded(pixels, kind="PNG"):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind, quality=98, subsampling=0)
    return file.getvalue()


def assert_shows_the_world(image, pixels=0.01, share=1.0):
    """Red pixels lie on the ball and blue ones on the floor, within so many pixels' widths."""
    points, is_red = image.back_project(), image.rgb[..., 0] > image.rgb[..., 2]
    error = np.where(is_red, np.linalg.norm(points - BALL, axis=-1) - RADIUS, points[..., 2])
    is_right = np.abs(error) < pixels * image.depth / image.intrinsics[0, 0]
    seen = np.isfinite(image.depth)
    assert seen.mean() > 0.8 and (seen & is_red).sum() > 100
    assert min(is_right[seen & is_red].mean(), is_right[seen & ~is_red].mean()) >= share
