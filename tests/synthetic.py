"""Demos with known right answers, built with SciPy's rotations and none of the library's."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

import tapas
from tapas.experiments.robustness.performing import CLEAN, Key, Style, perform
from tapas.experiments.robustness.poses import DOWN, hand, miss, moved, pose_of, rotation_of, yawed
from tapas.experiments.robustness.scene import Scene

__all__ = ["CLEAN", "DOWN", "Key", "Scene", "Style", "hand", "miss", "moved", "perform", "yawed"]


def pick_and_place(seed=0, count=5, style=CLEAN, **scene):
    rng = np.random.default_rng(seed)
    scenes = [Scene.random(rng, **scene) for _ in range(count)]
    return [
        perform(s.start, s.script(), s.frames, rng, style, name=f"take{n}")
        for n, s in enumerate(scenes)
    ]


def new_scenes(count=10, **scene):
    rng = np.random.default_rng(10**6)
    return [Scene.random(rng, **scene) for _ in range(count)]


def event_poses(path):
    """Where a plan switches the gripper."""
    return path.pose[np.flatnonzero(np.diff(path.gripper < 0.5)) + 1]


def errors(model, scenes=None):
    """The median millimetres and degrees by which plans miss the grasp or release, if larger."""
    found = []
    for scene in scenes or new_scenes():
        events = event_poses(model.plan(scene.start, scene.frames))
        assert len(events) == 2
        found.append(miss(events, np.array([scene.grasp, scene.release])))
    return np.median(found, axis=0).max(axis=1)


def used_frames(model):
    return {name for skill in model.skills for name in skill.frames} - {"(start)"}


def follow(policy, scene, gain=0.6, steps=1500, disturb=None):
    """The poses and gripper commands of an arm that covers `gain` of its error in each step."""
    pose, gripper, poses, grippers = scene.start, 1.0, [], []
    policy.reset(tapas.Observation(0.0, pose, gripper, scene.frames))
    remaining = 15
    for step in range(steps):
        action = policy.act(tapas.Observation(0.05 * step, pose, gripper, scene.frames))
        turn = (rotation_of(action.pose) * rotation_of(pose).inv()).as_rotvec()
        position = pose[:3] + gain * (action.pose[:3] - pose[:3])
        pose = pose_of(position, Rotation.from_rotvec(gain * turn) * rotation_of(pose))
        gripper = action.gripper
        if disturb and disturb(step):
            pose, gripper = scene.start, 1.0
        poses.append(pose)
        grippers.append(gripper)
        remaining -= action.final
        if not remaining:
            break
    return tapas.Path(0.05 * np.arange(len(poses)), np.array(poses), np.array(grippers))


def drive(policy, scene, arm, steps=1500):
    """The commands and the poses of `arm(pose, target) -> pose`, until a second after the end."""
    pose, actions, poses, remaining = scene.start, [], [], 20
    policy.reset(tapas.Observation(0.0, pose, 1.0, scene.frames))
    while remaining and len(poses) < steps:
        actions.append(policy.act(tapas.Observation(0.05 * len(poses), pose, 1.0, scene.frames)))
        pose = arm(pose, actions[-1].pose)
        poses.append(pose)
        remaining -= actions[-1].final
    return actions, np.array(poses)


def soft_arm(gain=0.3, sag=0.0, floor=-np.inf):
    """Covers `gain` of its error in a step, rests `sag` too low, and stops at a `floor`."""

    def step(pose, target):
        position = pose[:3] + gain * (target[:3] - [0, 0, sag] - pose[:3])
        return np.r_[position[:2], max(position[2], floor), target[3:]]

    return step


def with_commands(demo, arm):
    """A demo whose poses were only the commands for `arm`."""
    poses = [demo.pose[0]]
    for target in demo.pose[1:]:
        poses.append(arm(poses[-1], target))
    return replace(demo, pose=poses, command=demo.pose)
