import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import tapas
from tapas.geometry import pose
from tapas.robot.chain import pose_errors
from tapas.robot.inverse import damped_step
from tapas.robot.kinematics import Robot
from tests.robot import arms

SLIDER = """<robot name="slider">
  <link name="floor"/><link name="cart"/><link name="arm"/>
  <joint name="rail" type="prismatic">
    <parent link="floor"/><child link="cart"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="2" effort="1" velocity="0.5"/>
  </joint>
  <joint name="turn" type="continuous">
    <parent link="cart"/><child link="arm"/><origin xyz="0 0 1"/><axis xyz="0 0 2"/>
  </joint>
</robot>"""


@pytest.mark.parametrize("arm", arms.FILES)
def test_forward_kinematics_agree_with_pinocchio(arm):
    base, tool = np.array([1, 2, 3, 0.5, 0.5, -0.5, 0.5]), np.array([0, 0.1, 0.2, 0.6, 0, 0.8, 0])
    robot = arms.load(arm, base=base, tool=tool)
    joints = robot.chain.spread(12)
    expected = pose.compose(
        pose.compose(base, arms.tip_poses(arm, robot.joint_names, joints)), tool
    )
    found = robot.forward(joints.reshape(3, 4, -1)).reshape(12, 7)
    assert np.max(pose.distance(found, expected)) < 1e-9


def test_sliding_and_endless_joints(tmp_path):
    (tmp_path / "r.urdf").write_text(SLIDER)
    robot = Robot.from_urdf(tmp_path / "r.urdf", tool=[1, 0, 0], limits={"rail": (-1, 1)})
    assert robot.forward({"turn": np.pi / 2, "rail": 0.25})[:3] == pytest.approx([0, 0.75, 1])
    assert (robot.lower.tolist(), robot.upper.tolist()) == ([0, -np.inf], [1, np.inf])
    assert robot.speed.tolist() == [0.5, 1.0]
    chain, joints = robot.chain, np.array([0.3, 0.7])
    differences = pose_errors(chain.links(joints + 1e-6 * np.eye(2)), robot.forward(joints))
    assert chain.jacobian(chain.links(joints)) == pytest.approx(differences.T / 1e-6, abs=1e-5)


@pytest.mark.parametrize("most", [np.inf, 0.01])
def test_a_step_is_the_bounded_least_squares_solution(most):
    rng = np.random.default_rng(0)
    jacobian, error, drift = rng.normal(size=(6, 7)), rng.normal(size=6), rng.normal(size=7)
    room = -np.r_[most, [np.inf] * 6], np.r_[most, [np.inf] * 6]
    stacked = np.r_[jacobian, 0.1 * np.eye(7)], np.r_[error, 0.1 * drift]
    expected = lsq_linear(*stacked, bounds=room, method="bvls").x
    assert damped_step(jacobian, error, 0.01, drift, room) == pytest.approx(expected)


@pytest.mark.parametrize("arm", ["ur5", "xarm7", "so101"])
def test_inverse_kinematics_undo_forward_kinematics(arm):
    robot = arms.shared(arm)
    joints = 0.7 * robot.chain.spread(20)
    found = robot.chain.solve(robot.forward(joints), joints + 0.1, iterations=50)
    assert np.max(pose.distance(robot.forward(found), robot.forward(joints))) < 1e-4
    with pytest.raises(tapas.TapasError, match="no nearer to the target than"):
        robot.inverse([3, 0, 0, 1, 0, 0, 0], joints[0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</robot>", "", "isn't valid XML: no element found: line 10"),
        ("robot", "sdf", "begins with <sdf>"),
        ('<link name="arm"/>', "<xacro:arm/>", "unexpanded xacro"),
        ('upper="2"', 'upper="${length}"', "unexpanded xacro"),
        ('<link name="cart"/>', "", r"link \[cart\] of joint \[rail\] not found"),
        ('xyz="0 0 1"', 'xyz="0 1"', r"not a valid URDF.*\[turn\]"),
        ('upper="2"', "", "rail"),
        ('xyz="0 0 2"', 'xyz="0 0 0"', "axis of 'turn'"),
        ("continuous", "floating", "'turn', on the way to 'arm', is a floating joint"),
        ('<axis xyz="0 0 2"/>', '<mimic joint="rail"/>', "is a mimic joint"),
    ],
)
def test_a_faulty_urdf_is_explained(tmp_path, capfd, old, new, cause):
    (tmp_path / "r.urdf").write_text(SLIDER.replace(old, new))
    with pytest.raises(tapas.TapasError, match=cause):
        Robot.from_urdf(tmp_path / "r.urdf", "arm")
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tip": "tool"}, "tip can't be 'tool'. Choose from: ee_link, base, tool0"),
        ({"tip": None}, "several ends: ee_link, base, tool0"),
        ({"tip": "base"}, "no joint moves 'base'"),
        ({"path": "missing.urdf"}, "Can't read missing.urdf"),
        ({"meshes": "missing"}, "missing, doesn't exist"),
        ({"acceleration": [1, 2]}, "one for each of: shoulder_pan_joint"),
        ({"limits": {"elbow": (0, 1)}}, "names no joint"),
        ({"limits": {"elbow_joint": (4, 5)}}, "within the URDF's"),
    ],
)
def test_a_wrong_option_is_explained(options, cause):
    with pytest.raises(tapas.TapasError, match=cause):
        Robot.from_urdf(**{"path": arms.urdf("ur5"), "tip": "tool0", **options})


def test_missing_joints_are_named():
    robot = arms.shared("ur5")
    with pytest.raises(tapas.TapasError, match="has 6 joints: shoulder_pan_joint"):
        robot.forward(np.zeros(7))
    with pytest.raises(tapas.TapasError, match="lack wrist_3_joint"):
        robot.forward(dict.fromkeys(robot.joint_names[:5], 0.0))


def test_meshes_come_from_the_named_folder_or_are_said_to_be_missing(tmp_path):
    copy = tmp_path / "ur5.urdf"
    copy.write_bytes(arms.urdf("ur5").read_bytes())
    for folder in (arms.SHARE, arms.SHARE / "example-robot-data"):
        assert len(Robot.from_urdf(copy, "tool0", meshes=folder).parts) == 8
    bare = pickle.loads(pickle.dumps(Robot.from_urdf(copy, "tool0")))
    assert bare.forward(np.ones(6)) == pytest.approx(arms.shared("ur5").forward(np.ones(6)))
    with pytest.warns(tapas.TapasWarning, match="forearm_link.* can't be checked.*package://"):
        assert [part.name for part in bare.parts] == ["ee_link"]


def test_the_warning_of_missing_meshes_reaches_the_terminal(tmp_path):
    copy = shutil.copy(arms.urdf("ur5"), tmp_path)
    code = f"import tapas; tapas.Robot.from_urdf({copy!r}, 'tool0').parts"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "can't be checked" in printed


def test_a_missing_packages_mesh_is_not_taken_from_another(tmp_path):
    old = "example-robot-data/robots/ur_description/meshes/ur5/collision/base"
    text = arms.urdf("ur5").read_text()
    (tmp_path / "r.urdf").write_text(text.replace(old, old.replace("example-robot-data", "hand")))
    robot = Robot.from_urdf(tmp_path / "r.urdf", "tool0", meshes=arms.SHARE / "example-robot-data")
    with pytest.warns(tapas.TapasWarning, match="Collisions of base_link can't"):
        assert len(robot.parts) == 7


def test_a_link_that_is_only_drawn_is_said_to_be_unchecked(tmp_path):
    drawn = SLIDER.replace('<link name="cart"/>', '<link name="cart"><visual/></link>')
    with pytest.warns(tapas.TapasWarning, match="cart can't be checked.*no <collision>"):
        parts_of(tmp_path, drawn)


def ball(link, x=0):
    shape = '<geometry><sphere radius="0.01"/></geometry>'
    return f'<link name="{link}"><collision><origin xyz="{x} 0 0"/>{shape}</collision></link>'


def joint(name, kind, parent, more=""):
    links = f'<parent link="{parent}"/><child link="{name}"/><axis xyz="0 0 1"/>'
    limit = '<limit lower="0" upper="1.5" effort="1" velocity="1"/>'
    return f'<joint name="{name}" type="{kind}">{links}{limit}{more}</joint>'


def parts_of(tmp_path, text, more="", tip="arm", **options):
    """The distance from a point in the frame of the link `arm` to the nearest part on it."""
    text = text.replace('<link name="arm"/>', ball("arm") + more)
    (tmp_path / "r.urdf").write_text(text)
    robot = Robot.from_urdf(tmp_path / "r.urdf", tip, **options)
    parts, links = robot.parts, robot.chain.links(np.zeros(2))

    def distance(*point):
        probe = tapas.Sphere(links[2, :3] @ np.r_[point, 1], 1e-9)
        return min(probe.gap(part, links[part.link] @ part.placement)[0] for part in parts)

    return distance


def test_swinging_fingers_count_at_every_opening_that_is_allowed(tmp_path):
    mimic = '<mimic joint="left" multiplier="-1"/>'
    fingers = ball("left", 0.1) + joint("left", "revolute", "arm")
    fingers += ball("right", 0.1) + joint("right", "revolute", "arm", mimic)
    wide, narrow = (
        parts_of(tmp_path, SLIDER, fingers, limits=limits) for limits in ({}, {"left": (0, 0.5)})
    )
    for angle in (-1.4, -0.3, 0.4, 1.5):
        tip = 0.1 * np.cos(angle), 0.1 * np.sin(angle), 0
        assert wide(*tip) < -0.009
        assert (narrow(*tip) < 0) == (abs(angle) < 0.5)


@pytest.mark.parametrize(
    ("more", "tip"),
    [
        ('<link name="tcp"/>' + joint("tcp", "fixed", "arm", '<origin xyz="0.2 0 0"/>'), "tcp"),
        ('<link name="jaw"/>' + joint("jaw", "prismatic", "arm"), "arm"),
        (ball("jaw") + joint("jaw", "revolute", "arm"), "arm"),
    ],
)
def test_a_rod_fills_the_way_to_a_tool_beyond_all_shapes(tmp_path, more, tip):
    tool = [0.2 * (tip == "arm"), 0, 0]
    distance = parts_of(tmp_path, SLIDER, more, tip, tool=tool)
    assert distance(0.1, 0.05, 0) == pytest.approx(0.01, abs=1e-4)
    assert distance(0.21, 0, 0) == pytest.approx(0.01, abs=1e-4)


def test_a_urdf_may_have_a_namespace(tmp_path):
    (tmp_path / "r.urdf").write_text(SLIDER.replace("<robot", '<robot xmlns="urn:urdf"'))
    assert Robot.from_urdf(tmp_path / "r.urdf").joint_names == ("rail", "turn")


def test_inverse_kinematics_keep_the_limits_from_a_guess_beyond_them():
    robot, beyond = arms.shared("ur5"), np.array([0, -1, 4, 0, 1, 0])
    found = robot.inverse(robot.forward(beyond), beyond)
    assert ((robot.lower <= found) & (found <= robot.upper)).all()


def test_without_the_extra_tapas_imports_and_says_what_to_install():
    code = "import sys; sys.modules['pinocchio'] = sys.modules['coal'] = None; "
    code += f"from tapas.robot.kinematics import Robot; Robot.from_urdf({str(arms.urdf('ur5'))!r})"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "MissingDependencyError" in printed and "pip install '.[robot]'" in printed
