import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas.vision
from tapas.envs.real.camera import CameraError, RealSense
from tapas.envs.real.operator import ENTER
from tapas.envs.real.settings import Options
from tapas.errors import FileError
from tapas.experiments.runner.episodes import run_episode
from tapas.geometry import pose
from tests.envs.real.robot.person import DOWN
from tests.envs.real.robot.recording import SPOT, record, record_plane, red_spot
from tests.envs.real.robot.simulator import flat
from tests.vision import tabletop

rs = pytest.importorskip("pyrealsense2")


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return record_plane(rs, tmp_path_factory.mktemp("camera") / "plane.db3")


def playing(path):
    return closing(
        RealSense(Options("unused", False, calibration="unused", camera_recording=str(path)))
    )


def test_depth_is_in_metres_and_aligned_with_the_colours(recording):
    with playing(recording) as camera:
        images = [camera.capture(pose.IDENTITY) for _ in range(2)]  # The recording loops.
    for image in images:
        assert image.rgb[0, 0].tolist() == [20, 40, 200]
        np.testing.assert_allclose(red_spot(image), SPOT, atol=0.0015)
        x, _, z = np.moveaxis(image.back_project(), -1, 0)
        assert np.nanmax(np.abs(z - 0.5 - 0.3 * x)) < 0.002
        assert np.isnan(image.depth[120, 68])
        assert 0.02 < np.isnan(image.depth).mean() < 0.05


@pytest.mark.parametrize("kind", ["", "inverse_", "modified_"])
def test_a_distorted_lens_is_straightened(tmp_path, kind):
    """Left as it is, the dot would be 5 mm off."""
    with playing(record_plane(rs, tmp_path / "lens.db3", -0.2, f"{kind}brown_conrady")) as camera:
        np.testing.assert_allclose(red_spot(camera.capture(pose.IDENTITY)), SPOT, atol=0.0015)


def test_a_missing_or_damaged_recording_is_named(tmp_path):
    with pytest.raises(FileError, match=r"none\.db3 does not exist"):
        playing(tmp_path / "none.db3")
    (tmp_path / "bad.db3").write_bytes(b"not a recording")
    with pytest.raises(CameraError, match=r"bad\.db3 gives no depth"):
        playing(tmp_path / "bad.db3")


@pytest.mark.parametrize("key", ["camera_in_hand", "camera_in_flange"])
def test_a_demo_has_an_image_in_the_frame_of_the_base(
    connect, sim, operator, recording, tmp_path, key
):
    mount, turn = np.array([0.05, -0.02, -0.06]), Rotation.from_euler("zx", [90, 10], degrees=True)
    hand = sim.hand()
    hand_axes = Rotation.from_quat(np.roll(hand[3:], -1))
    expected = hand[:3] + hand_axes.apply(mount + turn.apply(SPOT))
    if key == "camera_in_flange":  # The Franka Hand is turned by -45 degrees, 103.4 mm out.
        on_flange = Rotation.from_euler("z", -45, degrees=True)
        mount, turn = on_flange.apply(mount) + np.array([0, 0, 0.1034]), on_flange * turn
    names = ("x", "y", "z", "qx", "qy", "qz", "qw")
    file = tmp_path / "camera.json"
    file.write_text(json.dumps({key: dict(zip(names, [*mount, *turn.as_quat()], strict=True))}))
    env = connect(poses=None, calibration=str(file), camera_recording=str(recording))
    operator.answers["Hold the arm"] = lambda: operator.keys.extend([None, None, ENTER])
    demo = env.demonstrate(0)
    assert not demo.frames
    np.testing.assert_allclose(red_spot(demo.images["wrist"]), expected, atol=0.002)


def test_an_episode_reaches_for_what_the_camera_sees(connect, sim, tmp_path, monkeypatch):
    monkeypatch.setattr("tapas.vision.view.encode", tabletop.encode_colours)
    monkeypatch.setattr("tapas.vision.references.segment", tabletop.segment_colours)
    table = flat(0.6, 0.05, 0.2)

    def on_table(demo):
        image = demo.images["wrist"]
        image = replace(image, pose=pose.compose(table, image.pose))
        hand = pose.compose(pose.compose(table, demo.pose), DOWN)
        return replace(demo, pose=hand, images={"wrist": image})

    *demos, new = (on_table(tabletop.reaching(tabletop.scene(seed), seed)) for seed in range(5))
    seen, file = new.images["wrist"], tmp_path / "camera.json"
    played = record(rs, tmp_path / "bar.db3", seen.rgb, seen.depth, [tabletop.FOCAL] * 2)
    mount = zip(
        ("x", "y", "z", "qw", "qx", "qy", "qz"), pose.relative(sim.hand(), seen.pose), strict=True
    )
    file.write_text(json.dumps({"camera_in_hand": dict(mount)}))
    env = connect(poses=None, calibration=str(file), camera_recording=str(played))
    assert run_episode(env, tapas.vision.fit(demos).policy(), 0).reason == "policy_finished"
    metres, radians = pose.distance(sim.hand(), new.pose[-1])
    assert metres < 0.005
    assert radians < 0.05
