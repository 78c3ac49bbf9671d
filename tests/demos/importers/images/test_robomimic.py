"""Images under robomimic's keys. tests/envs/robosuite has those of the real simulator."""

import json

import h5py
import mujoco
import numpy as np
import pytest

from tests.demos.importers.images import world
from tests.demos.importers.test_hdf5 import robosuite, robosuite_arrays, write
from tests.demos.samples import SAMPLES, assert_same, load, repeated, sample

DEMO = sample()
CENTRED = np.array([[100.0, 0, 47.5], [0, 100.0, 35.5], [0, 0, 1]])
STATED = [[100.0, 0, 48], [0, 100.0, 36], [0, 0, 1]]
MODEL = """
<mujoco><compiler angle="{angle}" eulerseq="{axes}"/><worldbody>
  <body name="first"><freejoint/><geom size="1"/></body>
  <body pos="0.8 -0.1 0.3" euler="0.1 -0.2 0.3"><geom size="1"/>
    <body axisangle="1 2 3 0.1" pos="0 0 0.1"><geom size="1"/>
      <joint type="ball" pos="0 0.1 0"/>
      <camera name="side" pos="0.1 0 0.2" xyaxes="0 2 0 -1 0.1 1" fovy="60"/>
    </body>
    <joint type="slide" axis="0 1 1" ref="0.1"/><joint axis="0 0 2" pos="0.1 0 0" ref="0.2"/>
  </body>
</worldbody></mujoco>"""


def filmed(path, name="side", camera=world.SIDE, intrinsics=CENTRED, change=None, more=(), **attrs):
    rgb, depth = world.render(camera, intrinsics)
    pictures = {"image": rgb, "depth": depth[..., None].astype(np.float32)}
    arrays = robosuite_arrays(DEMO) | dict(more)
    for kind, first in (change or dict)(pictures).items():
        arrays[f"obs/{name}_{kind}"] = np.stack([first, 0 * first])
    with h5py.File(write(path / "demos.hdf5", robosuite(), arrays), "a") as file:
        file["data/demo_0"].attrs.update(attrs)
    (found,) = load(path / "demos.hdf5")
    assert_same(found, DEMO, frames={"cube": "cup"})
    return found


def info(name="side", extrinsics=world.SIDE, intrinsics=STATED):
    return json.dumps({name: {"intrinsics": intrinsics, "extrinsics": extrinsics.tolist()}})


@pytest.mark.parametrize(
    "change",
    [
        None,
        lambda pictures: {kind: pixels[::-1] for kind, pixels in pictures.items()},
        lambda pictures: {"rgb": pictures["image"], "depth": pictures["depth"][..., 0]},
    ],
)
def test_pixels_land_on_what_they_show_whichever_row_comes_first(tmp_path, change):
    world.assert_shows_the_world(filmed(tmp_path, change=change, camera_info=info()).images["side"])


def test_a_wrist_camera_is_placed_as_robomimic_stores_it(tmp_path):
    name, camera = "robot0_eye_in_hand", world.looking(DEMO.pose[0, :3] + [-0.05, 0, 0.1])
    site = world.matrix(np.r_[DEMO.pose[0, :3], 0, 0.6, 0.8, 0])
    more = {"obs/robot0_eef_quat_site": repeated([0.6, 0.8, 0, 0])}
    stated = info(name, camera @ np.linalg.inv(site))
    world.assert_shows_the_world(
        filmed(tmp_path, name, camera, more=more, camera_info=stated).images[name]
    )
    assert "eef_quat_site" in filmed(tmp_path, name, camera, camera_info=stated).unread_images[name]


@pytest.mark.parametrize(
    ("angle", "axes"), [("radian", "xyz"), ("degree", "xyz"), ("radian", "ZXY")]
)
def test_without_camera_info_the_camera_is_where_mujoco_puts_it(tmp_path, angle, axes):
    text = MODEL.format(angle=angle, axes=axes)
    data = mujoco.MjData(model := mujoco.MjModel.from_xml_string(text))
    data.qpos[7:] = [0.15, 0.1, *np.array([20, 1, -1, 0.5]) / np.linalg.norm([20, 1, -1, 0.5])]
    mujoco.mj_forward(model, data)
    camera = np.eye(4)
    camera[:3] = np.c_[data.cam_xmat[0].reshape(3, 3) * [1, -1, -1], data.cam_xpos[0]]
    intrinsics = CENTRED * np.where(CENTRED == 100, 0.36 * np.sqrt(3), 1)
    states = {"states": np.tile(np.r_[0.0, data.qpos, data.qvel], (SAMPLES, 1))}
    image = filmed(tmp_path, "side", camera, intrinsics, more=states, model_file=text).images[
        "side"
    ]
    np.testing.assert_allclose(world.matrix(image.pose), camera, atol=1e-9)
    np.testing.assert_allclose(image.intrinsics, intrinsics)


@pytest.mark.parametrize(
    ("change", "attributes", "reason"),
    [
        (lambda p: {"image": p["image"]}, {"camera_info": info()}, "no depth"),
        (lambda p: {"depth": p["depth"]}, {"camera_info": info()}, "no obs/side_image"),
        (lambda p: p | {"depth": 1 - 0.01 / p["depth"]}, {"camera_info": info()}, "buffer"),
        (lambda p: p | {"depth": 1000 * p["depth"]}, {"camera_info": info()}, "not in metres"),
        (lambda p: p | {"image": p["image"] / 255}, {"camera_info": info()}, "must be uint8"),
        (lambda p: {k: v[::2, ::2] for k, v in p.items()}, {"camera_info": info()}, "for 96 x 72"),
        (None, {}, "without camera_info or a model_file"),
        (None, {"camera_info": "{"}, "damaged"),
        (None, {"camera_info": info(extrinsics=2 * world.SIDE)}, "not a rigid"),
        (None, {"model_file": "<mujoco>"}, "not XML"),
        (None, {"model_file": "<mujoco/>"}, "neither camera_info nor model_file"),
    ],
)
def test_a_camera_that_cannot_be_used_leaves_the_demo_whole(tmp_path, change, attributes, reason):
    found = filmed(tmp_path, change=change, **attributes)
    assert not found.images and reason in found.unread_images["side"]
