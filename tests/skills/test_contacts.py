"""Tracked objects and widths tell where a push begins, and a grasp from a fist."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.skills.repair.stage import repair
from tests.synthetic import DOWN, pose_of

TIME = np.arange(0, 5, 0.05)
START = pose_of([0.2, 0.0, 0.02], DOWN)
BEHIND = np.array([0.03, 0.0, 0.0])


def pushing(box, goal):
    """At an even speed through a box, which then goes along. The way bends without a corner."""
    knots = np.array([START[:3], box - BEHIND, goal - BEHIND])
    lengths = np.r_[0, np.linalg.norm(np.diff(knots, axis=0), axis=1).cumsum()]
    way = np.linspace(0, lengths[-1], len(TIME))

    def at(metres):
        return np.column_stack([np.interp(metres, lengths, axis) for axis in knots.T])

    frames = {"box": at(np.maximum(way, lengths[1])) + BEHIND, "goal": goal}
    return tapas.Demo(TIME, np.c_[at(way), np.tile(START[3:], (len(TIME), 1))], frames=frames)


def pushes(count, seed=0):
    rng = np.random.default_rng(seed)
    places = rng.uniform([[0.42, -0.05], [0.65, -0.05]], [[0.5, 0.05], [0.75, 0.05]], (count, 2, 2))
    return [pushing(np.r_[box, 0.02], np.r_[goal, 0.02]) for box, goal in places]


def test_a_push_without_a_pause_is_cut_at_the_contact():
    model = tapas.fit(pushes(5))
    assert set(model.skills[0].frames) - {"(start)", "(world)"} == {"box"}
    for scene in pushes(6, seed=1):
        path, contact = model.plan(START, scene.frames_at(0)), scene.frames["box"][0] - BEHIND
        assert np.linalg.norm(path.pose[:, :3] - contact, axis=1).min() < 0.008


@pytest.mark.filterwarnings("ignore::tapas.TapasWarning")
@pytest.mark.parametrize(("width", "starts_closed"), [(0.03, False), (0.0, True)])
def test_one_demo_that_closes_at_once_overrules_no_grasp_but_a_fist(width, starts_closed):
    def closing(demo, step):
        is_open = np.arange(len(TIME)) < step
        return replace(demo, gripper=1.0 * is_open, width=np.where(is_open, 0.08, width))

    first, *others = pushes(5)
    demos = [closing(first, 0), *(closing(demo, 20) for demo in others)]
    tracks, _ = repair(demos, tapas.SegmentationConfig())
    assert {bool(track.closed[0]) for track in tracks} == {starts_closed}


def then_to(demo, place):
    """A push that goes on to a `place` at the same speed, and leaves the box behind."""
    way = np.linspace(demo.pose[-1, :3], place, len(TIME))[1:]
    poses = np.r_[demo.pose, np.c_[way, demo.pose[1:, 3:]]]
    box = np.pad(demo.frames["box"], ((0, len(way)), (0, 0)), mode="edge")
    return tapas.Demo(0.05 * np.arange(len(poses)), poses, frames={**demo.frames, "box": box})


def test_a_push_is_cut_where_the_hand_leaves_the_object():
    demos = [then_to(demo, [1.0, 0.0, 0.12]) for demo in pushes(5)]
    ends = np.array([skill.segment.spans[:, 1] for skill in tapas.fit(demos).skills])
    assert np.abs(ends - TIME[-1]).max(axis=1).min() < 0.2


def test_a_fist_that_pushes_first_is_kept_although_one_demo_begins_open():
    def then_grasping(demo, is_open):
        steps = np.arange(len(demo.time))
        return replace(demo, gripper=1.0 * ((is_open | (steps > 120)) & (steps < 170)))

    first, *others = (then_to(demo, [1.0, 0.0, 0.12]) for demo in pushes(5))
    demos = [then_grasping(first, True), *(then_grasping(demo, False) for demo in others)]
    with pytest.warns(tapas.TapasWarning, match="Set aside demo 0"):
        tracks, _ = repair(demos, tapas.SegmentationConfig())
    assert [bool(track.closed[0]) for track in tracks] == [True] * 4
