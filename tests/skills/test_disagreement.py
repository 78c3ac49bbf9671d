"""Demos go wrong. They are repaired or set aside, by name, and the model stays right."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.robustness import mistakes, ways
from tapas.experiments.robustness.performing import Key, Style, perform
from tapas.experiments.robustness.poses import aside, hand
from tapas.experiments.robustness.scene import Scene, carry
from tapas.skills.repair.stage import repair
from tests.synthetic import errors, new_scenes, pick_and_place


def performed(*scripts, seed=0, tracked=False):
    rng, demos = np.random.default_rng(seed), []
    for script in scripts:
        scene = Scene.random(rng)
        demos.append(perform(scene.start, script(scene), scene.frames, rng, tracked=tracked))
    return demos


def repaired(demos):
    return repair(demos, tapas.SegmentationConfig())[0]


def wandered_off(scene):
    keys = scene.script()
    return [*keys[:3], Key(np.r_[0.1, 0, 0.6, keys[2].pose[3:]], 0), *keys[3:]]


@pytest.mark.parametrize("slip", [mistakes.never_grasped, mistakes.regrasp, wandered_off])
def test_a_slip_is_named_and_leaves_the_model_right(slip):
    rng, demos = np.random.default_rng(0), pick_and_place(seed=10)
    scene = Scene.random(rng)
    demos[0] = perform(scene.start, slip(scene), scene.frames, rng, name="slip.csv")
    with pytest.warns(tapas.TapasWarning, match=r"demo 0 \(slip\.csv\)") as caught:
        model = tapas.fit(demos)
    assert len(caught) == 1
    assert errors(model)[0] < 2.5
    scene = new_scenes()[0]
    assert model.plan(scene.start, scene.frames).pose[:, 2].max() < scene.start[2] + 0.01


@pytest.mark.parametrize(("good", "bad"), [(2, 1), (3, 2), (8, 2)])
def test_a_minority_that_takes_the_wrong_object_is_outvoted(good, bad):
    with pytest.warns(tapas.TapasWarning, match="Set aside"):
        kept = repaired(performed(*[mistakes.wrong_object] * bad, *[Scene.script] * good, seed=3))
    assert [track.index for track in kept] == list(range(bad, bad + good))


@pytest.mark.parametrize(
    ("mistake", "count", "tracked"),
    [
        (mistakes.regrasp, 4, False),
        (mistakes.regrasp_twice, 3, True),
        (mistakes.dropped_on_the_way, 3, True),
        (mistakes.stopped_before_the_release, 2, False),
    ],
)
def test_a_demo_that_gets_there_in_the_end_is_repaired_rather_than_lost(mistake, count, tracked):
    demos = performed(*[mistake] * count, *[Scene.script] * (5 - count), tracked=tracked)
    with pytest.warns(tapas.TapasWarning, match="Repaired") as caught:
        kept = repaired(demos)
    assert len(caught) == count and len(kept) == 5
    for track in kept:
        scene = Scene(track.demo.pose[0], track.demo.frames_at(0))
        wanted = np.array([scene.grasp, scene.release])[:, :3]
        np.testing.assert_allclose(track.points[track.events, :3], wanted, atol=0.006)


def test_a_release_that_most_demos_stop_before_is_cut_off():
    demos = performed(Scene.script, *[mistakes.stopped_before_the_release] * 4)
    with pytest.warns(tapas.TapasWarning, match="Repaired demo 0: it stops"):
        assert [len(track.events) for track in repaired(demos)] == [1] * 5


def test_fingers_that_touch_show_a_grasp_far_from_the_next_to_have_failed():
    demos = performed(mistakes.regrasp_twice, *[Scene.script] * 4)
    with pytest.warns(tapas.TapasWarning, match="Set aside demo 0"):
        repaired(demos)
    for n, demo in enumerate(demos):
        holds = np.cumsum(np.diff(demo.gripper, prepend=1) < 0) == (1 if n else 3)
        demos[n] = replace(demo, width=np.where(demo.gripper, 0.08, 0.05 * holds))
    with pytest.warns(tapas.TapasWarning, match="Repaired demo 0"):
        assert len(repaired(demos)) == 5


def test_grasps_that_moved_nothing_failed_even_if_they_agree():
    demos = performed(*[mistakes.missed_the_grasp] * 2, *[Scene.script] * 3, tracked=True)
    with pytest.warns(tapas.TapasWarning, match="'cup' stays where it is"):
        assert [track.index for track in repaired(demos)] == [2, 3, 4]


def test_a_slip_is_only_named_if_too_few_demos_would_be_left():
    slips = mistakes.given_up, mistakes.never_grasped, mistakes.missed_the_plate
    with pytest.warns(tapas.TapasWarning) as caught:
        assert len(repaired(performed(*slips, Scene.script, Scene.script))) == 3
    assert str(caught[-1].message).startswith("Look at demo 2")


def test_small_strokes_that_repeat_are_work():
    turns = [lambda scene, n=n: ways.turn_knob(scene, n, radians=0.3) for n in (3, 3, 2, 3, 3)]
    with pytest.warns(tapas.TapasWarning, match="Set aside demo 2"):
        assert [len(track.events) for track in repaired(performed(*turns))] == [6] * 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("late", [2, 3])
def test_a_fist_may_be_made_at_the_start_or_on_the_way(late):
    def push(scene):
        behind, end = (hand(scene.frames["cup"], x=x, z=0.02) for x in (-0.04, 0.2))
        return [Key(aside(behind, z=0.1), 0, rest=0.4), Key(behind, 0), Key(end, 0, carries="cup")]

    demos = performed(*[push] * 5, tracked=True)
    demos[late:] = [replace(demo, gripper=0 * demo.gripper) for demo in demos[late:]]
    assert [track.closed.all() for track in repaired(demos)] == [True] * 5


@pytest.mark.filterwarnings("error")
def test_a_hand_that_differs_is_kept_if_the_object_ends_where_it_should():
    def held_higher(scene):
        return carry("cup", aside(scene.grasp, z=0.04), aside(scene.release, z=0.04))

    assert len(repaired(performed(held_higher, *[Scene.script] * 4, tracked=True))) == 5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_sloppy_but_successful_demos_are_all_kept(seed):
    style = Style(scatter=0.005, tempo=(0.7, 1.4), hesitation_chance=0.2, overlap=0.2, bow=0.015)
    assert len(repaired(pick_and_place(seed, style=style))) == 5


@pytest.mark.parametrize(("count", "caveat"), [(1, "One demo can't"), (2, "Two demos can't")])
def test_one_or_two_demos_give_a_working_model_and_a_caveat(count, caveat):
    with pytest.warns(tapas.TapasWarning, match=caveat):
        model = tapas.fit(pick_and_place(count=count))
    assert errors(model)[0] < 4
