"""What only the double can stage or reveal."""

import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.envs import rlbench
from tapas.envs.interface import DemonstrationError
from tapas.errors import ConfigError, DataError, MissingDependencyError
from tests.envs.rlbench.double.world import floor_points

pytestmark = pytest.mark.usefixtures("world")


def test_any_task_can_be_added_by_its_section():
    env = rlbench.make({"name": "take_lid_off_saucepan", "frames": ["saucepan"], "horizon": 9})
    try:
        assert (list(env.demonstrate(0).frames), env.horizon) == (["saucepan"], 9)
    finally:
        env.close()


def test_frames_are_the_named_objects_in_wxyz(make, world):
    frames = make().reset(3).frames
    for name, pose in frames.items():
        np.testing.assert_allclose(pose, world.objects[name][[0, 1, 2, 6, 3, 4, 5]], atol=1e-6)


def test_a_deleted_object_stays_where_it_was_last_seen(make, world):
    env = make()
    start = env.reset(0)
    del world.objects["rack_bottom"]
    after = env.step(Action(start.pose, 1.0)).observation
    np.testing.assert_array_equal(after.frames["rack_bottom"], start.frames["rack_bottom"])


def test_demos_carry_the_declared_symmetries(make):
    assert make("push_buttons").demonstrate(0).symmetries["push_buttons_target0"] == "z"


@pytest.mark.parametrize(("variation", "wanted"), [(2, {2}), ([0, 2], {0, 2}), ("all", {0, 1, 2})])
def test_the_seed_draws_from_the_chosen_variations(make, world, variation, wanted):
    env = make("open_drawer", {"variation": variation})

    def drawn(begin):
        return [begin(seed) and world.variation for seed in range(12)]

    assert set(drawn(env.reset)) == wanted
    assert drawn(env.reset) == drawn(env.demonstrate)


def test_a_wide_object_in_the_hand_counts_as_closed(make, world):
    world.held_width = 0.95
    demo = make().demonstrate(0)
    carried = np.abs(np.diff(demo.frames["wine_bottle"][:, 1])) > 1e-4
    assert carried.any()
    assert not demo.gripper[1:][carried].any()


def test_a_wide_object_is_let_go(make, world):
    world.held_width = 0.95
    env = make()
    demo = env.demonstrate(0)
    env.reset(0)
    closed = np.argmin(demo.gripper)
    for row in range(closed + 1):
        env.step(Action(demo.pose[row], demo.gripper[row]))
    assert world.held == "wine_bottle"
    env.step(Action(demo.pose[closed], 1.0))
    assert (world.held, world.opening) == (None, 1)


def test_the_renderer_is_chosen_before_the_launch(make, world):
    make(cameras=["front"], renderer="opengl")
    assert world.renderers["front"] == "OPENGL"


def test_a_failed_demo_is_not_replaced_by_one_from_another_scene(make, world):
    env = make()
    world.demo_error = True
    with pytest.raises(DemonstrationError, match="stack_wine, seed 6"):
        env.demonstrate(6)


def test_a_failed_placement_is_retried_alike_for_demos_and_episodes(make, world):
    env = make()
    world.bad_placements = 1
    first = env.reset(5).frames["wine_bottle"]
    world.bad_placements = 1
    np.testing.assert_array_equal(env.demonstrate(5).frames["wine_bottle"][0], first)
    world.bad_placements = 99
    with pytest.raises(DemonstrationError, match="no reachable place"):
        env.reset(5)


def test_a_broken_fail_condition_ends_the_episode(make, world):
    env = make()
    pose = env.reset(0).pose
    steps = [env.step(Action(pose - [0, 0, drop, 0, 0, 0, 0], 1.0)) for drop in (0.2, 0.4, 0.5)]
    assert [step.failure for step in steps] == [None, None, "task_failed"]


def test_a_crash_of_the_simulator_is_not_an_outcome_and_it_still_shuts_down(make, world):
    env = make()
    pose = env.reset(0).pose
    world.step_error, before = RuntimeError("the call failed"), np.random.get_state()  # noqa: NPY002
    with pytest.raises(RuntimeError, match="the call failed"):
        env.step(Action(pose, 1.0))
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
    env.close()
    assert not world.running


@pytest.mark.parametrize("error", [OSError("no scene"), KeyboardInterrupt()])
def test_a_failed_launch_restores_the_folder_and_allows_another(make, world, error):
    world.launch_error, folder = error, Path.cwd()
    with pytest.raises(type(error)):
        make()
    assert Path.cwd() == folder
    world.launch_error = None
    make()
    assert world.running


def test_pixels_land_on_the_points_that_they_show(make):
    image = make(cameras=["front"], image_size=[12, 8]).capture()["front"]
    wanted, _ = floor_points((12, 8))
    wanted[0, 0] = np.nan
    np.testing.assert_allclose(image.back_project(), wanted, atol=1e-5)


def test_cameras_render_only_when_asked(make, world):
    env = make(cameras=["front", "wrist"], image_size=[8, 8])
    env.demonstrate(0)
    env.capture()
    env.step(Action(env.reset(0).pose, 1.0))
    assert world.renders == 2


def test_without_cameras_capture_names_the_option(make):
    with pytest.raises(MissingDependencyError, match=r"env\.options\.cameras"):
        make().capture()


@pytest.mark.parametrize(
    ("pose", "gripper"),
    [
        ([0.3, 0, np.nan, 0, 1, 0, 0], 1),
        ([0.3, 0, 1, 0, 0, 0, 0], 1),
        ([0.3, 0, 1], 1),
        ([0.3, 0, 1.1, 0, 1, 0, 0], np.nan),
        ([0.3, 0, 1.1, 0, 1, 0, 0], -1),
        ([0.3, 0, 1.1, 0, 1, 0, 0], [1, 1]),
    ],
)
def test_a_malformed_action_is_an_error_and_not_a_failed_ik(make, pose, gripper):
    env = make()
    env.reset(0)
    with pytest.raises(DataError):
        env.step(Action(np.array(pose), gripper))


@pytest.mark.parametrize("seed", [-1, 2**32, 1.5, None])
def test_a_bad_seed_is_refused(make, seed):
    with pytest.raises(ConfigError, match="seed"):
        make().reset(seed)


def test_there_is_no_sloppy_demonstrator(make):
    with pytest.raises(ConfigError, match="Choose from: clean"):
        make().demonstrate(0, "sloppy")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"frame": []}, {}, "Choose from: name, frames"),
        ({"frames": "wine_bottle"}, {}, "a list"),
        ({"frames": ["rack", "rack"]}, {}, "different"),
        ({"symmetries": {"cup": "z"}}, {}, "Choose from: wine_bottle"),
        ({"symmetries": {"wine_bottle": "w"}}, {}, "not a symmetry"),
        ({"variation": []}, {}, "an index"),
        ({"variation": True}, {}, "an index"),
        ({"horizon": 0}, {}, "a positive integer"),
        ({}, {"action_mode": "joints"}, "ik, planning"),
        ({}, {"cameras": ["top"]}, "overhead"),
        ({}, {"cameras": "front"}, "a list"),
        ({}, {"image_size": 128}, "width,height"),
        ({}, {"headless": "no"}, "boolean"),
        ({}, {"camera": []}, "Choose from: action_mode"),
    ],
)
def test_bad_settings_are_refused_before_the_launch(make, world, changes, options, message):
    with pytest.raises(ConfigError, match=message):
        make(changes=changes, **options)
    assert world.launches == 0


def test_a_section_must_name_its_frames():
    with pytest.raises(ConfigError, match="frames is missing"):
        rlbench.make({"name": "stack_wine"})


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda patch: patch.delenv("COPPELIASIM_ROOT"), "not set"),
        (lambda patch: patch.setenv("COPPELIASIM_ROOT", "no/such/folder"), "not a folder"),
        (lambda patch: patch.setitem(sys.modules, "rlbench", None), "import failed"),
        (lambda patch: patch.setitem(sys.modules, "pyrep", ModuleType("pyrep")), "not Coppelia"),
    ],
)
def test_a_missing_piece_gives_its_cause_and_the_steps(make, monkeypatch, damage, cause):
    damage(monkeypatch)
    with pytest.raises(MissingDependencyError, match=f"(?s){cause}.*4.1.0.*pip install"):
        make()


def test_a_missing_display_is_reported_before_qt_aborts(make, world, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("QT_QPA_PLATFORM")
    with pytest.raises(TapasError, match="xvfb-run"):
        make()
    assert world.launches == 0
