"""Demos in the layout of RLBench's dataset generator, recorded from the double."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from tapas import ImportOptions, TapasError, load_demos
from tapas.envs.rlbench import StoredImages, packed
from tapas.errors import FileError
from tests.envs.rlbench.double.dataset import generate
from tests.envs.rlbench.double.world import floor_points

pytestmark = pytest.mark.usefixtures("world")

AS_IT_IS = ImportOptions()


def rewrite(folder, change):
    for file in folder.rglob("low_dim_obs.pkl"):
        demo = pickle.loads(file.read_bytes())
        change(demo)
        file.write_bytes(pickle.dumps(demo))


@pytest.mark.parametrize(
    ("task", "name"),
    [("stack_wine",) * 2, ("push_buttons",) * 2, ("slide_block", "slide_block_to_target")],
)
def test_a_stored_demo_is_the_live_demo_of_its_scene(make, world, tmp_path, task, name):
    world.held_width = 0.95
    generate(tmp_path, name, seeds=[4, 8])
    env = make(task)
    for seed, demo in zip([4, 8], env.read_demos(tmp_path, AS_IT_IS), strict=True):
        live = env.demonstrate(seed)
        assert (list(demo.frames), demo.symmetries) == (list(live.frames), live.symmetries)
        for part in ("time", "pose", "gripper"):
            np.testing.assert_allclose(getattr(demo, part), getattr(live, part), atol=1e-6)
        for frame, poses in live.frames.items():
            np.testing.assert_allclose(demo.frames[frame], poses, atol=1e-6)


def test_names_follow_the_objects_when_the_state_s_order_changes(make, tmp_path):
    def rotate(demo):
        for sample in demo:
            sample.task_low_dim_state = (np.roll(sample.task_low_dim_state, 14),)

    generate(tmp_path, "stack_wine", seeds=[1, 2])
    env = make()
    before = env.read_demos(tmp_path, AS_IT_IS)[1]
    rewrite(tmp_path / "stack_wine/variation0/episodes/episode1", rotate)
    np.testing.assert_equal(env.read_demos(tmp_path, AS_IT_IS)[1].frames, before.frames)


def test_older_files_need_no_variation_index_command_or_count_of_placements(make, tmp_path):
    def as_in_older_releases(demo):
        del demo.num_reset_attempts
        for sample in demo:
            sample.misc.clear()

    generate(tmp_path, "open_drawer", seeds=[5], variation=2)
    rewrite(tmp_path, as_in_older_releases)
    env = make("open_drawer", {"variation": 2})
    (demo,) = env.read_demos(tmp_path, AS_IT_IS)
    np.testing.assert_allclose(demo.frames["drawer_top"], env.demonstrate(5).frames["drawer_top"])
    assert set(demo.gripper) == {0, 1}


def test_a_scene_is_found_again_when_the_planner_accepts_an_earlier_placement(
    make, world, tmp_path
):
    world.placements = 3
    generate(tmp_path, "stack_wine", seeds=[5])
    env = make()
    wanted, world.placements = env.reset(5).frames["wine_bottle"], 1
    np.testing.assert_allclose(
        env.read_demos(tmp_path, AS_IT_IS)[0].frames["wine_bottle"][0], wanted
    )


def test_only_the_task_s_own_variations_are_read_from_a_dataset(make, tmp_path):
    generate(tmp_path, "stack_wine", seeds=[0])
    for variation in range(3):
        generate(tmp_path, "open_drawer", seeds=[0, 1], variation=variation)
    demos = make("open_drawer", {"variation": [1, 2]}).read_demos(tmp_path, ImportOptions(limit=3))
    assert [demo.name.split("/")[1::2] for demo in demos] == [
        ["variation1", "episode0"],
        ["variation1", "episode1"],
        ["variation2", "episode0"],
    ]


def test_other_formats_and_frames_given_by_hand_are_left_to_the_importers(make, tmp_path):
    generate(tmp_path / "stored", "stack_wine", seeds=[0])
    env = make()
    assert env.read_demos(tmp_path, AS_IT_IS) is None
    by_hand = ImportOptions(frames={"wine_bottle": "task_low_dim_state:8:15"})
    assert env.read_demos(tmp_path / "stored", by_hand) is None


def test_a_stored_demo_has_its_first_images_with_or_without_the_simulator(make, filmed):
    wanted, _ = floor_points((12, 8))
    wanted[0, 0] = np.nan
    for (demo,) in (make().read_demos(filmed.folder, AS_IT_IS), load_demos(filmed.folder)):
        np.testing.assert_allclose(demo.images["front"].back_project(), wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda demo: setattr(demo, "random_seed", None), "random_seed"),
        (lambda demo: setattr(demo, "random_seed", ("MT19937", [1])), "random_seed"),
        (
            lambda demo: setattr(demo, "random_seed", np.random.RandomState(9).get_state()),
            "no pose .* begins where its scene has wine_bottle",
        ),
        (lambda demo: setattr(demo[3], "task_low_dim_state", None), "task_low_dim_state is miss"),
        (lambda demo: setattr(demo[3], "gripper_open", None), "gripper_open is missing"),
        (lambda demo: demo[3].gripper_pose.fill(0), "row 3"),
        (lambda demo: demo[0].misc.update(variation_index=7), "variation from: 7"),
    ],
)
def test_a_demo_that_can_t_be_named_is_refused(make, tmp_path, damage, message):
    generate(tmp_path, "stack_wine", seeds=[0])
    rewrite(tmp_path, damage)
    with pytest.raises(TapasError, match=message):
        make().read_demos(tmp_path, AS_IT_IS)


def test_an_option_that_would_be_ignored_is_refused(make, tmp_path):
    generate(tmp_path, "stack_wine", seeds=[0])
    with pytest.raises(TapasError, match=r"Remove demos\.subset"):
        make().read_demos(tmp_path, ImportOptions(subset="1"))


def test_two_objects_that_begin_together_and_then_part_are_not_guessed(make, tmp_path):
    def add_twin(demo):
        twin = demo[0].task_low_dim_state[8:15].copy()
        for sample in demo:
            sample.task_low_dim_state = np.r_[twin, sample.task_low_dim_state]

    generate(tmp_path, "stack_wine", seeds=[0])
    rewrite(tmp_path, add_twin)
    with pytest.raises(FileError, match=r"several paths .* wine_bottle"):
        make().read_demos(tmp_path, AS_IT_IS)


def test_of_two_objects_in_one_place_the_one_turned_alike_is_taken_and_stays_if_deleted():
    turned, upright = [1, 2, 3, 1, 0, 0, 0], [1, 2, 3.001, 0, 0, 0, -1]
    states = np.array([turned + upright, turned + [0] * 7], dtype=float)
    (path,) = packed.tracks(states, np.array([1, 2, 3, 1, 0, 0, 0.0]))
    np.testing.assert_allclose(np.abs(path), [[1, 2, 3.001, 1, 0, 0, 0]] * 2)


@pytest.fixture
def filmed(tmp_path):
    (folder,) = generate(tmp_path, "stack_wine", seeds=[0], front_size=(12, 8))
    return SimpleNamespace(folder=folder, depth=folder / "front_depth" / "0.png")


def test_stored_pixels_land_on_the_points_that_they_show(filmed):
    images = StoredImages(filmed.folder)
    wanted, _ = floor_points((12, 8))
    wanted[0, 0] = np.nan
    assert len(list(images)) == len(images) == len(list(filmed.depth.parent.iterdir()))
    np.testing.assert_allclose(images[-1]["front"].back_project(), wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.unlink(), "missing or damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:60]), "missing or damaged"),
        (lambda file: Image.new("L", (12, 8)).save(file), "mode L"),
        (lambda file: Image.new("RGB", (6, 4)).save(file), "calibrated for 12 x 8"),
    ],
)
def test_a_damaged_or_resized_image_is_refused(filmed, damage, message):
    damage(filmed.depth)
    with pytest.raises(TapasError, match=message):
        StoredImages(filmed.folder)[0]


def test_a_wrong_folder_or_camera_is_refused(filmed):
    with pytest.raises(FileError, match="not an RLBench episode"):
        StoredImages(filmed.folder.parent)
    with pytest.raises(TapasError, match="Choose from: front"):
        StoredImages(filmed.folder, ["wrist"])
