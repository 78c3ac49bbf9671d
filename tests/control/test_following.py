"""Objects that move during an episode, and trackers that err."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.control.feedback.following import Following
from tapas.control.feedback.tracking import Track
from tapas.experiments.runner.noise import noisy_demos, noisy_frames
from tapas.skills.sequencing.chaining import plan_skills, read_scene
from tests.control.table import SCENE, Table, demos, is_halfway, once
from tests.synthetic import miss, moved, pick_and_place, yawed


def nudge(name, within):
    def do(table):
        table.frames[name] = moved(table.frames[name], yawed([0.07, -0.08, 0], 0.4))

    return once(lambda table: table.away_from(name) < within, do)


def blind(policy):
    return Table(read=lambda _: SCENE.frames).run(policy)


def assert_within_the_limits(table, limits):
    millimetres, degrees = miss(table.commands[:-1], table.commands[1:])
    assert millimetres.max() <= 1.001 * 50 * limits.speed
    assert np.radians(degrees).max() <= 1.001 * 0.05 * limits.angular_speed


@pytest.mark.parametrize("within", [0.3, 0.1])
@pytest.mark.parametrize("name", ["cup", "plate"])
def test_a_nudged_object_is_followed_within_the_limits(policy, name, within):
    table = Table(nudge(name, within)).run(policy)
    assert table.error() < 3
    assert table.closings == 1
    assert_within_the_limits(table, tapas.Limits())


@pytest.mark.parametrize("postprocessing", ["none", "toppra"])
def test_any_timing_follows_and_keeps_lower_limits(watchful, postprocessing):
    limits = tapas.Limits(speed=0.2, angular_speed=0.5)
    control = tapas.ControlConfig(postprocessing=postprocessing, limits=limits)
    table = Table(nudge("cup", 0.2)).run(watchful["time"].policy(control))
    assert table.error() < 2
    assert_within_the_limits(table, limits)


def test_an_early_nudge_is_taken_up_within_the_acceleration_limit(watchful):
    table = Table(nudge("cup", 0.4)).run(watchful["time"].policy())
    reaching = table.commands[[action.skill == 0 for action in table.actions], :3]
    assert np.linalg.norm(np.diff(reaching, 2, axis=0), axis=1).max() / 0.05**2 < 2.5


def test_after_a_late_nudge_the_hand_comes_down_from_above(watchful):
    table = Table(nudge("cup", 0.09)).run(watchful["time"].policy())
    closing = next(n for n, action in enumerate(table.actions) if action.gripper < 0.5)
    way = table.commands[:closing, :3] - table.commands[closing, :3]
    beside = np.linalg.norm(way[:, :2], axis=1)
    assert way[(beside > 0.005) & (beside < 0.05), 2].min() > 0.05


def test_a_drifting_object_is_caught(policy):
    table = Table(lambda t: t.closings or t.shift("cup", x=0.001)).run(policy)
    assert (table.closings, table.error() < 3) == (1, True)


def test_one_option_turns_following_off(watchful):
    policy = watchful["time"].policy(tapas.ControlConfig(follow=False))
    table = Table(nudge("cup", 0.3)).run(policy)
    np.testing.assert_array_equal(table.commands, Table().run(policy).commands)
    assert table.actions[-1].failure is None


@pytest.mark.parametrize("shown", [demos, pick_and_place], ids=["tracked", "first poses only"])
def test_the_held_object_is_not_chased_but_the_goal_is_followed(shown):
    model = tapas.fit(shown())
    seen, unseen = Table().run(model.policy()), blind(model.policy())
    gaps = np.linalg.norm(seen.commands[:, None, :3] - unseen.commands[:, :3], axis=-1)
    assert gaps.min(axis=1).max() < 0.005
    assert abs(seen.step - unseen.step) <= 1
    sliding = Table(lambda t: is_halfway(t) and slide(t)).run(model.policy())
    assert sliding.error() < 3


def slide(table):
    if table.frames["plate"][0] > SCENE.frames["plate"][0] - 0.06:
        table.shift("plate", x=-0.01)


def test_an_object_that_the_hand_bumps_is_not_chased(watchful):
    def bump(table):
        if table.away_from("cup") < 0.06 and not table.closings and table.step % 2:
            table.shift("cup", x=0.001)

    table, plain = Table(bump).run(watchful["time"].policy()), blind(watchful["time"].policy())
    closing = next(n for n, action in enumerate(plain.actions) if action.gripper < 0.5)
    np.testing.assert_array_equal(table.commands[:closing], plain.commands[:closing])


FAULTS = {
    "flipped": (1, lambda cup: {"cup": moved(cup, [0, 0.01, 0.02, 0, 1, 0, 0])}),
    "elsewhere": (2, lambda _: {"cup": yawed([0.7, 0.3, 0], 1)}),
    "missing": (30, lambda _: {}),
    "nan": (30, lambda cup: {"cup": cup * np.nan}),
    "origin": (30, lambda _: {"cup": yawed([0, 0, 0], 0)}),
    "garbage": (30, lambda _: {"cup": "lost"}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_trackers_fault_moves_nothing(watchful, fault):
    steps, reading = FAULTS[fault]

    def read(table):
        is_due = 0 <= table.step - 15 < steps
        return reading(SCENE.frames["cup"]) if is_due else SCENE.frames

    policy = watchful["time"].policy()
    np.testing.assert_array_equal(Table(read=read).run(policy).commands, blind(policy).commands)


@pytest.mark.parametrize("noisy", [True, False], ids=["in demos too", "in the episode"])
@pytest.mark.parametrize("period", [1, 2], ids=["20 Hz", "10 Hz"])
def test_noise_averages_out(watchful, noisy, period):
    model = tapas.fit(noisy_demos(demos(), 0.003, 0)) if noisy else watchful["time"]
    rng, latest = np.random.default_rng(1), {}

    def read(table):
        if table.step % period == 0:
            latest.update(noisy_frames(table.frames, 0.003, rng))
        return dict(latest)

    table = Table(read=read).run(model.policy())
    assert table.error() < 2.5  # One reading is 5 mm and 3.5 degrees off.
    assert table.retries == 0


def test_noise_averages_out_for_an_object_that_the_hand_might_have_moved_but_did_not(watchful):
    scene = read_scene(watchful["time"].skills, SCENE.start, SCENE.frames)
    mode = plan_skills(watchful["time"].skills, scene)[0]
    mode = replace(mode, outcome=replace(mode.outcome, touch=np.full_like(mode.outcome.touch, 1e3)))
    rng, first = np.random.default_rng(0), SCENE.frames["cup"] + 0.006 * np.eye(7)[0]
    track = Track(first)
    following = Following([mode], scene | {"cup": first}, {"cup": track})
    for _ in range(100):
        track.add(noisy_frames(SCENE.frames, 0.003, rng)["cup"])
        following.update(0, SCENE.start.tolist(), SCENE.start.tolist(), is_closed=False)
    assert miss(following.scene["cup"], SCENE.frames["cup"])[0] < 1.5


@pytest.mark.parametrize(("count", "scatter"), [(5, 0.0002), (1, 0.0)])
def test_an_object_that_sits_differently_in_the_hand_is_placed_rightly(count, scatter):
    model = tapas.fit(demos(count, scatter))
    assert Table(slip=yawed([0.008, -0.012, 0], 0.1)).run(model.policy()).error() < 2


def test_the_state_driver_allows_for_the_grip_too(watchful):
    assert Table(slip=yawed([0.008, -0.012, 0], 0.1)).run(watchful["state"].policy()).error() < 3


@pytest.mark.parametrize(
    "change",
    [yawed([2, 0, 0], 0), np.r_[0, 0, 0.03, 0.5**0.5, 0.5**0.5, 0, 0]],
    ids=["far", "tipped"],
)
def test_an_absurd_move_is_not_followed_and_ends_the_episode(policy, change):
    def do(table):
        table.frames["cup"] = moved(table.frames["cup"], change)

    table = Table(once(lambda t: t.step == 15, do)).run(policy)
    assert table.actions[-1].failure == "out_of_reach"
    assert np.ptp(table.commands[22:], axis=0).max() == 0
