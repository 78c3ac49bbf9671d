"""Stands in for a UR5's logger: five takes of putting a cup on a plate, as joint angles.

Usage: python examples/own_arm/record.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import tapas

ROBOT = tapas.Robot.from_urdf(Path(__file__).with_name("ur5.urdf"), "tool0", tool=[0, 0, 0.15])
HEADER = ["time", *ROBOT.joint_names, "gripper"]
HEADER += [f"{name}.{axis}" for name in ("cup", "plate") for axis in "xyz"]
HOME = [-0.32, -1.79, 1.48, -1.26, -1.57, -1.89]
DOWN = [0, 1, 0, 0]
RATE = 50


def record(rng: np.random.Generator) -> np.ndarray:
    """One take in a new scene, as a table with the columns of `HEADER`."""
    cup = rng.uniform([0.35, -0.35, 0.04], [0.6, -0.1, 0.04])
    plate = rng.uniform([0.35, 0.1, 0.01], [0.6, 0.35, 0.01])
    up, on_plate = np.array([0, 0, 0.12]), plate + np.array([0, 0, 0.04])
    stops = np.array(
        [  # seconds to get there, x, y, z, the gripper's command
            [0.0, *rng.normal([0.35, 0.0, 0.35], 0.02), 1],
            [1.5, *(cup + up), 1],
            [0.8, *cup, 1],
            [0.8, *cup, 0],
            [0.8, *(cup + up), 0],
            [2.0, *(on_plate + up), 0],
            [0.8, *on_plate, 0],
            [0.8, *on_plate, 1],
            [0.8, *(on_plate + up), 1],
        ]
    )
    taught = np.array([ROBOT.inverse([*place, *DOWN], near=HOME) for place in stops[:, 1:4]])
    arrivals = np.cumsum(stops[:, 0] * rng.uniform(0.8, 1.2, len(stops)))
    time, steps = np.arange(0, arrivals[-1], 1 / RATE), np.arange(len(stops))
    part, leg = np.modf(np.interp(time, arrivals, steps))
    joints = [np.interp(leg + part**2 * (3 - 2 * part), steps, angles) for angles in taught.T]
    gripper = stops[leg.astype(int) + 1, 4]
    return np.column_stack([time, *joints, gripper, np.tile([*cup, *plate], (len(time), 1))])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    for take in range(5):
        with (folder / f"take_{take}.csv").open("x") as file:
            np.savetxt(file, record(rng), "%.6f", ",", header=",".join(HEADER), comments="")
