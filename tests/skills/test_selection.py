from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas.skills.selection.stage import relevance
from tests.synthetic import (
    DOWN,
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
    used_frames,
    yawed,
)


def learn(arrange, script, seed=0, **demo):
    """A model of `script(scene)` in scenes that `arrange` has changed, and five more scenes."""
    rng = np.random.default_rng(seed)
    scenes = [arrange(Scene.random(rng), rng) for _ in range(10)]
    demos = [perform(s.start, script(s), s.frames, rng, **demo) for s in scenes[:5]]
    return tapas.fit(demos), scenes[5:]


def with_frames(scene, **frames):
    return Scene(scene.start, {**scene.frames, **frames})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scatter", [0.001, 0.005])
def test_two_frames_are_found_among_fifty(seed, scatter):
    demos = pick_and_place(seed, style=Style(scatter=scatter, bow=0.01), distractors=48)
    assert used_frames(tapas.fit(demos)) == {"cup", "plate"}


def test_each_skill_uses_its_own_object():
    first, *_, last = tapas.fit(pick_and_place()).skills
    assert (first.frames, last.frames) == (("(start)", "cup"), ("(start)", "plate"))
    shares = relevance(first.segment)
    assert shares["(start)"][0] > 0.9
    assert shares["cup"][-1] > 0.9


def test_position_only_frames_work():
    def positions(thing):
        return {name: frame[:3] for name, frame in thing.frames.items()}

    model = tapas.fit([replace(d, frames=positions(d)) for d in pick_and_place(yaw=0)])
    assert used_frames(model) == {"cup", "plate"}
    for scene in new_scenes(3, yaw=0):
        events = event_poses(model.plan(scene.start, positions(scene)))
        assert np.max(miss(events, np.array([scene.grasp, scene.release]))) < 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("symmetry", "group"), [("cube", "O"), ("z4", "C4")])
def test_a_cube_is_grasped_by_its_faces_whichever_pose_the_tracker_reports(symmetry, group, seed):
    rng, turns = np.random.default_rng(seed), Rotation.create_group(group)

    def tracked(frames):
        turn = turns[int(rng.integers(len(turns)))]
        return {**frames, "cup": moved(frames["cup"], pose_of([0, 0, 0], turn))}

    demos = pick_and_place(seed)
    model = tapas.fit(
        [replace(d, frames=tracked(d.frames), symmetries={"cup": symmetry}) for d in demos]
    )
    assert used_frames(model) == {"cup", "plate"}
    for scene in new_scenes(5):
        grasp = event_poses(model.plan(scene.start, tracked(scene.frames)))[0]
        sides = [moved(scene.frames["cup"], yawed([0, 0, 0], k * np.pi / 2)) for k in range(4)]
        assert min(max(miss(grasp, hand(side, x=0.02, z=0.03))) for side in sides) < 2


@pytest.mark.parametrize("seed", range(3))
def test_a_bottle_shown_from_any_side_is_grasped_at_the_right_radius(seed):
    def spun(frames, rng=np.random.default_rng(seed)):  # noqa: B008
        return {**frames, "cup": yawed(frames["cup"][:3], rng.uniform(-np.pi, np.pi))}

    demos = pick_and_place(seed)
    model = tapas.fit([replace(d, frames=spun(d.frames), symmetries={"cup": "z"}) for d in demos])
    for scene in new_scenes(5):
        grasp = event_poses(model.plan(scene.start, spun(scene.frames)))[0]
        centre = moved(grasp, pose_of([-0.02, 0, 0.03], Rotation.identity()))
        assert miss(centre, scene.frames["cup"])[0] < 2


def test_a_fixed_goal_is_learned_in_the_world():
    shelf = yawed([0.2, 0.5, 0.1], 0.3)
    model, scenes = learn(lambda s, _: s, lambda s: with_frames(s, plate=shelf).script())
    assert used_frames(model) == {"cup", "(world)"}
    for scene in scenes:
        release = event_poses(model.plan(scene.start, scene.frames))[1]
        assert max(miss(release, with_frames(scene, plate=shelf).release)) < 2


def test_an_object_that_never_moved_is_followed_with_a_warning():
    with pytest.warns(tapas.TapasWarning, match="'plate' never moved"):
        model, _ = learn(lambda s, _: with_frames(s, plate=yawed([0.5, 0.2, 0], 0)), Scene.script)
    assert errors(model)[0] < 2


@pytest.mark.parametrize("seed", range(3))
def test_a_heap_is_pushed_from_behind_its_centre_towards_the_goal(seed):
    def heaped(scene, rng):
        around = scene.frames["cup"][:3] + rng.uniform(-0.04, 0.04, (3, 3)) * [1, 1, 0]
        bits = {name: yawed(at, rng.uniform(-3, 3)) for name, at in zip("abc", around, strict=True)}
        return Scene(scene.start, {**bits, "plate": scene.frames["plate"]})

    def sweep(scene):
        centre = np.mean([scene.frames[name][:3] for name in "abc"], axis=0)
        x, y, _ = scene.frames["plate"][:3] - centre
        heap, goal = (
            yawed(at, np.arctan2(y, x) - np.pi / 2) for at in (centre, scene.frames["plate"][:3])
        )
        return [Key(hand(heap, y=-0.1), 0, rest=0.6), Key(hand(goal), 1, rest=0.6)]

    model, scenes = learn(heaped, sweep, seed)
    for scene in scenes:
        assert (
            max(miss(event_poses(model.plan(scene.start, scene.frames))[0], sweep(scene)[0].pose))
            < 3
        )


def test_a_frame_that_some_demos_lack_is_left_out_by_name():
    demos = pick_and_place()
    demos[1] = replace(demos[1], frames={**demos[1].frames, "spoon": [0.0, 0.0, 0.0]})
    with pytest.warns(tapas.TapasWarning, match="'spoon' is not a candidate.*take0"):
        assert used_frames(tapas.fit(demos)) == {"cup", "plate"}


def test_the_ablations_are_configurations_of_the_same_code():
    def fit(**options):
        return tapas.fit(pick_and_place(), tapas.Config(**options))

    everything = {"(start)", "(world)", "cup", "plate", "other0", "other1", "other2"}
    for mode, frames in {"all": everything, "global": {"(start)", "cup", "plate"}}.items():
        model = fit(selection=tapas.SelectionConfig(mode=mode))
        assert all(set(skill.frames) == frames for skill in model.skills)
        assert errors(model)[0] < 5
    whole = fit(segmentation=tapas.SegmentationConfig(enabled=False))
    assert len(whole.skills) == 1
    assert errors(whole)[0] < 20


def test_a_loose_push_to_a_fixed_goal_does_not_follow_the_box():
    """By chance, these ends vary a little less with the box than in the world."""
    boxes = [[0.49, 0.0], [0.46, -0.01], [0.48, 0.0], [0.44, 0.03], [0.5, 0.04]]
    ends = [[0.75, 0.02], [0.68, 0.0], [0.71, 0.05], [0.66, 0.06], [0.69, -0.03]]
    rng, start, demos = np.random.default_rng(0), pose_of([0.3, 0, 0.2], DOWN), []
    for box, end in zip(boxes, ends, strict=True):
        places = ([box[0] - 0.04, box[1], 0.03], [*end, 0.03])
        keys = [Key(pose_of(place, DOWN), 1, rest=0.3, seconds=2) for place in places]
        demos.append(perform(start, keys, {"box": np.r_[box, 0.03]}, rng))
    end = tapas.fit(demos).plan(start, {"box": [0.42, -0.08, 0.03]}).pose[-1, :3]
    np.testing.assert_allclose(end, [0.7, 0.02, 0.03], atol=0.02)


def test_of_frames_that_fit_equally_the_grasp_follows_the_one_that_it_moves():
    rng, demos = np.random.default_rng(0), []
    for _ in range(5):
        scene = Scene.random(rng, distractors=0)
        frames = {**scene.frames, "holder": scene.grasp}
        demos.append(perform(scene.start, scene.script(), frames, rng, tracked=True))
    assert [skill.frames for skill in tapas.fit(demos).skills[:2]] == [("(start)", "cup")] * 2
