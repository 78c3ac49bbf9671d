import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from tapas.errors import ConfigError
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry

A, B = Rotation.random(200, 1), Rotation.random(200, 2)
SIGNS = np.random.default_rng(0).choice([-1.0, 1.0], (200, 1))


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def assert_same_rotations(q, expected):
    assert_allclose(np.abs(np.sum(q * wxyz(expected), axis=-1)), 1, atol=1e-12)


def test_products_and_matrices_agree_with_scipy():
    assert_same_rotations(quaternion.multiply(SIGNS * wxyz(A), wxyz(B)), A * B)
    assert_allclose(quaternion.to_matrix(SIGNS * wxyz(A)), A.as_matrix(), atol=1e-12)
    assert_same_rotations(quaternion.from_matrix(A.as_matrix()), A)


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-6, 1, np.pi - 1e-9])
def test_exp_and_log_agree_with_scipy_at_every_angle(angle):
    vectors = angle * A.apply([1, 0, 0])
    assert_same_rotations(quaternion.exp(vectors), Rotation.from_rotvec(vectors))
    assert_allclose(quaternion.log(SIGNS * quaternion.exp(vectors)), vectors, atol=1e-12)


def test_half_turns_come_back_from_matrices():
    half_turns = Rotation.from_rotvec(np.pi * np.r_[np.eye(3), A[:5].apply([0, 0, 1])])
    assert_same_rotations(quaternion.from_matrix(half_turns.as_matrix()), half_turns)


def test_angles_and_slerp_take_the_short_way():
    assert_allclose(quaternion.angle_between(SIGNS * wxyz(A), wxyz(B)), (A.inv() * B).magnitude())
    expected = Slerp([0, 1], A[:2])([0.3])
    assert_same_rotations(quaternion.slerp(wxyz(A[0]), -wxyz(A[1]), 0.3), expected)


def test_poses_compose_as_homogeneous_matrices_do():
    a, b = pose.join(B.as_rotvec(), wxyz(A)), pose.join(A.as_rotvec(), wxyz(B))
    composed = pose.compose(a, b)
    assert_allclose(composed[:, :3], a[:, :3] + A.apply(b[:, :3]), atol=1e-12)
    assert_same_rotations(composed[:, 3:], A * B)
    assert_allclose(pose.relative(a, composed), b, atol=1e-12)
    assert_allclose(pose.distance(pose.shifted(a, pose.offsets(a, b)), b), 0, atol=1e-7)


@pytest.mark.parametrize(("name", "group"), [("cube", "O"), ("z4", "C4")])
def test_the_nearest_equivalent_is_the_best_of_scipys_group(name, group):
    nearest = parse_symmetry(name).nearest(wxyz(A), wxyz(B))
    angles = [((A * turn).inv() * B).magnitude() for turn in Rotation.create_group(group)]
    assert_allclose(quaternion.angle_between(nearest, wxyz(B)), np.min(angles, axis=0))


def test_a_round_object_keeps_its_axis_and_nothing_else():
    spun = A * Rotation.from_rotvec(np.outer(np.linspace(-3, 3, 200), [0, 0, 1]))
    assert_same_rotations(parse_symmetry("z").nearest(wxyz(A), wxyz(spun)), spun)


def test_an_unknown_symmetry_is_refused_with_the_choices():
    with pytest.raises(ConfigError, match=r"'ball' is not a symmetry.*'cube'"):
        parse_symmetry("ball")
