import shutil
from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.config import Limits
from tapas.geometry import pose
from tapas.robot.freedom import Freedom
from tapas.robot.pacing import sampled
from tapas.robot.pairs import find_pairs
from tapas.robot.parts import Part
from tapas.robot.planning import Route, solve
from tapas.robot.problem import Problem
from tests import synthetic
from tests.demos import arm_takes
from tests.demos.samples import POSE
from tests.robot import arms
from tests.synthetic import Key, event_poses, miss

BALL = tapas.Sphere([0.475, 0, 0.14], 0.06)
WALL = tapas.Box([0.475, 0, 0.1], [0.4, 0.01, 0.2])
TABLE_TOP = tapas.Box([0.6, 0, -0.05], [0.8, 1.2, 0.1])


def plan(model, scene, arm="ur5", robot=None, **options):
    options.setdefault("joints", arms.standing_at(arm, scene.start))
    return model.plan(scene.start, scene.frames, robot=robot or arms.with_tool(arm), **options)


def assert_within_limits(robot, joints, period=0.05):
    speed = np.diff(joints, axis=0, prepend=joints[:1], append=joints[-1:]) / period
    assert ((robot.lower <= joints) & (joints <= robot.upper)).all()
    assert (np.abs(speed) <= robot.speed + 1e-6).all()
    assert (np.abs(np.diff(speed, axis=0)) / period <= robot.acceleration + 1e-6).all()


def assert_same_events(path, plain):
    millimetres, degrees = miss(event_poses(path), event_poses(plain))
    assert millimetres.max() < 0.5 and degrees.max() < 1


def away_from(path, plain):
    return np.linalg.norm(path.pose[:, None, :3] - plain.pose[:, :3], axis=-1).min(axis=1)


@pytest.mark.parametrize("arm", ["ur5", "xarm7"])
def test_joints_follow_the_plan_within_their_limits(model, scene, arm):
    path, plain = plan(model, scene, arm), model.plan(scene.start, scene.frames)
    tips = arms.tip_poses(arm, path.joint_names, path.joints)
    assert miss(pose.compose(tips, arms.TOOL), path.pose)[0].max() < 1e-6
    assert path.joints[0] == pytest.approx(arms.standing_at(arm, scene.start))
    assert_same_events(path, plain)
    assert_within_limits(arms.with_tool(arm), path.joints)
    assert plain.time[-1] <= path.time[-1] < 1.3 * plain.time[-1]
    assert not arms.least_gap(arm, path, [])[1]


def small_takes(count):
    """Within the reach of an SO-101."""

    def small(poses):
        return pose.compose(poses * np.r_[0.4, 0.4, 0.2, 1, 1, 1, 1], np.eye(7)[6])

    rng = np.random.default_rng(0)
    return [
        synthetic.perform(
            small(s.start) + 0.08 * np.eye(7)[0],
            [replace(key, pose=small(key.pose)) for key in s.script()],
            {name: small(frame) for name, frame in s.frames.items()},
            rng,
        )
        for s in synthetic.new_scenes(count, distractors=0)
    ]


def test_an_arm_with_five_joints_reaches_each_grasp(tmp_path):
    *demos, new = small_takes(6)
    copy = shutil.copy(arms.urdf("so101"), tmp_path)  # Its meshes would take seconds to read.
    model, robot = tapas.fit(demos), tapas.Robot.from_urdf(copy, "gripper_frame_link")
    with pytest.warns(tapas.TapasWarning, match="can't be checked"):
        path = model.plan(new.pose[0], new.frames, robot=robot)
    tips = replace(path, pose=arms.tip_poses("so101", path.joint_names, path.joints))
    assert_same_events(tips, model.plan(new.pose[0], new.frames))
    assert_within_limits(robot, path.joints)
    with pytest.raises(tapas.NoPathError, match=r"with 5 joints|at its limit"):
        tipped = pose.compose(new.frames["cup"], np.array([0, 0, 0, 0.8, 0.6, 0, 0]))
        with pytest.warns(tapas.TapasWarning):
            model.plan(new.pose[0], {**new.frames, "cup": tipped}, robot=robot)


def test_slow_joints_slow_the_path_and_are_used_to_the_full(model, scene):
    robot = arms.load("ur5", tool=arms.TOOL, speed=0.3, acceleration=0.8)
    path = plan(model, scene, robot=robot)
    assert_within_limits(robot, path.joints)
    assert_same_events(path, model.plan(scene.start, scene.frames))
    assert np.mean(np.abs(np.diff(path.joints, axis=0)).max(axis=1) > 0.9 * 0.3 * 0.05) > 0.4
    time = np.arange(0, path.time[-1] + 0.06, 0.002)
    positions, velocities = sampled(path.joints, time)
    assert_within_limits(robot, positions, 0.002)
    assert np.gradient(positions, time, axis=0) == pytest.approx(velocities, abs=2e-3)
    assert positions[[0, -1]] == pytest.approx(path.joints[[0, -1]])


def test_a_spare_joint_makes_up_for_one_at_its_limit(model, scene):
    assert np.abs(plan(model, scene, "xarm7").joints[:, 0]).max() > 0.3
    robot = arms.load("xarm7", tool=arms.TOOL, limits={"joint1": (-0.15, 0.15)})
    path = plan(model, scene, "xarm7", robot)
    assert_within_limits(robot, path.joints)
    assert_same_events(path, model.plan(scene.start, scene.frames))


def test_the_wrist_takes_the_other_half_turn_if_its_range_needs_that():
    model = tapas.fit(synthetic.pick_and_place(yaw=1.5))
    frames = {
        "cup": synthetic.yawed([0.45, -0.2, 0], 1.4),
        "plate": synthetic.yawed([0.5, 0.2, 0], 1.4),
    }
    scene = synthetic.Scene(synthetic.pose_of([0.3, 0, 0.4], synthetic.DOWN), frames)
    free = plan(model, scene)
    first = free.joints[0, 5]
    assert free.joints[:, 5].min() < first - 1
    robot = arms.load("ur5", tool=arms.TOOL, limits={"wrist_3_joint": (first - 0.3, first + 3)})
    millimetres, degrees = miss(event_poses(plan(model, scene, robot=robot)), event_poses(free))
    assert millimetres.max() < 1 and degrees.min() > 179


@pytest.mark.parametrize(("arm", "obstacle"), [("ur5", BALL), ("xarm7", WALL)])
def test_the_transfer_bends_around_an_obstacle_and_the_grasps_stay(model, scene, arm, obstacle):
    plain, path = plan(model, scene, arm), plan(model, scene, arm, obstacles=[obstacle, TABLE_TOP])
    assert obstacle.distance(plain.pose[:, :3]).min() < 0.01
    assert obstacle.distance(path.pose[:, :3]).min() > 0.04  # The ball that stands for a load.
    gap, hits_itself = arms.least_gap(arm, path, [obstacle])
    assert gap > 0.005 and not hits_itself
    assert_same_events(path, plain)
    assert_within_limits(arms.with_tool(arm), path.joints)
    assert away_from(path, plain)[path.pose[:, 2] < 0.07].max() < 0.005


def test_the_elbow_avoids_an_obstacle_while_the_hand_stays_on_its_way(model, scene):
    plain, robot = plan(model, scene, "xarm7"), arms.with_tool("xarm7")
    at_release = plain.joints[np.flatnonzero(plain.gripper < 0.5)[-1]]
    lamp = tapas.Sphere(robot.chain.links(at_release)[4, :3, 3] + [-0.03, 0.07, 0], 0.04)
    assert arms.least_gap("xarm7", plain, [lamp])[0] <= 0
    path = plan(model, scene, "xarm7", obstacles=[lamp])
    assert arms.least_gap("xarm7", path, [lamp])[0] > 0
    assert_same_events(path, plain)


def test_a_point_cloud_is_avoided_like_the_shape_it_shows(model, scene):
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (3000, 3)) * WALL.size + WALL.pose[:3]
    path = plan(model, scene, obstacles=[tapas.PointCloud(points)])
    assert WALL.distance(path.pose[:, :3]).min() > 0.04


def test_a_cloud_of_large_balls_is_as_far_away_as_it_is():
    rod = Part("", 1, np.eye(4), np.array([[0, 0, -0.3], [0, 0, 0.3]]))
    for away in (0.25, 0.45):
        gap = tapas.PointCloud([[away, 0, 0]], radius=0.2).gap(rod, np.eye(4))[0]
        assert gap == pytest.approx(min(away - 0.2, 0.08))


def test_what_the_hand_carries_keeps_clear_too(model, scene):
    rod = tapas.Box(np.add(scene.grasp[:3], [0, 0.05, 0]), [0.02, 0.2, 0.02], role="carry")
    heavy = tapas.Box(scene.grasp[:3] - [0, 0, 0.06], [0.02, 0.02, 0.14], role="carry")
    low = tapas.Sphere([0.475, 0, 0.02], 0.04)
    plain = plan(model, scene)
    assert away_from(plan(model, scene, obstacles=[low, rod]), plain).max() < 0.015
    path = plan(model, scene, obstacles=[low, heavy])
    assert low.distance(path.pose[path.gripper < 0.5, :3] - [0, 0, 0.13]).min() > 0.01


def test_a_load_keeps_off_the_arm_itself(model, scene):
    board = tapas.Box(np.add(scene.grasp[:3], [-0.3, 0.15, 0.05]), [0.9, 0.5, 0.1], role="carry")
    with pytest.raises(tapas.NoPathError, match=r"what the hand holds would hit \w+_link"):
        plan(model, scene, obstacles=[board])


def freedom_of(model, scene):
    path = model.plan(scene.start, scene.frames)
    return Freedom.of(path, np.array([len(path.time) - 1]), np.zeros(len(path.time), dtype=bool))


def test_a_load_that_rests_on_a_cloud_may_not_enter_it_in_mid_air(model, scene):
    freedom, robot = freedom_of(model, scene), arms.with_tool("ur5")
    carried = np.flatnonzero(freedom.closed)
    steps = carried[[0, len(carried) // 2]]
    cloud = tapas.PointCloud(freedom.poses[steps, :3] - [0, 0, 0.02])
    problem = Problem(robot, freedom, find_pairs(robot, [cloud], freedom, None), None)
    joints = np.array([arms.standing_at("ur5", target) for target in freedom.poses[steps]])
    assert problem.collision(joints[:1], steps[:1]) is None
    assert "holds would hit" in problem.collision(joints[1:], steps[1:]).cause


def test_an_overlap_at_the_start_excuses_none_far_from_there(model, scene):
    freedom, robot = freedom_of(model, scene), arms.with_tool("ur5")
    folded = np.array([0, -1.6, 2.65, 0.5, -1.57, 0])
    problem = Problem(robot, freedom, find_pairs(robot, [], freedom, folded), folded)
    assert problem.collision(folded[None], np.array([0])) is None
    assert "would hit" in problem.collision(folded[None], np.array([len(freedom.room) - 1])).cause


def test_a_gripper_that_switches_on_the_way_does_so_at_its_place(scene):
    steps = np.arange(41)
    poses = scene.start + 0.008 * np.outer(steps, np.eye(7)[1])
    plain = tapas.Path(steps / 20, poses, 1.0 * (steps < 17))
    robot = arms.load("ur5", tool=arms.TOOL, speed=0.3)
    route, start = Route(plain, np.array([[0, 40]]), steps < 0), arms.standing_at("ur5", poses[0])
    assert_same_events(solve(robot, [route], start, [], Limits()).path, plain)


def test_a_pose_that_an_obstacle_denies_is_not_called_out_of_reach(model, scene):
    freedom, robot = freedom_of(model, scene)[np.array([0])], arms.with_tool("ur5")
    aside = arms.standing_at("ur5", scene.start - 0.03 * np.eye(7)[2])[None]
    there = tapas.Path([0.0], [scene.start], [1.0], joints=aside, joint_names=robot.joint_names)
    above = arms.least_gap("ur5", there, [tapas.Box([0, 0, 2], [2, 2, 1])])[0]
    ceiling = tapas.Box([0, 0, 2.01 - above], [2, 2, 1], name="the ceiling")
    problem = Problem(robot, freedom, find_pairs(robot, [ceiling], freedom, None), None)
    assert "off the ceiling, the hand misses" in problem.fault(problem.posture(aside)).cause


def test_an_obstacle_on_the_grasp_is_refused_unless_the_hand_may_touch_it(model, scene):
    lid = tapas.Sphere(scene.grasp[:3], 0.03, name="the lid")
    with pytest.raises(tapas.NoPathError, match=r"In skill [01], .*hand.* would hit the lid"):
        plan(model, scene, obstacles=[lid])
    path = plan(model, scene, obstacles=[replace(lid, role="touch")])
    assert away_from(path, plan(model, scene)).max() < 0.001


def test_a_push_is_never_bent_around_an_obstacle(scene):
    def push(s):
        return [Key(s.grasp, 0, rest=0.6), Key(s.release, 0, seconds=3)]

    rng = np.random.default_rng(0)
    demos = [synthetic.perform(s.start, push(s), s.frames, rng) for s in synthetic.new_scenes(5)]
    pebble = tapas.Sphere((scene.grasp[:3] + scene.release[:3]) / 2, 0.02)
    with pytest.raises(tapas.NoPathError, match="no room to bend"):
        plan(tapas.fit(demos), scene, obstacles=[pebble])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"base": [-0.4, -0.1, 0]}, r"In skill \d, .* out of reach by \d+ mm"),
        ({"limits": {"shoulder_pan_joint": (-0.5, 0)}}, "shoulder_pan_joint is at its limit"),
    ],
)
def test_a_refusal_names_the_skill_and_the_cause(model, scene, options, cause):
    robot = arms.load("ur5", tool=arms.TOOL, **options)
    joints = robot.inverse(scene.start, arms.ELBOW_UP["ur5"])
    with pytest.raises(tapas.NoPathError, match=cause):
        plan(model, scene, robot=robot, joints=joints)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"joints": np.zeros(6)}, "from the start pose. Check the joints' order"),
        ({"joints": np.full(6, 90.0)}, "in radians"),
        ({"joints": np.zeros((2, 6))}, "one position for each joint"),
        ({"obstacles": BALL}, "must be a list of tapas.Box"),
        ({"obstacles": [tapas.Table(0.45)]}, r"At the start, .* would hit obstacle 0 \(a Table"),
        ({"robot": "ur5.urdf"}, "tapas.Robot.from_urdf"),
    ],
)
def test_a_wrong_argument_is_explained(model, scene, options, cause):
    with pytest.raises(tapas.TapasError, match=cause):
        plan(model, scene, **options)


def test_obstacles_without_a_robot_are_not_ignored(model, scene):
    with pytest.raises(tapas.TapasError, match="need the arm's model"):
        model.plan(scene.start, scene.frames, obstacles=[BALL])


def run(policy, robot, joints, frames_at):
    actions = []
    while not (actions and actions[-1].final):
        frames, gripper = frames_at(len(actions)), actions[-1].gripper if actions else 1.0
        seen = tapas.Observation(0.0, robot.forward(joints), gripper, frames, joints=joints)
        actions.append(policy.act(seen))
        joints = actions[-1].joints
        assert len(actions) < 600
    poses, joints = np.array([a.pose for a in actions]), np.array([a.joints for a in actions])
    assert miss(robot.forward(joints), poses)[0].max() < 0.1
    assert (np.abs(np.diff(joints, axis=0)) / 0.05 <= robot.speed + 1e-6).all()
    grippers = np.array([a.gripper for a in actions])
    return tapas.Path(np.arange(len(poses)) / 20, poses, grippers, joints=joints), actions[-1]


def test_a_policy_sends_the_joint_path(model, scene):
    robot, joints = arms.with_tool("xarm7"), arms.standing_at("xarm7", scene.start)
    policy = model.policy(robot=robot, obstacles=[WALL])
    driven, last = run(policy, robot, joints, lambda step: scene.frames)
    planned = plan(model, scene, "xarm7", obstacles=[WALL])
    assert last.failure is None
    assert driven.joints == pytest.approx(planned.joints[1 : len(driven.joints) + 1], abs=1e-3)
    with pytest.raises(tapas.TapasError, match=r"needs Observation\.joints"):
        policy.reset(tapas.Observation(0.0, scene.start, 1.0, scene.frames))


@pytest.mark.parametrize("is_blocked", [False, True])
def test_a_policy_follows_a_moved_object_but_not_into_an_obstacle(model, scene, is_blocked):
    shifted = replace(
        scene, frames={**scene.frames, "cup": scene.frames["cup"] + np.eye(7)[0] / 10}
    )
    post = tapas.Sphere(np.add(shifted.grasp[:3], [0, 0, 0.05]), 0.02)
    robot, joints = arms.with_tool("ur5"), arms.standing_at("ur5", scene.start)
    policy = model.policy(robot=robot, obstacles=[post] if is_blocked else [])
    driven, last = run(policy, robot, joints, lambda step: (shifted if step > 5 else scene).frames)
    if is_blocked:
        assert last.failure == "blocked"
        assert post.distance(driven.pose[:, :3]).min() > 0
    else:
        assert miss(event_poses(driven)[0], shifted.grasp)[0] < 5


def test_joint_recordings_give_the_same_model_as_their_poses(tmp_path):
    takes = [arm_takes.take(seed) for seed in range(6)]
    for seed, take in enumerate(takes[:5]):
        columns = {"time": take.time, "gripper": take.gripper}
        columns |= zip(arm_takes.JOINTS, arm_takes.joints_at(take.time, seed).T, strict=True)
        for name, frame in take.frames.items():
            columns |= {f"{name}.{p}": v + 0 * take.time for p, v in zip(POSE, frame, strict=True)}
        table, header = np.column_stack(list(columns.values())), ",".join(columns)
        np.savetxt(tmp_path / f"{seed}.csv", table, delimiter=",", header=header, comments="")
    from_joints = tapas.load_demos(tmp_path, tapas.ImportOptions(**arm_takes.UR5))
    found, expected = (
        tapas.fit(demos).plan(takes[5].pose[0], takes[5].frames)
        for demos in (from_joints, takes[:5])
    )
    assert np.max(pose.distance(found.pose, expected.pose)) < 1e-6
    assert (found.gripper == expected.gripper).all()
