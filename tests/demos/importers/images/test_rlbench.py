"""The first pictures of RLBench's episodes, and what all formats do with their cameras."""

import numpy as np
import pytest

import tapas
from tapas import TapasError, TapasWarning
from tapas.demos import limits
from tests.demos.importers.images import world
from tests.demos.importers.test_rlbench import pickled, store
from tests.demos.samples import assert_same, load, sample, xyzw

CAMERAS = {"front": world.SIDE, "over_shoulder_left": world.looking([0.1, 0.5, 0.5])}
NEAR, FAR = 0.01, 4.5


def film(root, episode=0):
    """PyRep's focal lengths are negative, and its cameras have +x to the left and +y up."""
    demo, misc, files = sample(episode), {}, {}
    intrinsics = np.array([[-110.0, 0, 48], [0, -110.0, 36], [0, 0, 1]])
    for name, camera in CAMERAS.items():
        extrinsics = camera @ np.diag([-1, -1, 1, 1])
        parts = {"intrinsics": intrinsics, "extrinsics": extrinsics, "near": NEAR, "far": FAR}
        misc |= {f"{name}_camera_{part}": value for part, value in parts.items()}
        rgb, depth = world.render(extrinsics, intrinsics)
        number = np.rint((depth - NEAR) / (FAR - NEAR) * (2**24 - 1)).astype(">u4")
        files[f"{name}_rgb"], files[f"{name}_depth"] = rgb, number[..., None].view("u1")[..., 1:]
    store(root, pickled(demo, xyzw(demo.frames["cup"]), misc=misc), episode)
    folder = root / f"fetch_cup/variation0/episodes/episode{episode}"
    for name, pixels in files.items():
        (folder / name).mkdir()
        (folder / name / "0.png").write_bytes(world.encoded(pixels))
        (folder / name / "1.png").write_bytes(b"never read")
    return folder


def test_each_cameras_pixels_land_on_what_they_show(tmp_path):
    film(tmp_path)
    (found,) = load(tmp_path)
    assert list(found.images) == list(CAMERAS) and not found.unread_images
    for image in found.images.values():
        world.assert_shows_the_world(image)
    assert "Images: front 96 x 72, over_shoulder_left 96 x 72" in tapas.describe_demos([found])


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda file: file.unlink(), "missing or damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:60]), "missing or damaged"),
        (lambda file: file.write_text("version https://git-lfs"), "missing or damaged"),
        (lambda file: file.write_bytes(world.encoded(np.zeros((72, 96), "u1"))), "mode L"),
        (lambda file: file.write_bytes(world.encoded(np.zeros((4, 6, 3), "u1"))), "for 96 x 72"),
        (lambda f: f.write_bytes(world.encoded(np.full((72, 96, 3), 255, "u1"))), "has a depth"),
    ],
)
def test_a_broken_picture_costs_only_itself_and_the_reason_is_kept(tmp_path, damage, reason):
    film(tmp_path)
    damage(film(tmp_path, 1) / "front_depth/0.png")
    tapas.save_demos(load(tmp_path), tmp_path / "demos.npz")
    whole, broken = demos = load(tmp_path / "demos.npz")
    assert_same(broken, sample(1), frames={"object_0": "cup"})
    assert (len(whole.images), list(broken.images)) == (2, ["over_shoulder_left"])
    (line,) = [line for line in tapas.describe_demos(demos).splitlines() if reason in line]
    assert line.startswith(f"No image from front in {broken.name}: ")
    with pytest.warns(TapasWarning, match=f"episode1.* has no image from front: .*{reason}"):
        load(tmp_path / "fetch_cup", cameras=["front"])


def test_an_episode_from_before_calibrations_were_stored_says_so(tmp_path, demo):
    (film(tmp_path) / "low_dim_obs.pkl").write_bytes(pickled(demo, demo.frames["plate"]))
    summary = tapas.describe_demos(load(tmp_path))
    assert "No image from front, over_shoulder_left: low_dim_obs.pkl has no calibration" in summary


def test_the_option_chooses_cameras(tmp_path):
    film(tmp_path)
    assert list(load(tmp_path, cameras=["front"])[0].images) == ["front"]
    assert "mage" not in tapas.describe_demos(load(tmp_path, cameras=[]))
    with pytest.raises(TapasError, match=r"no camera 'wrist'\. Its cameras are: front, over"):
        load(tmp_path, cameras=["wrist"])
    with pytest.raises(TapasError, match="a list of names"):
        load(tmp_path, cameras="front")


def test_demos_beyond_the_limit_of_pixels_load_without_images(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PIXELS", 10_000)
    film(tmp_path), film(tmp_path, 1)
    first, second = load(tmp_path)
    assert len(first.images) == 2 and not second.images
    assert "demos.limit" in second.unread_images["front"]


def test_images_are_left_out_where_options_put_the_hand_in_another_world(tmp_path):
    film(tmp_path)
    (found,) = load(tmp_path, length_unit="cm")
    assert not found.images and "from where the file has it" in found.unread_images["front"]
