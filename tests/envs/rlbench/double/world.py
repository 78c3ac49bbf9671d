"""A kinematic stand-in for CoppeliaSim: named poses in xyzw, a tip that carries things, a floor."""

import numpy as np
from scipy.spatial.transform import Rotation

TABLE = 0.75
HOME = np.array([0.3, 0.0, 1.2, 0.0, 0.96, 0.0, 0.28])


class World:
    """Everything that a test may want to look at or to break."""

    def __init__(self):
        self.running = False
        self.launches = self.ticks = self.renders = 0
        self.objects = {}
        self.tip = HOME.copy()
        self.opening = 1.0
        self.held = None
        self.held_width = 0.4
        self.launch_error = self.demo_error = self.step_error = None
        self.placements = 1  # How many a reset takes until the planner accepts one.
        self.bad_placements = 0
        self.variation = None

    def require_running(self):
        assert self.running, "called into a simulator that isn't running: a segfault in reality"

    def move_tip(self, pose):
        if self.held:
            self.objects[self.held][:3] += pose[:3] - self.tip[:3]
        self.tip = np.array(pose, dtype=float)

    def tick(self):
        self.require_running()
        self.ticks += 1


class Thing:
    """PyRep's `Object`, as far as it is used. The real one works in single precision."""

    world = None

    def __init__(self, name):
        self._name = name

    @classmethod
    def exists(cls, name):
        cls.world.require_running()
        return name in cls.world.objects

    @classmethod
    def get_object(cls, name):
        if not cls.exists(name):
            raise RuntimeError(f"no handle for {name}")
        return cls(name)

    def get_name(self):
        return self._name

    def get_pose(self):
        pose = self.world.tip if self._name == "tip" else self.world.objects[self._name]
        return pose.astype(np.float32).astype(float)

    def get_objects_in_tree(self):
        return [type(self)(name) for name in self.world.objects]


class Arm:
    """Its seven joints are the tip's pose."""

    def __init__(self, world):
        self._world = world

    def get_tip(self):
        return Thing("tip")

    def get_joint_positions(self):
        return list(self._world.tip)

    def set_joint_positions(self, positions, disable_dynamics=False):
        if disable_dynamics:  # Otherwise the motors pull the arm straight back.
            self._world.move_tip(np.array(positions))

    def set_joint_target_velocities(self, velocities):
        assert len(velocities) == len(self.get_joint_positions())


class Gripper(Arm):
    def get_joint_positions(self):
        return [0.04 * self._world.opening] * 2

    def set_joint_positions(self, positions, disable_dynamics=False):
        if disable_dynamics:
            self._world.opening = positions[0] / 0.04

    def get_grasped_objects(self):
        return [self._world.held] if self._world.held else []

    def release(self):
        self._world.held = None

    def switch(self, amount, graspable):
        """Takes several ticks, and stops at the width of what it holds."""
        world = self._world
        near = np.linalg.norm(world.objects[graspable][:3] - world.tip[:3]) < 0.03
        world.held = graspable if near and amount < 1 else None
        world.opening = max(amount, world.held_width) if world.held else amount
        for _ in range(8):
            world.tick()


CAMERA_TURN = Rotation.from_euler("xyz", [165, 10, 40], degrees=True)
CAMERA_PLACE = np.array([0.3, 0.1, 2.0])
NEAR, FAR = 0.01, 4.5


def calibration(name, size):
    """What RLBench puts in `misc`: negative focal lengths, for +x to the left and +y up."""
    focal = -1.2 * max(size)
    extrinsics = np.eye(4)
    extrinsics[:3, :3], extrinsics[:3, 3] = CAMERA_TURN.as_matrix(), CAMERA_PLACE
    intrinsics = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    values = {"extrinsics": extrinsics, "intrinsics": intrinsics, "near": NEAR, "far": FAR}
    return {f"{name}_camera_{key}": value for key, value in values.items()}


def floor_points(size):
    """The point of the table (H, W, 3) behind each pixel, as PyRep has it, and its depth (H, W)."""
    left = size[0] / 2 - np.arange(size[0])
    up = size[1] / 2 - np.arange(size[1])
    rays = np.stack(np.broadcast_arrays(left, up[:, None], 1.2 * max(size)), -1) / (1.2 * max(size))
    rays = rays @ CAMERA_TURN.as_matrix().T
    depth = (TABLE - CAMERA_PLACE[2]) / rays[..., 2]
    return CAMERA_PLACE + rays * depth[..., None], depth


def picture(size):
    """(rgb, depth from 0 to 1) of the bare table. The first pixel sees nothing."""
    points, metres = floor_points(size)
    depth = ((metres - NEAR) / (FAR - NEAR)).astype(np.float32)
    depth[0, 0] = 1
    return (np.abs(points) * 100).astype(np.uint8), depth
