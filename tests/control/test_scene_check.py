"""Scenes that are absurd, and scenes that are merely new."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.control.table import SCENE
from tests.synthetic import moved, new_scenes, pick_and_place, yawed

CUP = SCENE.frames["cup"]
UPSIDE_DOWN = [0, 0, 0, 0, 1, 0, 0]


def scaled(pose, factor):
    return np.r_[factor * pose[:3], pose[3:]]


ABSURD = {
    "upside down": (moved(CUP, UPSIDE_DOWN), "tipped", "180°"),
    "on its side": (moved(CUP, [0, 0, 0, 0.5**0.5, 0, 0.5**0.5, 0]), "tipped", "90°"),
    "w last": (np.r_[CUP[:3], np.roll(yawed([0, 0, 0], 1.2)[3:], -1)], "tipped", "order"),
    "2 m away": (CUP + 2 * np.eye(7)[0], "range", "beyond"),
    "6 m away": (CUP + 6 * np.eye(7)[1], "range", "beyond"),
    "on the floor": (CUP - 0.7 * np.eye(7)[2], "range", "beyond"),
    "lost": (yawed([0, 0, 0], 0), "origin", "lost"),
    "inches": (scaled(CUP, 1 / 0.0254), "units", "inches"),
    "centimetres": (scaled(CUP, 100), "units", "centimetres"),
    "millimetres": (scaled(CUP, 1000), "units", "millimetres"),
}


@pytest.fixture
def model(watchful):
    return watchful["time"]


@pytest.mark.parametrize("case", ABSURD)
def test_an_absurd_frame_is_named(model, case):
    cup, kind, words = ABSURD[case]
    check = model.check(SCENE.start, SCENE.frames | {"cup": cup})
    assert not check.ok
    assert [(problem.frame, problem.kind) for problem in check.problems] == [("cup", kind)]
    assert "'cup'" in str(check)
    assert words in str(check)


def test_a_whole_scene_in_other_units_is_named(model):
    frames = {name: scaled(frame, 100) for name, frame in SCENE.frames.items()}
    problems = model.check(scaled(SCENE.start, 100), frames).problems
    assert {(p.frame, p.kind) for p in problems} == {
        (n, "units") for n in ("(start)", "cup", "plate")
    }


def test_a_whole_scene_with_w_last_is_named(model):
    for scene in new_scenes():
        start, *poses = (np.r_[p[:3], p[4:], p[3]] for p in (scene.start, *scene.frames.values()))
        problems = model.check(start, dict(zip(scene.frames, poses, strict=True))).problems
        assert ("(start)", "tipped") in [(problem.frame, problem.kind) for problem in problems]


def test_plan_and_reset_warn(model):
    frames = SCENE.frames | {"cup": ABSURD["upside down"][0]}
    with pytest.warns(tapas.TapasWarning, match="'cup' is tipped"):
        model.plan(SCENE.start, frames)
    with pytest.warns(tapas.TapasWarning, match="'cup' is tipped"):
        model.policy().reset(tapas.Observation(0.0, SCENE.start, 1.0, frames))


@pytest.mark.parametrize("count", [1, 5])
def test_ordinary_scenes_raise_no_alarm(count):
    model = tapas.fit(pick_and_place(count=count))
    assert all(model.check(s.start, s.frames).ok for s in new_scenes(100, yaw=np.pi))


def test_swapped_places_a_moved_table_and_an_absurd_bystander_are_fine(model):
    swapped = {"cup": SCENE.frames["plate"], "plate": CUP, "other0": ABSURD["lost"][0]}
    elsewhere = yawed([3, -2, 0.7], 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.plan(SCENE.start, swapped)
    frames = {name: moved(elsewhere, frame) for name, frame in SCENE.frames.items()}
    assert model.check(moved(elsewhere, SCENE.start), frames).ok


@pytest.mark.parametrize(("symmetry", "is_fine"), [("cube", True), ("x2", True), ("z", False)])
def test_a_symmetric_object_may_lie_on_an_equivalent_face(symmetry, is_fine):
    model = tapas.fit([replace(demo, symmetries={"cup": symmetry}) for demo in pick_and_place()])
    assert model.check(SCENE.start, SCENE.frames | {"cup": moved(CUP, UPSIDE_DOWN)}).ok == is_fine
