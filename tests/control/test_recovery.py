"""Grasps that miss, and objects that fall."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.runner.noise import noisy_demos
from tapas.geometry import pose
from tapas.skills.outcome import fit_outcome
from tests.control.table import CUP_WIDTH, SCENE, Table, closes, demos, drop, is_halfway, once
from tests.synthetic import miss, pick_and_place


def pull_away(table):
    table.shift("cup", x=0.05, y=-0.06)


@pytest.mark.parametrize("width", [True, False], ids=["with a width", "by the tracker alone"])
@pytest.mark.parametrize("mishap", [(closes, pull_away), (is_halfway, drop)], ids=["miss", "drop"])
def test_the_policy_backs_off_and_tries_again(policy, mishap, width):
    table = Table(once(*mishap), width=width).run(policy)
    assert (table.closings, table.retries, table.actions[-1].failure) == (2, 1, None)
    assert table.error() < 3
    assert miss(table.commands[:-1], table.commands[1:])[0].max() <= 25.01


def test_a_drop_is_noticed_although_the_hand_comes_down_to_the_object(policy):
    def is_setting_down(table):
        is_over_plate = np.linalg.norm((table.hand - SCENE.release)[:2]) < 0.01
        return table.in_hand is not None and is_over_plate and table.frames["cup"][2] < 0.09

    def let_fall(table):
        table.in_hand = None
        table.shift("cup", z=-table.frames["cup"][2])

    table = Table(once(is_setting_down, let_fall)).run(policy)
    assert (table.retries, table.actions[-1].failure) == (1, None)


def test_an_object_that_escapes_and_is_caught_by_its_handle_is_grasped_again(policy):
    def catch_handle(table):
        if table.closings == 1 and table.gripper < 0.5 and table.in_hand is None:
            table.in_hand, table.held_width = pose.relative(table.hand, table.frames["cup"]), 0.005
        elif table.gripper >= 0.5:
            table.held_width = CUP_WIDTH
        escape(table)

    escape = once(closes, pull_away)
    table = Table(catch_handle).run(policy)
    assert (table.closings, table.actions[-1].failure, table.error() < 3) == (2, None, True)


def test_an_object_that_always_escapes_is_given_up_with_an_open_hand(policy):
    table = Table(lambda t: closes(t) and t.shift("cup", y=0.05)).run(policy)
    last = table.actions[-1]
    assert (table.closings, last.failure, last.gripper) == (3, "grasp_failed", 1)
    assert last.pose[2] > 0.1
    again = policy.act(tapas.Observation(0.0, last.pose, 1.0, SCENE.frames))
    assert (again.failure, again.final, again.pose.tolist()) == (last.failure, True, [*last.pose])


def test_an_object_that_falls_out_of_sight_is_reported_lost(policy):
    meddle = once(is_halfway, drop)
    table = Table(meddle, lambda t: {} if meddle.has_acted else t.frames).run(policy)
    assert (table.closings, table.actions[-1].failure) == (1, "object_lost")


@pytest.mark.parametrize(
    ("mishap", "closings", "failure"),
    [((closes, pull_away), 3, "grasp_failed"), ((is_halfway, drop), 1, "object_lost")],
)
@pytest.mark.parametrize("later", [SCENE.frames, {}], ids=["the same frames", "none"])
def test_the_width_alone_tells_of_a_failure(watchful, mishap, closings, failure, later):
    table = Table(once(*mishap), lambda t: later if t.step else SCENE.frames)
    table.run(watchful["time"].policy())
    assert (table.closings, table.actions[-1].failure) == (closings, failure)


@pytest.mark.parametrize("later", [SCENE.frames, {}], ids=["the same frames", "none"])
def test_a_program_without_tracking_or_width_gets_no_retry(policy, later):
    table = Table(once(closes, pull_away), lambda t: later if t.step else SCENE.frames, width=False)
    table.run(policy)
    assert (table.closings, table.retries, table.actions[-1].failure) == (1, 0, None)


def test_a_tracker_that_is_late_causes_no_retry(policy):
    history = []

    def read(table):
        history.append(dict(table.frames))
        return history[max(len(history) - 4, 0)]

    table = Table(read=read, width=False).run(policy)
    assert (table.retries, table.error() < 3) == (0, True)


@pytest.mark.parametrize("noise", [0.0001, 0.001])
@pytest.mark.parametrize(
    "is_fresh",
    [lambda t: t.gripper > 0.5, lambda t: t.step % 10 == 0, lambda t: t.step % 20 == 0],
    ids=["hidden by the hand", "2 Hz", "1 Hz"],
)
def test_a_tracker_that_keeps_its_last_pose_causes_no_retry(policy, is_fresh, noise):
    rng, last = np.random.default_rng(0), {}

    def read(table):
        if is_fresh(table):
            error = np.r_[rng.normal(0, noise, 3), np.zeros(4)]
            last.update({name: frame + error for name, frame in table.frames.items()})
        return dict(last)

    table = Table(read=read, width=False).run(policy)
    assert (table.closings, table.actions[-1].failure) == (1, None)


def test_the_same_frames_in_single_precision_are_no_tracking(policy):
    rounded = {name: frame.astype(np.float32) for name, frame in SCENE.frames.items()}
    table = Table(read=lambda t: rounded if t.step else SCENE.frames, width=False).run(policy)
    assert (table.closings, table.actions[-1].failure) == (1, None)


@pytest.mark.parametrize("name", ["cup", "plate"])
def test_a_reading_that_is_upside_down_only_at_reset_is_left_behind(policy, name):
    flipped = SCENE.frames | {name: pose.compose(SCENE.frames[name], np.eye(7)[4])}
    with pytest.warns(tapas.TapasWarning, match="tipped"):
        table = Table(read=lambda t: dict(t.frames) if t.step else flipped).run(policy)
    assert table.actions[-1].failure is None
    assert table.error() < 3


@pytest.mark.parametrize("width", [80.0, [0.04, 0.04], "wide"])
def test_a_width_that_is_not_metres_is_refused_before_the_arm_moves(policy, width):
    with pytest.raises(tapas.TapasError, match="metres between the fingers"):
        policy.reset(tapas.Observation(0.0, SCENE.start, 1.0, SCENE.frames, width=width))


def test_a_reversed_task_notices_an_empty_hand(watchful):
    forwards = watchful["time"]
    backwards = tapas.Model([skill.reversed() for skill in reversed(forwards.skills)])
    table = Table(once(closes, pull_away), read=lambda _: SCENE.frames)
    table.hand = forwards.plan(SCENE.start, SCENE.frames).pose[-1]
    assert table.run(backwards.policy()).actions[-1].failure == "grasp_failed"


def test_the_fingers_overrule_a_tracker_that_has_lost_the_held_object(policy):
    def read(table):
        return SCENE.frames | {"cup": SCENE.frames["cup"] + 1e-6 * table.step * np.eye(7)[0]}

    table = Table(read=read).run(policy)
    assert (table.retries, table.error() < 3) == (0, True)


def test_skills_are_counted_up_to_the_last(policy, watchful):
    skills = [action.skill for action in Table().run(policy).actions]
    assert skills == sorted(skills)
    assert set(skills) == set(range(len(watchful["time"].skills)))


def outcomes(model):
    frames = {**SCENE.frames, "mug": SCENE.frames["cup"], "(start)": SCENE.start}
    return [skill.predict(frames | {"(world)": np.eye(7)[3]})[0].outcome for skill in model.skills]


@pytest.mark.parametrize("count", [1, 5])
def test_the_demos_show_what_is_held_and_how_wide_it_is(count):
    model = tapas.fit(demos(count))
    for skill, outcome in zip(model.skills, outcomes(model), strict=True):
        is_closed = skill.segment.gripper_state == "closed"
        assert (outcome.held, outcome.width) == (("cup", 0.03) if is_closed else ("", 0))
        assert outcome.touches()["plate"] < 0


def test_a_first_reading_that_is_off_does_not_pass_for_a_move(watchful):
    shown, segment = noisy_demos(demos(), 0.003, 0), watchful["time"].skills[0].segment
    plate = shown[0].frames["plate"].copy()
    plate[: np.searchsorted(shown[0].time, segment.spans[0, 0]) + 1, 0] += 0.025
    shown[0] = replace(shown[0], frames={**shown[0].frames, "plate": plate})
    assert fit_outcome(shown, segment).touches()["plate"] < 0


def test_a_rebound_skill_expects_its_new_object(watchful):
    model = tapas.Model(skill.rebound({"cup": "mug"}) for skill in watchful["time"].skills)
    assert {outcome.held for outcome in outcomes(model)} == {"", "mug"}


def test_demos_without_tracking_or_width_have_no_outcome():
    assert not any(outcomes(tapas.fit(pick_and_place())))
