"""Stands in for your robot's logger: five takes of putting a cup on a plate, one CSV file each.

Usage: python examples/own_data/record.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np

POSE = ["x", "y", "z", "qw", "qx", "qy", "qz"]
HEADER = ["time", *POSE, "gripper", *(f"cup.{part}" for part in POSE)]
HEADER += ["plate.x", "plate.y", "plate.z"]
RATE = 50
OPEN, HOLDING = 0.08, 0.05
"""The fingers' measured width, in metres."""


def record(rng: np.random.Generator) -> np.ndarray:
    """One take in a new scene, as a table with the columns of `HEADER`."""
    cup = rng.uniform([0.35, -0.3, 0.04], [0.65, -0.05, 0.04])
    plate = rng.uniform([0.35, 0.1, 0.01], [0.65, 0.35, 0.01])
    yaw = rng.uniform(-0.8, 0.8)
    up, on_plate = np.array([0, 0, 0.12]), plate + np.array([0, 0, 0.04])
    stops = np.array(
        [  # seconds to get there, x, y, z, yaw, width
            [0.0, *rng.normal([0.3, 0.0, 0.4], 0.02), 0.0, OPEN],
            [1.5, *(cup + up), yaw, OPEN],
            [0.8, *cup, yaw, OPEN],
            [0.5, *cup, yaw, HOLDING],
            [0.8, *(cup + up), yaw, HOLDING],
            [1.5, *(on_plate + up), 0.0, HOLDING],
            [0.8, *on_plate, 0.0, HOLDING],
            [0.5, *on_plate, 0.0, OPEN],
            [0.8, *(on_plate + up), 0.0, OPEN],
        ]
    )
    arrivals = np.cumsum(stops[:, 0] * rng.uniform(0.8, 1.2, len(stops)))
    time = np.arange(0, arrivals[-1], 1 / RATE)
    part, leg = np.modf(np.interp(time, arrivals, np.arange(len(stops))))
    steps = np.arange(len(stops))
    eased = leg + part**2 * (3 - 2 * part)
    x, y, z, turn, width = (np.interp(eased, steps, column) for column in stops[:, 1:].T)
    position = np.column_stack([x, y, z]) + rng.normal(0, 0.0002, (len(time), 3))
    pointing_down = np.column_stack([0 * turn, np.cos(turn / 2), np.sin(turn / 2), 0 * turn])
    scene = np.tile([*cup, np.cos(yaw / 2), 0, 0, np.sin(yaw / 2), *plate], (len(time), 1))
    return np.column_stack([time, position, pointing_down, width, scene])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder, rng = Path(sys.argv[1]), np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    for take in range(5):
        with (folder / f"take_{take}.csv").open("x") as file:
            np.savetxt(file, record(rng), "%.6f", ",", header=",".join(HEADER), comments="")
