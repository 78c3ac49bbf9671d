from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas.skills.segmentation.warping import warp
from tests.synthetic import (
    Key,
    Scene,
    Style,
    errors,
    event_poses,
    hand,
    miss,
    moved,
    new_scenes,
    perform,
    pick_and_place,
    pose_of,
)

pytestmark = pytest.mark.filterwarnings("error")

STYLES = {
    "extra and missing pauses": Style(hesitation_chance=0.3, rest_chance=0.5),
    "no pauses": Style(rest_chance=0, overlap=0.15),
    "gripper switches in motion": Style(rest_chance=0, overlap=0.1, gripper_lead=0.3),
    "idle at both ends": Style(idle=8, noise=0.0005),
    "twofold tempo": Style(tempo=(0.7, 1.4)),
    "10 Hz": Style(rate=10),
    "noisy 1 kHz": Style(rate=1000, noise=0.0005),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("style", STYLES)
def test_how_a_task_is_shown_leaves_grasp_and_release_precise(style, seed):
    millimetres, degrees = errors(tapas.fit(pick_and_place(seed, style=STYLES[style])))
    assert millimetres < 2.5
    assert degrees < 1


def test_idle_time_is_not_learned():
    scene = new_scenes()[0]
    busy, idle = (tapas.fit(pick_and_place(style=Style(idle=s))) for s in (0, 10))
    seconds = [model.plan(scene.start, scene.frames).time[-1] for model in (busy, idle)]
    assert seconds[1] < seconds[0] + 3


def test_demos_at_different_rates_and_clocks_mix():
    demos = [pick_and_place(style=Style(rate=r))[n] for n, r in enumerate((10, 20, 33, 250, 1000))]
    demos[1] = replace(demos[1], time=demos[1].time + 1.7e9)
    assert errors(tapas.fit(demos))[0] < 2


def demos_of(script, seed=0, style=None):
    rng = np.random.default_rng(seed)
    scenes = [Scene.random(rng) for _ in range(5)]
    return [perform(s.start, script(s), s.frames, rng, style or Style()) for s in scenes]


def test_a_skill_that_only_turns_is_kept_even_past_half_a_circle():
    def twisted(scene, degrees):
        return moved(
            scene.grasp, pose_of([0, 0, 0], Rotation.from_euler("z", degrees, degrees=True))
        )

    def unscrew(scene):
        turns = [Key(twisted(scene, angle), 0) for angle in (90, 180)]
        return [*scene.script()[:2], *turns, Key(twisted(scene, 270), 1, rest=0.6)]

    model, scene = tapas.fit(demos_of(unscrew, style=Style(overlap=0.3))), new_scenes()[0]
    path = model.plan(scene.start, scene.frames)
    holding = path.pose[path.gripper < 0.5]
    assert miss(holding[:-1], holding[1:])[1].sum() == pytest.approx(270, abs=5)
    assert np.less(miss(event_poses(path)[1], twisted(scene, 270)), (3, 2)).all()


@pytest.mark.parametrize("seed", range(4))
def test_presses_without_a_gripper_or_a_pause_each_hit_their_object(seed):
    def presses(scene):
        targets = [scene.frames[name] for name in ("cup", "plate", "other0")]
        return [Key(hand(np.r_[t[:3], 1, 0, 0, 0], z=z), 1) for t in targets for z in (0.1, 0, 0.1)]

    model = tapas.fit(demos_of(presses, seed, Style(overlap=0.15, hesitation_chance=0.2, bow=0.01)))
    for scene in new_scenes(5):
        path = model.plan(scene.start, scene.frames)
        assert max(miss(path.pose, key.pose)[0].min() for key in presses(scene)[1::3]) < 5


def test_demos_may_end_with_the_release():
    demos = [
        replace(d, time=d.time[:end], pose=d.pose[:end], gripper=d.gripper[:end])
        for d in pick_and_place()
        for end in [np.flatnonzero(d.gripper == 0)[-1] + 2]
    ]
    assert errors(tapas.fit(demos))[0] < 2


def test_a_hand_that_never_moves_plans_to_stay():
    start = new_scenes()[0].start
    demos = [tapas.Demo(np.arange(n), np.tile(start, (n, 1))) for n in (2, 5, 40)]
    assert np.max(miss(tapas.fit(demos).plan(start).pose, start)) < 1e-3


def test_warping_finds_the_repeated_samples():
    template, stretched = np.arange(5.0), np.array([0, 1, 1, 1, 2, 3, 4, 4.0])
    cost = (template[:, None] - stretched) ** 2
    assert warp(cost[None], 0.01)[0].tolist() == [0, 2, 4, 5, 6.5]
