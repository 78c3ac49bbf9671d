import numpy as np
import pytest

from tapas import Action
from tapas.errors import ConfigError
from tests.envs.robosuite import recorder
from tests.envs.sight import disagreement, outside_box


def test_the_usual_cameras_see_the_cube_where_it_is_and_agree(make, gl):
    env = make()
    for seed in (0, 1):
        start = env.reset(seed)
        for _ in range(5):
            seen = env.step(Action(start.pose + np.eye(7)[2] * 0.03, 1.0)).observation
        images = env.capture()
        assert list(images) == ["agentview", "robot0_eye_in_hand"]
        for image in images.values():
            assert image.depth.shape == (256, 256)
            red, green, _ = np.moveaxis(image.rgb.astype(int), -1, 0)
            points = image.back_project()[red > 2 * green + 30]
            gaps = outside_box(points, seen.frames["cube"], env.simulator.cube.size)
            assert len(gaps) > 100
            assert abs(gaps).max() < 0.0002
        assert disagreement(*images.values()) < 0.7


def test_a_file_chooses_the_cameras_and_their_sizes(make, lifts, tmp_path, gl):
    cameras = {"camera_names": ["frontview", "all-eye_in_hand"], "camera_widths": [120, 84]}
    env = make(recorder.write(tmp_path / "a.hdf5", lifts[:1], camera_heights=96, **cameras))
    env.reset(0)
    images = env.capture()
    shapes = {name: image.depth.shape for name, image in images.items()}
    assert shapes == {"frontview": (96, 120), "robot0_eye_in_hand": (96, 84)}
    assert disagreement(images["robot0_eye_in_hand"], images["frontview"]) < 1


@pytest.mark.parametrize("wrong", [{"camera_names": "roof"}, {"camera_widths": [84]}], ids=str)
def test_a_wrong_camera_is_named_once_a_picture_is_asked_for(make, lifts, tmp_path, wrong):
    env = make(recorder.write(tmp_path / "a.hdf5", lifts[:1], **wrong))
    env.reset(0)
    with pytest.raises(ConfigError, match=next(iter(wrong))):
        env.capture()
