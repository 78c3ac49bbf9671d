"""Pictures that robosuite rendered, stored as robomimic's dataset_states_to_obs.py stores them."""

import json

import h5py
import numpy as np
import pytest

import tapas
from tests.envs.robosuite import recorder

CAMERAS = ["agentview", "robot0_eye_in_hand"]
HEIGHT, WIDTH = 128, 160
TABLE = 0.8


@pytest.fixture(scope="module")
def filmed(lifts):
    """A demo, the arrays and attributes to add to it, and its cube's centre and half height."""
    from robosuite.utils import camera_utils

    env = recorder.simulator(
        has_offscreen_renderer=True,
        use_camera_obs=True,
        camera_names=CAMERAS,
        camera_heights=HEIGHT,
        camera_widths=WIDTH,
        camera_depths=True,
    )
    first, sim = env.reset(), env.sim
    name = env.robots[0].composite_controller.part_controllers["right"].ref_name
    site = np.eye(4)
    site[:3] = np.c_[sim.data.get_site_xmat(name), sim.data.get_site_xpos(name)]
    arrays, info = {"states": sim.get_state().flatten()}, {}
    for camera in CAMERAS:
        arrays[f"obs/{camera}_image"] = first[f"{camera}_image"][::-1]
        depth = camera_utils.get_real_depth_map(sim, first[f"{camera}_depth"][::-1])
        arrays[f"obs/{camera}_depth"] = depth
        intrinsics = camera_utils.get_camera_intrinsic_matrix(sim, camera, HEIGHT, WIDTH)
        extrinsics = camera_utils.get_camera_extrinsic_matrix(sim, camera)
        if "eye_in_hand" in camera:
            extrinsics = extrinsics @ np.linalg.inv(site)
        info[camera] = {"intrinsics": intrinsics.tolist(), "extrinsics": extrinsics.tolist()}
    attributes = {"model_file": sim.model.get_xml(), "camera_info": json.dumps(info)}
    seen, actions = lifts[0]
    yield ([first, *seen[1:]], actions), arrays, attributes, first["cube_pos"], env.cube.size[2]
    env.close()


@pytest.mark.parametrize("source", ["camera_info", "model_file"])
@pytest.mark.parametrize("rows", [1, -1])
def test_the_table_and_the_cube_are_within_a_pixel(tmp_path, filmed, source, rows):
    demo, arrays, attributes, cube, half = filmed
    with h5py.File(path := recorder.write(tmp_path / "lift.hdf5", [demo]), "a") as file:
        file["data/demo_0"].attrs[source] = attributes[source]
        for key, first in arrays.items():
            file[f"data/demo_0/{key}"] = [first if key == "states" else first[::rows]]
    (found,) = tapas.load_demos(path, tapas.ImportOptions(columns={"command": "none"}))
    assert list(found.images) == CAMERAS
    for image in found.images.values():
        points = image.back_project()
        pixel = np.linalg.norm(image.pose[:3] - cube) / image.intrinsics[0, 0]
        near = (np.abs(points - cube) < 0.06).all(axis=-1)
        top = near & (points[..., 2] > cube[2] + half - pixel)
        assert np.linalg.norm(points[top].mean(axis=0) - cube - [0, 0, half]) < pixel
        assert abs(np.median(points[near][:, 2]) - TABLE) < pixel / 2
        red, green, _ = np.median(image.rgb[top], axis=0)
        assert red > 2 * green
