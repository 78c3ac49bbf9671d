"""A known demo, and the means to write it as other people's files."""

import numpy as np
from scipy.spatial.transform import Rotation

import tapas

POSE = ["x", "y", "z", "qw", "qx", "qy", "qz"]
SAMPLES = 80
CLOSED = slice(30, 60)


def sample(seed=0):
    """Four seconds at 20 Hz: fetch a cup and put it on a plate. No two columns are alike."""
    rng = np.random.default_rng(seed)
    cup, plate = rng.uniform([0.3, -0.3, 0.02], [0.6, 0.3, 0.06], (2, 3))
    tilt = Rotation.from_rotvec(rng.uniform(0.1, 0.5, 3))
    stops = np.array([[0.3, 0.01, 0.4], cup, cup, plate, plate, plate + np.array([0, 0, 0.1])])
    steps = np.arange(SAMPLES)
    position = np.column_stack([np.interp(steps, [0, 26, 34, 56, 64, 79], s) for s in stops.T])
    share = np.minimum(steps / 26, 1)[:, None]
    turn = Rotation.from_rotvec(share * tilt.as_rotvec()) * Rotation.from_rotvec([2.8, 0.3, 0.1])
    gripper = np.ones(SAMPLES)
    gripper[CLOSED] = 0
    frames = {"cup": np.r_[cup, wxyz(tilt)], "plate": plate}
    return tapas.Demo(steps / 20, np.c_[position, wxyz(turn)], gripper, frames)


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def xyzw(poses):
    """Poses (..., 7) with w last."""
    return poses[..., [0, 1, 2, 4, 5, 6, 3]]


def rotations(demo):
    return Rotation.from_quat(xyzw(demo.pose)[:, 3:])


def repeated(values):
    return np.tile(values, (SAMPLES, 1))


def table(demo):
    """The demo as {header: column}."""
    columns = {"time": demo.time, **dict(zip(POSE, demo.pose.T, strict=True))}
    columns["gripper"] = demo.gripper
    for name, frame in demo.frames.items():
        for part, values in zip(POSE, repeated(frame).T, strict=False):
            columns[f"{name}.{part}"] = values
    return {name: np.array(values) for name, values in columns.items()}


def as_text(columns, delimiter=","):
    """NaN is an empty cell."""
    cells = [["" if str(v) == "nan" else str(v) for v in values] for values in columns.values()]
    return "".join(delimiter.join(row) + "\n" for row in [columns, *zip(*cells, strict=True)])


def load(path, **options):
    return tapas.load_demos(path, tapas.ImportOptions(**options))


def assert_same(found, expected, frames=None, tolerance=1e-9):
    """`frames` maps the names found to the expected ones. Quaternions may differ in sign."""
    np.testing.assert_allclose(found.time, expected.time, atol=tolerance)
    np.testing.assert_array_equal(found.gripper, expected.gripper)
    frames = {name: name for name in expected.frames} if frames is None else frames
    assert set(found.frames) == set(frames)
    pairs = [(found.frames[name], expected.frames[other]) for name, other in frames.items()]
    for a, b in [(found.pose, expected.pose), *pairs]:
        assert a.shape[-1] == b.shape[-1]
        a, b = np.broadcast_arrays(np.atleast_2d(a), b)
        sign = np.sign((a[:, 3:] * b[:, 3:]).sum(axis=1, keepdims=True))
        np.testing.assert_allclose(np.c_[a[:, :3], sign * a[:, 3:]], b, atol=tolerance)
