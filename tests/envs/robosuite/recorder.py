"""Robomimic files of a scripted lift, recorded with robosuite alone and its own delta actions."""

import json

import h5py
import numpy as np
from scipy.spatial.transform import Rotation

KEYS = ["robot0_eef_pos", "robot0_eef_quat", "robot0_eef_quat_site", "robot0_gripper_qpos"]
ARM = {
    "type": "OSC_POSE",
    "input_max": 1,
    "input_min": -1,
    "output_max": [0.05, 0.05, 0.05, 0.5, 0.5, 0.5],
    "output_min": [-0.05, -0.05, -0.05, -0.5, -0.5, -0.5],
    "kp": 150,
    "impedance_mode": "fixed",
    "interpolation": None,
}
OLD_CONTROLLER = ARM | {"control_delta": True, "damping": 1}
CONTROLLER = {"type": "BASIC", "body_parts": {"right": ARM | {"gripper": {"type": "GRIP"}}}}
ARGUMENTS = {
    "robots": ["Panda"],
    "controller_configs": CONTROLLER,
    "control_freq": 20,
    "lite_physics": True,
    "hard_reset": False,  # Which takes seconds.
    "has_renderer": False,
    "has_offscreen_renderer": False,
    "use_camera_obs": False,
    "ignore_done": True,
}
# The height above the cube, the gripper's command, and the number of steps.
_PHASES = [(0.06, -1, 18), (0.0, -1, 14), (0.0, 1, 8), (0.12, 1, 12)]


def simulator(name="Lift", **changes):
    import robosuite

    return robosuite.make(name, seed=0, **ARGUMENTS | changes)


def lift(env, seed):
    """The observations before each action, and the actions."""
    env.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
    seen, actions = [env.reset()], []
    cube = seen[0]["cube_pos"] - [0, 0, 0.01]
    yaw = Rotation.from_quat(seen[0]["cube_quat"]).as_euler("xyz")[2]
    yaw = (yaw + np.pi / 4) % (np.pi / 2) - np.pi / 4
    grasp = Rotation.from_euler("xz", [np.pi, yaw])
    for height, gripper, steps in _PHASES:
        for _ in range(steps):
            travel = cube + np.array([0, 0, height]) - seen[-1]["robot0_eef_pos"]
            turn = (grasp * Rotation.from_quat(seen[-1]["robot0_eef_quat"]).inv()).as_rotvec()
            actions.append(np.clip([*travel / 0.05, *turn / 0.5, gripper], -1, 1))
            seen.append(env.step(actions[-1])[0])
    assert env._check_success()
    return seen[:-1], actions


def write(path, demos, name="Lift", **changes):
    with h5py.File(path, "w") as file:
        data = file.create_group("data")
        settings = {"env_name": name, "env_version": "1.5.2", "type": 1}
        data.attrs["env_args"] = json.dumps(settings | {"env_kwargs": ARGUMENTS | changes})
        for index, (seen, actions) in enumerate(demos):
            group = data.create_group(f"demo_{index}")
            group["actions"] = actions
            group["obs/object"] = [o["object-state"] for o in seen]
            for key in KEYS:
                group[f"obs/{key}"] = [o[key] for o in seen]
    return path
