"""Arms that lag, sag and press, and objects that shift in the hand."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.synthetic import (
    Key,
    Scene,
    Style,
    drive,
    hand,
    miss,
    moved,
    new_scenes,
    perform,
    pick_and_place,
    pose_of,
    rotation_of,
    soft_arm,
    with_commands,
    yawed,
)

SCENE = new_scenes()[0]


def presses(depth):
    """Demos that aim `depth` below the table, at the cup."""
    rng = np.random.default_rng(0)
    scenes = [Scene.random(rng) for _ in range(5)]
    heights = (0.1, -depth, 0.1)
    return [
        perform(s.start, [Key(hand(s.frames["cup"], z=z), 1, 1.0) for z in heights], s.frames, rng)
        for s in scenes
    ]


def commands_of(actions):
    return np.array([action.pose for action in actions])


def test_with_commands_the_policy_presses_as_hard_and_takes_as_long_as_the_demos():
    arm = soft_arm(floor=0.0)
    demos = [with_commands(demo, arm) for demo in presses(0.04)]
    actions, poses = drive(tapas.fit(demos).policy(), SCENE, arm)
    assert commands_of(actions)[:, 2].min() == pytest.approx(-0.04, abs=0.002)
    assert poses[:, 2].min() == 0
    assert 0.05 * len(actions) < demos[0].duration + 2
    assert max(error.millimetres for error in tapas.leave_one_out(demos).errors) < 5


def test_commands_that_only_some_demos_have_are_left_out_with_a_warning():
    demos = [with_commands(demo, soft_arm(floor=0.0)) for demo in presses(0.04)]
    demos[1] = replace(demos[1], command=None, name="plain.csv")
    with pytest.warns(tapas.TapasWarning, match=r"plain\.csv.*no command"):
        model = tapas.fit(demos)
    assert model.plan(SCENE.start, SCENE.frames).pose[:, 2].min() == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize(("gain", "sag"), [(0.3, 0.0), (0.3, 0.015), (0.8, 0.015)])
def test_without_commands_lag_and_sag_are_made_up_for(gain, sag):
    model = tapas.fit(pick_and_place())
    actions, poses = drive(model.policy(), SCENE, soft_arm(gain, sag))
    events = np.flatnonzero(np.diff([action.gripper < 0.5 for action in actions]))
    assert miss(poses[events], np.array([SCENE.grasp, SCENE.release]))[0].max() < 4
    assert len(actions) - 20 < 1.35 * len(model.plan(SCENE.start, SCENE.frames).time)


def test_an_exact_arm_gets_the_plan_as_it_is():
    model = tapas.fit(pick_and_place())
    commands = commands_of(drive(model.policy(), SCENE, lambda _, target: target)[0])
    plan = model.plan(SCENE.start, SCENE.frames).pose[1:]
    count = min(len(plan), len(commands) - 19)
    assert np.max(miss(commands[:count], plan[:count])) < 1e-3


@pytest.mark.parametrize(("gain", "bound"), [(0.95, 0.001), (0.4, 0.002), (0.1, 0.05)])
def test_an_obstacle_is_pressed_no_more_than_the_arm_is_soft(gain, bound):
    actions, _ = drive(tapas.fit(presses(0.0)).policy(), SCENE, soft_arm(gain, floor=0.02))
    assert commands_of(actions)[:, 2].min() > -bound - 0.002
    assert actions[-1].final


@pytest.mark.parametrize(("noise", "depth"), [(0.0, 0.002), (0.0005, 0.004)])
def test_a_stiff_arm_is_not_pressed_into_a_surface_that_it_slides_on(noise, depth):
    rng, demos = np.random.default_rng(0), []
    for scene in [Scene.random(rng) for _ in range(5)]:
        strokes = [hand(scene.frames["cup"], z=0) + x * np.eye(7)[0] for x in (0, 0.3, 0, 0.3, 0)]
        demos.append(perform(scene.start, [Key(at, 1) for at in strokes], scene.frames, rng))
    model = tapas.fit(demos)
    lowest = model.plan(SCENE.start, SCENE.frames).pose[:, 2].min()
    arm = soft_arm(1.0, floor=lowest + 0.02)

    def measured(pose, target):
        return arm(pose, target) + np.r_[rng.normal(0, noise, 3), np.zeros(4)]

    actions, _ = drive(model.policy(), SCENE, measured)
    assert commands_of(actions)[:, 2].min() > lowest - depth


def carrying(demo):
    """The cup as a tracker sees it: it moves with the hand while that is closed."""
    first, last = np.flatnonzero(demo.gripper == 0)[[0, -1]]
    hands = demo.pose[np.arange(len(demo.time)).clip(first, last)]
    in_hand = moved(inverse(demo.pose[first]), demo.frames["cup"])
    return replace(demo, frames={**demo.frames, "cup": [moved(h, in_hand) for h in hands]})


def inverse(pose):
    back = rotation_of(pose).inv()
    return pose_of(-back.apply(np.array(pose[:3])), back)


def placed(policy, slip, reading=lambda cup: cup):
    """Where the cup is let go, if it shifts by the pose `slip` as the fingers close on it."""
    pose, cup, in_hand = SCENE.start, SCENE.frames["cup"], None
    policy.reset(tapas.Observation(0.0, pose, 1.0, SCENE.frames))
    while True:
        action = policy.act(tapas.Observation(0.0, pose, 1.0, {"cup": reading(cup)}))
        pose = action.pose
        if in_hand is None and action.gripper < 0.5:
            in_hand = moved(inverse(pose), moved(cup, slip))
        cup = cup if in_hand is None else moved(pose, in_hand)
        if in_hand is not None and action.gripper > 0.5:
            return cup


@pytest.fixture(scope="module")
def tracking_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("grip") / "model.npz"
    tapas.fit([carrying(d) for d in pick_and_place(style=Style(scatter=0.0002))]).save(path)
    return tapas.load_model(path)


SLIP = yawed([0.004, -0.006, 0], 0.1)


def test_an_object_that_shifts_in_the_hand_is_placed_as_in_the_demos(tracking_model):
    wanted = moved(SCENE.frames["plate"], yawed([-0.02, -0.01, 0.01], 0))
    millimetres, degrees = miss(placed(tracking_model.policy(), SLIP), wanted)
    assert millimetres < 1
    assert degrees < 0.5


@pytest.mark.parametrize(
    "reading",
    [lambda _: SCENE.frames["cup"], lambda cup: cup * np.nan, lambda _: yawed([0, 0, 0], 0)],
    ids=["not tracked", "lost", "elsewhere"],
)
def test_a_useless_reading_of_the_held_object_changes_nothing(tracking_model, reading):
    blind = tapas.fit(pick_and_place(style=Style(scatter=0.0002))).policy()
    assert max(miss(placed(tracking_model.policy(), SLIP, reading), placed(blind, SLIP))) < 0.1


@pytest.mark.parametrize(("steps", "gain", "overshoot"), [(1, 0.6, 0.003), (2, 1.0, 0.007)])
def test_an_arm_with_dead_time_overshoots_little(steps, gain, overshoot):
    sent, arm = [SCENE.start] * steps, soft_arm(gain)

    def delayed(pose, target):
        sent.append(target)
        return arm(pose, sent.pop(0))

    _, poses = drive(tapas.fit(pick_and_place()).policy(), SCENE, delayed)
    assert poses[:, 2].min() > SCENE.grasp[2] - overshoot


def test_commands_for_another_point_than_the_poses_are_named():
    demos = [replace(d, command=d.pose + 0.1 * np.eye(7)[2]) for d in pick_and_place()]
    with pytest.warns(tapas.TapasWarning, match="take0: the command begins 10 cm from the hand"):
        tapas.fit(demos)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (lambda poses: [moved(p, yawed([0, 0, 0], np.pi / 4)) for p in poses], "turned by 45°"),
        (lambda poses: np.tile(poses[0], (len(poses), 1)), "covers 0 cm"),
    ],
    ids=["the flange's axes", "never updated"],
)
def test_commands_that_the_hand_did_not_follow_are_named(command, message):
    with pytest.warns(tapas.TapasWarning, match=f"take0: the command .*{message}"):
        tapas.fit([replace(d, command=command(d.pose)) for d in pick_and_place()])


def test_a_gripper_command_that_runs_against_its_width_is_named():
    demos = [
        replace(d, gripper=1 - d.gripper, width=0.03 + 0.05 * d.gripper) for d in pick_and_place()
    ]
    with pytest.warns(tapas.TapasWarning, match="take0: the fingers narrow as `gripper` rises"):
        tapas.fit(demos)


def test_an_object_that_a_fist_pushes_is_not_taken_for_held():
    demos = [carrying(d) for d in pick_and_place(style=Style(scatter=0.0002))]
    for width, held in ((0.03, {"cup"}), (0.0, set())):
        model = tapas.fit([replace(d, width=np.where(d.gripper, 0.08, width)) for d in demos])
        assert {g.frame for s in model.skills if (g := s.modes[0].predictor.grip)} == held


def test_with_commands_an_arm_that_sags_more_than_in_the_demos_still_reaches_the_grasp():
    demos = [with_commands(demo, soft_arm(0.2)) for demo in pick_and_place()]
    actions, poses = drive(tapas.fit(demos).policy(), SCENE, soft_arm(0.2, sag=0.02))
    closing = next(n for n, action in enumerate(actions) if action.gripper < 0.5)
    assert miss(poses[closing], SCENE.grasp)[0] < 4


def test_a_plan_from_commands_has_their_lead_and_no_joints():
    demos = [with_commands(demo, soft_arm(1.0, sag=0.02)) for demo in pick_and_place()]
    path = tapas.fit(demos).plan(SCENE.start, SCENE.frames)
    assert path.joints is None
    np.testing.assert_allclose(np.median(path.lead, axis=0), [0, 0, 0.02], atol=0.001)
