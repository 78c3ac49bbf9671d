"""One set of demos for each of the benchmark's conditions, and that its judge can fail."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.cli import main
from tapas.experiments.robustness import mistakes
from tapas.experiments.robustness.conditions import CONDITIONS
from tapas.experiments.robustness.performing import perform
from tapas.experiments.robustness.poses import aside, turned
from tapas.experiments.robustness.scene import Scene, carry
from tapas.experiments.robustness.trial import Condition, is_right, trial


@pytest.mark.parametrize("name", CONDITIONS)
def test_the_plans_are_right_and_nothing_sound_is_blamed(name):
    verdict = trial(CONDITIONS[name], seed=0)
    assert not verdict.wrong and not verdict.false_warning, verdict.warnings


@pytest.mark.parametrize(
    ("metres", "at_grasp", "at_release", "right"),
    [(0.01, 5, 5, True), (0, 180, 180, True), (0.02, 0, 0, False), (0, 180, 0, False)],
)
def test_the_judge_allows_a_half_turn_only_if_it_is_kept(metres, at_grasp, at_release, right):
    rng = np.random.default_rng(0)
    scene = Scene.random(rng)
    grasp = turned(aside(scene.grasp, metres), "z", np.radians(at_grasp))
    keys = carry("cup", grasp, turned(scene.release, "z", np.radians(at_release)))
    demo = perform(scene.start, keys, scene.frames, rng)
    assert is_right(Condition(""), scene, tapas.Path(demo.time, demo.pose, demo.gripper)) == right


def test_a_mistake_in_every_demo_counts_as_silently_wrong():
    verdict = trial(replace(CONDITIONS["missed_plate"], odd=(5, 5)), seed=0)
    assert verdict.wrong and not verdict.named


def test_a_warning_about_demos_that_are_called_sound_counts_as_false():
    assert trial(Condition("", odd_way=mistakes.given_up), seed=0).false_warning


def test_the_verb_prints_a_row_for_each_condition(capsys):
    assert main(["robustness", "conditions=flip*_x", "sets=2"]) == 0
    assert "| flip_about_x | 0 | 0 | 2 | 0 |" in capsys.readouterr().out
    assert main(["robustness", "conditions=flop"]) != 0
    assert "flip_about_x" in capsys.readouterr().err
