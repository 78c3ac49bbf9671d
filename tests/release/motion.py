"""How a stored model's motion is measured. The fixtures were recorded with these functions.

A motion is an array (T, 8): a pose and a gripper opening for each step at 20 Hz.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import tapas
import tapas.vision

FIXTURES = Path(__file__).with_name("fixtures")
GAINS = {"ideal": 1.0, "lagging": 0.25}
"""The share of its error that an arm makes up in one step."""
CONTROLS = {
    "time": {
        "none": {"postprocessing": "none"},
        "toppra": {"postprocessing": "toppra"},
        "slow": {"limits": tapas.Limits(speed=0.15, angular_speed=0.5), "gripper_time": 1.5},
    },
    "state": {"no_pull_back": {"pull_back": False}, "monte_carlo": {"cascade": "monte_carlo"}},
}
"""For each driver, the options that may change after fitting."""


def recorded(name):
    """The scenes of a model, as first observations, and the release's motions by their keys."""
    with np.load(FIXTURES / "motions" / f"{name}.npz") as archive:
        arrays = dict(archive)
    return [_scene(arrays, n) for n in range(len(arrays["start"]))], arrays


def planned(model, scene):
    frames = scene.frames
    if scene.images:
        frames = {name: m.frame for name, m in model.keypoints.locate(scene.images).items()}
    path = model.plan(scene.pose, frames)
    np.testing.assert_allclose(path.time, 0.05 * np.arange(len(path.time)), atol=1e-9)
    return np.column_stack([path.pose, path.gripper])


def planned_rebound(model, scene):
    """The plan of skills that each follow the next object, in alphabetical order."""
    names = sorted(scene.frames)
    following = dict(zip(names, names[1:] + names[:1], strict=True))
    skills = [
        skill.rebound({old: new for old, new in following.items() if old in skill.frames})
        for skill in model.skills
    ]
    return planned(tapas.Model(skills), scene)


def commanded(policy, scene, arm, steps=600):
    """A policy's actions up to its first final one. No object moves, as in docs/library.md."""
    gain, seen, actions = GAINS[arm], scene, []
    policy.reset(seen)
    for step in range(1, steps + 1):
        action = policy.act(seen)
        actions.append([*action.pose, action.gripper])
        if action.final:
            break
        here = _rotation(seen.pose)
        turn = Rotation.from_rotvec(gain * (_rotation(action.pose) * here.inv()).as_rotvec())
        position = seen.pose[:3] + gain * (action.pose[:3] - seen.pose[:3])
        pose = np.r_[position, np.roll((turn * here).as_quat(), 1)]
        seen = tapas.Observation(0.05 * step, pose, action.gripper, scene.frames)
    return np.array(actions)


def policy_with(model, control):
    changes = CONTROLS[model.config.driver][control]
    return model.policy(replace(model.config.control, **changes))


def assert_same_motion(now, released):
    """At every step within 1 mm, and within the angle that moves a point 10 cm away by as much."""
    steps = min(len(now), len(released))
    a, b = now[:steps], released[:steps].astype(float)
    errors = {
        "mm": (1000 * np.linalg.norm(a[:, :3] - b[:, :3], axis=1), 1.0),
        "rad": ((_rotation(a).inv() * _rotation(b)).magnitude(), 0.01),
        "of the gripper's stroke": (np.abs(a[:, 7] - b[:, 7]), 0.01),
    }
    for unit, (error, tolerance) in errors.items():
        assert error.max() <= tolerance, (
            f"Off by up to {error.max():.3g} {unit}, from step {np.argmax(error > tolerance)} on. "
            f"The motion has {len(now)} steps, and had {len(released)}."
        )
    assert len(now) == len(released), f"The motion has {len(now)} steps, and had {len(released)}."


def _rotation(poses):
    return Rotation.from_quat(poses[..., [4, 5, 6, 3]])


def _scene(arrays, n):
    frames = {key[6:]: value[n] for key, value in arrays.items() if key.startswith("frame.")}
    images = {}
    if "rgb" in arrays:
        depth = arrays["depth_mm"][n] / 1000
        camera = arrays["intrinsics"], arrays["camera_pose"]
        images["wrist"] = tapas.vision.RGBDImage(arrays["rgb"][n], depth, *camera)
    return tapas.Observation(0.0, arrays["start"][n], 1.0, frames, images)
