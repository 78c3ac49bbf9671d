from dataclasses import asdict, replace

import numpy as np
import pytest
import yaml

import tapas
from tapas.config import PAPER
from tapas.experiments.config.environments import CONF
from tapas.experiments.config.schema import flatten, instantiate, overlay
from tests.control.table import Table
from tests.synthetic import (
    DOWN,
    errors,
    event_poses,
    follow,
    miss,
    new_scenes,
    pick_and_place,
    pose_of,
)

SCENE = new_scenes()[0]


def paper(**changes):
    return instantiate(tapas.Config, overlay(asdict(PAPER), changes))


def stop_and_go(*seconds, turning=False):
    """Rests and moves in turn for these `seconds`, at 0.2 m/s or, on the spot, at 1 rad/s."""
    steps = np.repeat(np.arange(len(seconds)) % 2, np.rint(np.array(seconds) * 20).astype(int))
    way = np.r_[0, np.cumsum(steps)] / 20
    poses = np.tile(pose_of([0.3, 0, 0.4], DOWN), (len(way), 1))
    if turning:
        poses[:, 4], poses[:, 5] = np.cos(way / 2), np.sin(way / 2)
    else:
        poses[:, 0] += 0.2 * way
    return tapas.Demo(np.arange(len(way)) / 20, poses, np.ones(len(way)), {})


def spans(demos):
    return np.array([skill.segment.spans for skill in tapas.fit(demos, PAPER).skills])


@pytest.mark.parametrize("turning", [False, True])
def test_cuts_are_the_centres_of_long_pauses_away_from_the_ends(turning):
    demo = stop_and_go(0.5, 1, 0.1, 1, 0.6, 1, 0.5, turning=turning)
    np.testing.assert_allclose(spans([demo] * 3)[:, 0], [[0, 2.9], [2.9, 4.7]])


def test_a_skill_lasts_as_long_as_its_demos_do_on_average():
    demos = [stop_and_go(0.5, first, 0.6, 1, 0.5) for first in (1, 1, 2.5)]
    durations = [skill.segment.duration for skill in tapas.fit(demos, PAPER).skills]
    np.testing.assert_allclose(durations, [0.5 + 1.5 + 0.3, 0.3 + 1 + 0.5])


def test_a_demo_with_an_extra_pause_is_cut_at_its_longest_and_the_user_is_told():
    demos = [stop_and_go(0.5, 2, 0.6, 1, 0.5)] * 2 + [stop_and_go(0.5, 1, 0.3, 1, 0.6, 1, 0.5)]
    with pytest.warns(UserWarning, match="pause 1, 1, 2 times"):
        np.testing.assert_allclose(spans(demos)[0, :, 1], [2.8, 2.8, 3.1])


def test_a_frame_that_one_demo_lacks_is_not_dropped_in_silence():
    first, *others = pick_and_place()
    frames = {name: value for name, value in first.frames.items() if name != "other0"}
    with pytest.warns(UserWarning, match="other0"):
        tapas.fit([replace(first, frames=frames), *others], PAPER)


def frames_of(**selection):
    model = tapas.fit(pick_and_place(), paper(selection=selection))
    return [set(skill.frames) - {"(start)", "(world)"} for skill in model.skills]


def test_each_skill_takes_the_frames_above_the_threshold_or_else_the_best():
    assert frames_of(threshold=0.5) == [{"cup"}, {"cup", "plate"}, {"plate"}]
    assert frames_of(threshold=0.5, mode="global") == [{"cup", "plate"}] * 3
    assert frames_of(threshold=0.0) == frames_of(mode="all") == [set(SCENE.frames)] * 3
    strictest = tapas.fit(pick_and_place(), paper(selection={"threshold": 1.0}))
    assert [len(skill.parameters) for skill in strictest.skills] == [1, 1, 1]


def test_a_symmetric_object_is_fitted_with_the_axes_that_a_new_scene_gives_it():
    demos = [replace(demo, symmetries={"plate": "z"}) for demo in pick_and_place()]
    config = paper(selection={"candidates": "poses", "threshold": 0.5})
    transfer = tapas.fit(demos, config).skills[1]
    assert transfer.frames[-1] == "plate"
    # The hand turned with the plate's arbitrary axes. A new scene doesn't tell which those are.
    assert np.sqrt(transfer.hmm.components.covariance[-1, -1, -1]) > 0.2


@pytest.mark.parametrize("velocity", [None, "naive", "factorized"])
def test_either_driver_takes_the_cup_to_the_plate(velocity):
    # Without the pull-back, velocities that are integrated over half a metre miss the grasp.
    state = {"driver": "state", "velocity": velocity, "control": {"pull_back": True}}
    config = paper(**state) if velocity else PAPER
    events = event_poses(follow(tapas.fit(pick_and_place(), config).policy(), SCENE))
    assert miss(events, np.array([SCENE.grasp, SCENE.release]))[0].max() < 15


def test_a_hand_that_strays_without_the_pull_back_is_stopped_near_its_plan():
    model = tapas.fit(pick_and_place(), paper(driver="state"))
    table, planned = Table().run(model.policy()), model.plan(SCENE.start, SCENE.frames).pose
    assert table.actions[-1].failure == "stalled"
    assert table.commands[:, 2].min() > planned[:, 2].min() - 0.16


def test_the_policy_reads_its_frames_once():
    model, sent = tapas.fit(pick_and_place(), PAPER), []
    for later in (SCENE.frames, new_scenes()[1].frames):
        policy, action = model.policy(), tapas.Action(SCENE.start, 1.0)
        for step in range(60):
            frames = later if step else SCENE.frames
            action = policy.act(tapas.Observation(step / 20, action.pose, action.gripper, frames))
        sent.append(action.pose)
    np.testing.assert_array_equal(*sent)


def test_every_step_towards_the_default_changes_something_and_still_places_the_cup(tmp_path):
    values, demos = asdict(PAPER), pick_and_place()
    for file in sorted(CONF.glob("ablation/step*.yaml")):
        changes = yaml.safe_load(file.read_text())
        changes.pop("defaults", None)
        assert flatten(changes).items().isdisjoint(flatten(values).items()), file.name
        values = overlay(values, changes)
        tapas.fit(demos, instantiate(tapas.Config, values)).save(tmp_path / "model.npz")
        assert errors(tapas.load_model(tmp_path / "model.npz"), [SCENE])[0] < 10, file.name
    assert instantiate(tapas.Config, values) == tapas.Config()


@pytest.fixture
def saved(tmp_path):
    model = tapas.fit(pick_and_place(), PAPER)
    model.save(tmp_path / "model.npz")
    return model, tmp_path / "model.npz"


def test_a_saved_model_plans_identically(saved):
    model, loaded = saved[0], tapas.load_model(saved[1])
    assert (loaded.config, str(loaded)) == (PAPER, str(model))
    before, after = (own.plan(SCENE.start, SCENE.frames) for own in (model, loaded))
    np.testing.assert_equal(vars(before), vars(after))


@pytest.mark.parametrize("key", ["duration", "waits", "lag"])
def test_damaged_timing_is_refused(saved, key):
    with np.load(saved[1]) as archive:
        np.savez(saved[1], **{**archive, f"1.product.{key}": np.zeros(())})
    with pytest.raises(tapas.TapasError, match=r"model\.npz.*skill 1"):
        tapas.load_model(saved[1])


def test_a_skill_can_be_reversed_and_bound_to_another_object(saved):
    approach = saved[0].skills[0]
    frames = {**SCENE.frames, "mug": SCENE.frames["cup"], "cup": SCENE.frames["plate"]}
    there = tapas.Model([approach.rebound({"cup": "mug"})]).plan(SCENE.start, frames)
    assert miss(there.pose[-1], SCENE.grasp)[0] < 10
    down = tapas.Model([saved[0].skills[-1].reversed()]).plan(SCENE.start, SCENE.frames)
    assert miss(down.pose[-1], SCENE.release)[0] < 10


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"segmentation": {"cuts": "agreed"}}, "segmentation.repair"),
        ({"selection": {"score": "evidence"}}, "selection.candidates"),
        ({"mixture": {"order": "regress_first"}}, "selection.score"),
        ({"modes": {"enabled": True}}, "modes.enabled"),
    ],
)
def test_variants_that_do_not_fit_together_name_the_key_to_change(changes, remedy):
    with pytest.raises(tapas.TapasError, match=remedy):
        paper(**changes)
