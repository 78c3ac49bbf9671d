"""Modes and interchangeable objects, with keypoints as the frames."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.robustness import ways
from tapas.experiments.robustness.performing import perform
from tapas.experiments.robustness.poses import hand, yawed
from tapas.experiments.robustness.scene import Scene, carry
from tests.synthetic import event_poses, miss
from tests.vision.sighted import Oracle, picture

TWINS = ["keypoint_0", "keypoint_1"]


def run(model, start, frames, meddle=None):
    """The poses at which an exact arm switches the gripper. `meddle(frames, hand)` acts on them."""
    policy, frames = model.policy(), dict(frames)
    actions = [tapas.Action(start, 1.0)]
    while not actions[-1].final:
        last = actions[-1]
        if meddle:
            meddle(frames, last)
        actions.append(policy.act(tapas.Observation(0.0, last.pose, images=picture(frames))))
    assert actions[-1].failure is None
    poses, grippers = (np.array([getattr(a, key) for a in actions]) for key in ("pose", "gripper"))
    return event_poses(tapas.Path(np.arange(len(poses)), poses, grippers))


def test_a_moved_object_is_grasped_in_one_of_the_shown_ways():
    rng = np.random.default_rng(0)
    scripts = [Scene.script, lambda scene: ways.with_wrist(scene, np.pi / 2)]
    scenes = [Scene.random(rng) for _ in range(7)]
    demos = [perform(s.start, scripts[n % 2](s), s.frames, rng) for n, s in enumerate(scenes[1:])]
    model = tapas.fit(demos).with_keypoints(Oracle(list(scenes[0].frames)))
    assert max(len(skill.modes) for skill in model.skills) == 2
    after = replace(scenes[0], frames=dict(scenes[0].frames))
    after.frames["cup"] = after.frames["cup"] + [-0.06, -0.04, 0, 0, 0, 0, 0]

    def nudge(frames, last):
        if last.pose[2] < 0.3:
            frames["cup"] = after.frames["cup"]

    events = run(model, after.start, scenes[0].frames, nudge)
    shown = [np.array([keys[1].pose, keys[4].pose]) for keys in (s(after) for s in scripts)]
    assert min(np.max(miss(events, own)) for own in shown) < 3


def twins(rng, is_swapped=False):
    """The start, the cubes with the one nearer to it first, and the frames."""
    scene = Scene.random(rng, distractors=0)
    spots = rng.uniform([[0.3, -0.25], [0.5, -0.4]], [[0.4, -0.1], [0.65, -0.25]])
    cubes = [yawed([*spot, 0.0], rng.uniform(-0.5, 0.5)) for spot in spots]
    named = dict(zip(TWINS[::-1] if is_swapped else TWINS, cubes, strict=True))
    return scene.start, cubes, named | {"keypoint_2": scene.frames["plate"]}


def stacking(cubes, frames):
    return [
        (hand(c, z=0.02), hand(frames["keypoint_2"], z=0.05 * n)) for n, c in enumerate(cubes, 1)
    ]


@pytest.mark.parametrize("swapped", [{3}, {0, 2}, {1, 2, 3, 4}])
def test_twins_are_taken_nearest_first_whichever_keypoint_is_on_them(swapped):
    rng, demos = np.random.default_rng(2), []
    for n in range(5):
        start, cubes, frames = twins(rng, n in swapped)
        keys = [key for poses in stacking(cubes, frames) for key in carry("", *poses)]
        demos.append(perform(start, keys, frames, rng))
    model = tapas.fit(demos).with_keypoints(Oracle([*TWINS, "keypoint_2"]))
    start, cubes, frames = twins(rng)
    for names in (TWINS, TWINS[::-1]):
        events = run(model, start, frames | dict(zip(names, cubes, strict=True)))
        assert np.max(miss(events, np.concatenate(stacking(cubes, frames)))) < 5
