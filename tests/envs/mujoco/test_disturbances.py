"""Objects that are moved during an episode, judged by what the simulator then reports."""

from functools import cache

import numpy as np
import pytest

import tapas
from tapas.errors import ConfigError
from tapas.experiments.runner.disturbances import Disturbance
from tapas.experiments.runner.episodes import run_episode
from tests.envs.contract import hold
from tests.envs.mujoco.catalogue import environment


@cache
def learned(task):
    demos = [environment(task).demonstrate(seed) for seed in range(0, 10, 2)]
    return demos, tapas.fit(demos)


def disturbed(task, kind, size=None, follow=True):
    """The episode, and each frame's positions."""
    (demos, model), seen = learned(task), []
    policy, disturbance = (
        model.policy(tapas.ControlConfig(follow=follow)),
        Disturbance.of(kind, size, demos),
    )
    episode = run_episode(environment(task), policy, 1, disturbance, lambda _, o: seen.append(o))
    return episode, {name: np.array([o.frames[name][:3] for o in seen]) for name in seen[0].frames}


def test_the_demos_tell_the_tasks_objects_from_the_distractors():
    roles = Disturbance.of("nudge", None, learned("pick_and_place")[0]).roles
    assert {"banana", "bowl"} <= {role.name for role in roles} <= {"banana", "bowl", "board"}
    assert [role.name for role in roles if role.is_carried] == ["banana"]


@pytest.mark.parametrize(
    ("task", "name", "along"),
    [("pick_and_place", "board", "banana"), ("open_drawer", "chest", "top_drawer")],
)
def test_furniture_takes_its_parts_and_what_lies_on_it_along(task, name, along):
    env = environment(task)
    first = env.reset(1)
    hold(env, first.pose)
    env.movable_objects().put(name, np.array([0.03, -0.04]))
    later = hold(env, first.pose).observation
    for moved in (name, along):
        np.testing.assert_allclose(
            (later.frames[moved] - first.frames[moved])[:3], [0.03, -0.04, 0], atol=0.002
        )
    np.testing.assert_array_equal(env.reset(1).frames[name], first.frames[name])


def test_there_is_no_room_where_something_else_is():
    env = environment("pick_and_place")
    frames, objects = env.reset(1).frames, env.movable_objects()
    assert objects.room("banana", (frames["bowl"] - frames["banana"])[:2]) <= 0
    assert objects.room("banana", np.zeros(2)) > 0


def test_a_nudge_moves_one_thing_by_its_size():
    episode, places = disturbed("pick_and_place", "nudge", 0.1)
    jump = max(np.linalg.norm(np.diff(way, axis=0), axis=1).max() for way in places.values())
    assert 0.04 < jump < 0.102
    assert (episode.success, episode.retries, episode.spared) == (True, 0, False)


def test_a_drift_has_its_speed():
    episode, places = disturbed("pick_and_place", "drift")
    steps = np.linalg.norm(np.diff(places["banana"], axis=0), axis=1)
    assert np.median(steps[steps > 1e-4][:10]) == pytest.approx(0.02 * 0.05, rel=0.05)
    assert episode.success


def test_a_dropped_object_is_fetched_only_by_a_policy_that_looks():
    episode, _ = disturbed("pick_and_place", "drop")
    assert (episode.success, episode.retries) == (True, 1)
    assert disturbed("pick_and_place", "drop", follow=False)[0].reason == "policy_finished"


def test_a_miss_costs_one_retry():
    episode, _ = disturbed("pick_and_place", "miss", 0.3)  # by more than half a banana
    assert (episode.success, episode.retries) == (True, 1)


def test_a_push_begins_anew_when_its_goal_is_moved_aside():
    env = environment("slide_block")
    first = env.reset(1).frames
    x, y, *_ = first["target"] - first["block"]
    offsets = [0.08 * np.array([y, -x]) / np.hypot(x, y)]

    def move_target(_, seen):
        if offsets and np.linalg.norm((seen.frames["block"] - first["block"])[:2]) > 0.05:
            env.movable_objects().put("target", offsets.pop())

    episode = run_episode(env, learned("slide_block")[1].policy(), 1, on_step=move_target)
    assert (episode.success, episode.retries) == (True, 1)


def test_a_removed_object_is_reported():
    assert disturbed("pick_and_place", "remove")[0].reason == "out_of_reach"


def test_a_task_without_a_loose_object_has_nothing_to_drop():
    env = environment("open_drawer")
    with pytest.raises(ConfigError, match="carry no loose object"):
        run_episode(env, None, 1, Disturbance.of("drop", None, [env.demonstrate(0)]))
