import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.spatial.transform import Rotation

from tapas import TapasError, TapasWarning
from tests.demos.samples import POSE, SAMPLES, assert_same, load, repeated, rotations, sample, xyzw

DEMOS = [sample(seed) for seed in range(3)]
TASKS = ["Fetch the cup", "Fetch it again"]


def write(root, version, features, tasks=(0, 0, 0)):
    """`features` maps a key to its names, and to a function from a demo to its values."""
    described = {"observation.images.top": {"dtype": "video", "shape": [480, 640, 3]}}
    described["timestamp"] = {"dtype": "float32", "shape": [1], "names": None}
    tables = []
    for n, demo in enumerate(DEMOS):
        columns = {"timestamp": demo.time.astype("f4"), "episode_index": [n] * SAMPLES}
        columns["task_index"] = [tasks[n]] * SAMPLES
        for key, (names, values_of) in features.items():
            values = values_of(demo).astype("f4")
            width = values.shape[1]
            described[key] = {"dtype": "float32", "shape": [width], "names": names}
            kind = pa.list_(pa.float32(), width if version == "v3.0" else -1)
            columns[key] = values[:, 0] if width == 1 else pa.array(values.tolist(), kind)
        tables.append(pa.table(columns))
    for folder in ("meta", "data/chunk-000"):
        (root / folder).mkdir(parents=True)
    info = {"codebase_version": version, "fps": 20, "features": described}
    (root / "meta/info.json").write_text(json.dumps(info))
    rows = [{"task_index": index, "task": task} for index, task in enumerate(TASKS)]
    if version == "v3.0":
        pq.write_table(pa.concat_tables(tables[:2]), root / "data/chunk-000/file-000.parquet")
        pq.write_table(tables[2], root / "data/chunk-000/file-001.parquet")
        pq.write_table(pa.Table.from_pylist(rows), root / "meta/tasks.parquet")
    else:
        for n, episode in enumerate(tables):
            pq.write_table(episode, root / f"data/chunk-000/episode_{n:06d}.parquet")
        (root / "meta/tasks.jsonl").write_text("\n".join(map(json.dumps, rows)))
    return root


def with_rotvec(demo):
    return np.c_[demo.pose[:, :3], rotations(demo).as_rotvec(), 20 + 70 * demo.gripper]


def with_fingers(demo):
    return np.c_[with_rotvec(demo)[:, :6], np.outer(0.02 + 0.02 * demo.gripper, [1, -1])]


def with_rpy(demo):
    return np.c_[demo.pose[:, :3], rotations(demo).as_euler("xyz"), 0 * demo.time, demo.gripper]


STATES = {
    "standard": ([*POSE, "gripper"], lambda demo: np.c_[demo.pose, demo.gripper]),
    "LeRobot's own": (
        [f"ee.{n}" for n in ["x", "y", "z", "wx", "wy", "wz", "gripper_pos"]],
        with_rotvec,
    ),
    "as motors": ([f"{n}.pos" for n in [*POSE, "gripper"]], lambda d: np.c_[d.pose, d.gripper]),
    "prefixed": ([f"tcp.{n}" for n in [*POSE, "gripper"]], lambda d: np.c_[d.pose, d.gripper]),
    "LIBERO": (
        {
            "motors": [
                "x",
                "y",
                "z",
                "axis_angle1",
                "axis_angle2",
                "axis_angle3",
                "gripper",
                "gripper",
            ]
        },
        with_fingers,
    ),
    "Open X Euler": (
        {"motors": ["x", "y", "z", "roll", "pitch", "yaw", "pad", "gripper"]},
        with_rpy,
    ),
    "Open X quaternion": (
        {"motors": ["x", "y", "z", "rx", "ry", "rz", "rw", "gripper"]},
        lambda demo: np.c_[xyzw(demo.pose), demo.gripper],
    ),
}
ACTION = (["x", "y", "z", "roll", "pitch", "yaw", "gripper"], lambda demo: np.zeros((SAMPLES, 7)))
PLAIN = {"observation.state": STATES["standard"]}


def assert_all_read(found, frames):
    for demo, expected in zip(found, DEMOS, strict=True):
        assert_same(demo, expected, frames, tolerance=1e-6)


@pytest.mark.parametrize("version", ["v2.1", "v3.0"])
@pytest.mark.parametrize("kind", STATES)
def test_named_states_load_with_no_options(tmp_path, version, kind):
    cup = ([f"cup.{part}" for part in POSE], lambda demo: repeated(demo.frames["cup"]))
    features = {"action": ACTION, "observation.state": STATES[kind]}
    features["observation.environment_state"] = cup
    assert_all_read(load(write(tmp_path, version, features)), {"cup": "cup"})


def test_the_pose_may_be_a_feature_beside_the_joints(tmp_path):
    features = {
        "observation.state": ([f"joint_{n}" for n in range(7)], lambda d: np.ones((SAMPLES, 7))),
        "observation.state.cartesian_position": (
            {"axes": ["x", "y", "z", "roll", "pitch", "yaw"]},
            lambda demo: with_rpy(demo)[:, :6],
        ),
        "observation.state.gripper_position": (["gripper"], lambda d: 1 - d.gripper[:, None]),
        "observation.plate_pos": (None, lambda demo: repeated(demo.frames["plate"])),
    }
    write(tmp_path, "v3.0", features)
    with pytest.raises(TapasError, match="gripper_open=low"):
        load(tmp_path)
    assert_all_read(load(tmp_path, gripper_open="low"), {"plate": "plate"})


LIBERO = {"motors": ["x", "y", "z", "roll", "pitch", "yaw", "gripper", "gripper"]}


def test_liberos_rotation_vectors_are_told_from_their_names_by_their_values(tmp_path):
    yaw = np.linspace(0, 0.6, SAMPLES)[:, None]
    turns = Rotation.from_euler("z", yaw) * Rotation.from_rotvec([3.14, 0, 0])

    def state(angles):
        return {
            "observation.state": (
                LIBERO,
                lambda d: np.c_[d.pose[:, :3], angles, with_fingers(d)[:, 6:]],
            )
        }

    write(tmp_path / "vectors", "v2.1", state(turns.as_rotvec()))
    with pytest.warns(TapasWarning, match="rotation vectors, and were read as such"):
        told = load(tmp_path / "vectors")
    stated = load(tmp_path / "vectors", rotation="rotvec")
    honest = load(write(tmp_path / "angles", "v2.1", state(turns.as_euler("xyz"))))
    for demo in (*told, *stated, *honest):
        assert (rotations(demo) * turns.inv()).magnitude().max() < 1e-5


def test_a_cameras_extrinsics_are_no_frame(tmp_path):
    camera = ({"axes": ACTION[0][:6]}, lambda demo: with_rpy(demo)[::-1, :6])
    found = load(write(tmp_path, "v3.0", PLAIN | {"camera_extrinsics.wrist_left": camera}))
    assert_all_read(found, {})
    assert found[0].left_out == ("camera_extrinsics.wrist_left",)


def test_an_unnamed_state_needs_options(tmp_path):
    write(tmp_path, "v2.1", {"observation.state": (["state"], with_fingers), "action": ACTION})
    with pytest.raises(TapasError, match=r"info\.json.*observation\.state \(8 values\)"):
        load(tmp_path)
    columns = {"pose": "observation.state:0:6", "gripper": "observation.state:6:8"}
    assert_all_read(load(tmp_path, columns=columns, rotation="rotvec"), {})


def test_unnamed_objects_are_pointed_out(tmp_path):
    scene = (None, lambda demo: repeated(demo.frames["plate"]))
    write(tmp_path, "v3.0", PLAIN | {"observation.environment_state": scene})
    with pytest.warns(TapasWarning, match=r"frames\.NAME=observation\.environment_state:0:3"):
        assert_all_read(load(tmp_path), {})
    frames = {"plate": "observation.environment_state:0:3"}
    assert_all_read(load(tmp_path, frames=frames), {"plate": "plate"})


@pytest.mark.parametrize("version", ["v2.1", "v3.0"])
def test_one_task_of_several_is_chosen_by_its_text(tmp_path, version):
    write(tmp_path, version, PLAIN, tasks=(0, 1, 0))
    with pytest.warns(TapasWarning, match="several tasks"):
        load(tmp_path)
    (found,) = load(tmp_path, subset=TASKS[1])
    assert_same(found, DEMOS[1], {}, tolerance=1e-6)


@pytest.mark.parametrize("name", ["meta/info.json", "data/chunk-000/file-001.parquet"])
def test_a_truncated_file_is_named(tmp_path, name):
    path = write(tmp_path, "v3.0", PLAIN) / name
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(TapasError, match=path.name):
        load(tmp_path)


def test_an_objects_pose_is_never_taken_for_the_hands(tmp_path):
    scene = {"observation.environment_state": (POSE, lambda demo: repeated(demo.frames["cup"]))}
    assert_all_read(load(write(tmp_path / "a", "v3.0", scene | PLAIN)), {"environment": "cup"})
    with pytest.raises(TapasError, match="no end-effector pose"):
        load(write(tmp_path / "b", "v3.0", scene))
