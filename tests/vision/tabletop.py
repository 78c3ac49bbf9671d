"""Ray-cast scenes of boxes on a table, and an encoder that knows colours: no torch, no GL."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

import tapas
from tapas.vision import RGBDImage
from tapas.vision.encoder import Descriptors

WIDTH, HEIGHT, FOCAL = 400, 300, 420.0
RED, GREEN, BLUE, YELLOW = (220, 30, 30), (30, 200, 30), (30, 30, 220), (230, 220, 20)


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    size: tuple
    colour: tuple
    yaw: float = 0.0
    floor: float = 0.0

    def point(self, x=0.0, y=0.0):
        """A point on its top."""
        turned = Rotation.from_euler("z", self.yaw).apply([x, y, self.floor + self.size[2]])
        return turned + np.array([self.x, self.y, 0])


@dataclass(frozen=True)
class Camera:
    """It looks at the table's middle. The angles are degrees from straight above, and around."""

    slant: float = 15
    bearing: float = 0
    size: tuple = (WIDTH, HEIGHT)
    focal: float = FOCAL

    @property
    def axes(self):
        return Rotation.from_euler("xz", [180 + self.slant, self.bearing], degrees=True)

    @property
    def eye(self):
        return self.axes.apply([0, 0, -0.73])


ABOVE = Camera()


def photograph(boxes, noise=0.0003, camera=ABOVE):
    axes, eye, (width, height), focal = camera.axes, camera.eye, camera.size, camera.focal
    u, v = np.meshgrid(np.arange(width) - width / 2, np.arange(height) - height / 2)
    rays = np.stack([u / focal, v / focal, np.ones_like(u)], axis=-1) @ axes.as_matrix().T
    depth, rgb = -eye[2] / rays[..., 2], np.full((height, width, 3), 128, dtype=np.uint8)
    for box in boxes:
        turn, half = Rotation.from_euler("z", box.yaw).as_matrix(), np.array(box.size) / 2
        start = (eye - [box.x, box.y, box.floor + half[2]]) @ turn
        ends = (np.array([-half, half])[:, None, None] - start) / (rays @ turn + 1e-12)
        entry = ends.min(axis=0).max(axis=-1)
        hit = (entry < ends.max(axis=0).min(axis=-1)) & (entry < depth)
        depth[hit], rgb[hit] = entry[hit], box.colour
    depth += np.random.default_rng(0).normal(0, noise, depth.shape)
    intrinsics = [[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]]
    return RGBDImage(rgb, depth, intrinsics, [*eye, *np.roll(axes.as_quat(), 1)])


def with_hole(image, point, radius):
    """The image without depth within `radius` pixels of a world point."""
    u, v = image.project(point).round().astype(int)
    depth = image.depth.copy()
    depth[v - radius : v + radius, u - radius : u + radius] = np.nan
    return RGBDImage(image.rgb, depth, image.intrinsics, image.pose)


def encode_colours(rgb, name, patches, focus=None):
    colours = rgb[2::5, 2::5, None] - np.array([RED, GREEN, BLUE, YELLOW, (128,) * 3], np.float32)
    grid = np.exp(-np.linalg.norm(colours, axis=-1) / 40)
    return Descriptors(grid / np.linalg.norm(grid, axis=-1, keepdims=True), rgb.shape[1::-1])


def segment_colours(rgb, prompts, name):
    return [(rgb == rgb[int(v), int(u)]).all(axis=-1) for u, v in prompts]


def scene(seed):
    """A red bar to reach for, and a green cube."""
    rng = np.random.default_rng(seed)
    x, y, yaw = rng.uniform([-0.18, -0.1, -0.6], [-0.08, 0.1, 0.6])
    cube = Box(*rng.uniform([0.08, -0.1], [0.2, 0.1]), (0.06,) * 3, GREEN, rng.uniform(0, 6))
    return [Box(x, y, (0.12, 0.04, 0.03), RED, yaw), cube]


def reaching(boxes, seed=0):
    """A demo that goes to the top of the first box, turning with it."""
    start = np.array([0, -0.1, 0.3]) + np.random.default_rng(seed).uniform(-0.03, 0.03, 3)
    share = (1 - np.cos(np.pi * np.clip(np.linspace(-0.1, 1.2, 60), 0, 1)))[:, None] / 2
    turns = Rotation.from_rotvec(share * [0, 0, boxes[0].yaw]).as_quat()
    poses = np.hstack([start + share * (boxes[0].point() - start), np.roll(turns, 1, axis=1)])
    demo = tapas.Demo(0.05 * np.arange(60), poses, name=f"take {seed}")
    return replace(demo, images={"wrist": photograph(boxes)})


def carrying(boxes, seed=0):
    """A demo that takes the first box 1 cm below its top, and stands it on the second."""
    start = np.array([0, -0.1, 0.3]) + np.random.default_rng(seed).uniform(-0.03, 0.03, 3)
    up = np.array([0, 0, 0.1])
    grasp, release = boxes[0].point() - up / 10, boxes[1].point() - up / 10
    release[2] += boxes[0].size[2]
    stops = np.array([start, grasp + up, *[grasp] * 2, grasp + up, release + up, *[release] * 2])
    phase = np.linspace(0, 7, 141)
    eased = phase - np.sin(2 * np.pi * phase) / (2 * np.pi)
    path = np.column_stack([np.interp(eased, np.arange(8), axis) for axis in stops.T])
    poses = np.hstack([path, np.tile([1.0, 0, 0, 0], (len(path), 1))])
    demo = tapas.Demo(phase, poses, 1.0 * (np.abs(phase - 4.5) > 2), name=f"take {seed}")
    return replace(demo, images={"wrist": photograph(boxes)})


def looking_at(image, **frames):
    start = np.array([0, -0.1, 0.3, 1, 0, 0, 0])
    return tapas.Observation(0.0, start, frames=frames, images={"wrist": image})
