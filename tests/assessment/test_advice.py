"""Advice names what never varied, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.assessment.advice import advise
from tests.synthetic import Scene, Style, moved, perform, yawed


def advice_for(change=lambda frames: {}, start=None, count=5, **demo):
    rng, demos = np.random.default_rng(3), []
    for _ in range(count):
        scene = Scene.random(rng, distractors=0)
        scene = replace(scene, frames=scene.frames | change(scene.frames))
        begin = scene.start if start is None else np.r_[start, scene.start[3:]]
        demos.append(perform(begin, scene.script(), scene.frames, rng, Style(rate=10), **demo))
    return advise(tapas.fit(demos), demos)


def unturned(frames):
    return {"cup": yawed(frames["cup"][:3], 0.3)}


@pytest.mark.filterwarnings("error::tapas.TapasWarning")
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (unturned, "No demo has 'cup' turned"),
        (lambda f: {"cup": np.r_[0.5, f["cup"][1:]]}, "'cup' on one line only, along y"),
        (lambda f: {"cup": np.r_[0.5, -0.2, f["cup"][2:]]}, "No demo has 'cup' in another place"),
        (lambda f: {"tag": moved(f["cup"], yawed([0.2, 0, 0], 1))}, "can't tell 'cup' from 'tag'"),
        (lambda f: {"plate": np.r_[f["plate"][:3], f["cup"][3:]]}, "'cup' as they turn 'plate'"),
    ],
)
def test_what_never_varied_is_named_without_a_warning(change, words):
    (sentence,) = advice_for(change)
    assert words in sentence


def test_one_start_is_named():
    (sentence,) = advice_for(start=[0.3, 0, 0.4])
    assert "always started in the same place" in sentence


def test_varied_demos_leave_nothing_open_nor_does_a_bystander_that_stays():
    assert advice_for(lambda frames: {"lamp": yawed([0.9, 0, 0], 0)}) == ()


def test_a_round_object_need_not_be_turned():
    assert advice_for(unturned, symmetries={"cup": "z"}) == ()
