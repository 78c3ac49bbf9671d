"""The paper's equations, evaluated one sample and one component at a time with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.stats import norm

import tapas
from tapas.config import PAPER
from tapas.geometry.manifolds import Euclidean, Product, Rotations, Sphere
from tapas.mixture.gaussian import Gaussian, fit_gaussians
from tapas.skills.selection.precision import precision_shares
from tapas.skills.selection.stage import offered
from tapas.skills.tphmm.joining import in_the_world
from tests.synthetic import moved, new_scenes, pick_and_place, pose_of, rotation_of

UNSHRUNK = replace(PAPER.mixture, shrinkage=0.0, em_steps=0)
FLOORS = np.repeat([UNSHRUNK.position_floor, UNSHRUNK.rotation_floor], 3)
SCENE = new_scenes(distractors=1)[0]
SEEN = {**SCENE.frames, "(start)": SCENE.start, "(world)": np.eye(7)[3]}


def transfer(**mixture):
    """The skill that carries the cup to the plate."""
    config = replace(PAPER, mixture=replace(UNSHRUNK, **mixture))
    return tapas.fit(pick_and_place(distractors=1), config).skills[1]


def bins_of(segment):
    count, steps = round(segment.duration / UNSHRUNK.bin_time), len(segment.phase)
    return [[t for t in range(steps) if k <= t * count / steps < k + 1] for k in range(count)]


def moments(segment, frames, steps):
    """Mean position and covariance of (time, position, turn) in `frames` (N, 7), over `steps`."""
    rows, turns = [], []
    for frame, demo in zip(frames, segment.poses, strict=True):
        back = rotation_of(frame).inv()
        rows += [np.r_[segment.phase[t], back.apply(demo[t, :3] - frame[:3])] for t in steps]
        turns.append(back * rotation_of(demo[steps]))
    turns = Rotation.concatenate(turns)
    mean = turns.mean()
    for _ in range(5):
        mean = mean * Rotation.from_rotvec((mean.inv() * turns).as_rotvec().mean(axis=0))
    values = np.c_[rows, (mean.inv() * turns).as_rotvec()]
    return values.mean(axis=0)[1:4], np.cov(values.T, bias=True) + np.diag(np.r_[0, FLOORS] ** 2)


def test_a_frames_relevance_is_its_largest_share_of_the_precision_determinants():
    segment = transfer().segment
    candidates = offered(segment, PAPER.selection, is_first=False)
    precisions = np.array(
        [
            [1 / np.linalg.det(moments(segment, c.poses, steps)[1]) for steps in bins_of(segment)]
            for c in candidates
        ]
    )
    expected = (precisions / precisions.sum(axis=0)).max(axis=1)
    np.testing.assert_allclose(precision_shares(segment, candidates, UNSHRUNK), expected, rtol=1e-3)


def test_before_em_each_component_has_the_moments_of_its_time_bin():
    skill = transfer()
    segment, model = skill.segment, skill.modes[0]
    poses = {c.frame: c.poses for c in offered(segment, PAPER.selection)}
    for f, frame in enumerate(model.parameters):
        marginal = model.hmm.components.marginal([0, *model.space.factors_of(f)])
        for k, steps in zip(range(len(marginal.mean)), bins_of(segment), strict=True):
            position, covariance = moments(segment, poses[frame], steps)
            np.testing.assert_allclose(marginal.mean[k, 1:4], position, atol=1e-9)
            np.testing.assert_allclose(marginal.covariance[k], covariance, atol=1e-6)


def test_em_makes_the_demos_likelier_than_the_time_bins_do():
    def log_likelihood(skill):
        segment, model, hmm = skill.segment, skill.modes[0], skill.hmm
        poses = {c.frame: c.poses for c in offered(segment, PAPER.selection)}
        total = 0.0
        for n, demo in enumerate(segment.poses):
            backs = [rotation_of(poses[frame][n]).inv() for frame in model.parameters]
            local = [
                moved(pose_of(-back.apply(poses[frame][n, :3]), back), demo)
                for frame, back in zip(model.parameters, backs, strict=True)
            ]
            points = np.column_stack([segment.phase, segment.gripper[n], *local])
            first, *rest = hmm.components.log_density(points).T
            with np.errstate(divide="ignore"):
                belief, moves = np.log(hmm.initial) + first, np.log(hmm.transitions)
            for emissions in rest:
                belief = np.logaddexp.reduce(belief[:, None] + moves) + emissions
            total += np.logaddexp.reduce(belief)
        return total

    assert log_likelihood(transfer(em_steps=1)) > log_likelihood(transfer()) + 1


def test_a_transformed_marginal_is_the_fit_to_its_transformed_samples():
    rng = np.random.default_rng(0)
    manifold = Product((Euclidean(1), Euclidean(3), Rotations(), Euclidean(3), Sphere()))
    mean = np.r_[0.5, pose_of([0.1, 0.2, 0.3], Rotation.from_rotvec([1, 2, 0])), 1, 2, 3, 0, 0, 1]
    root = 0.03 * rng.normal(size=(12, 12))
    samples = Gaussian(manifold, mean, root @ root.T).sample(50, rng)
    frame = pose_of([1, -2, 3], Rotation.from_rotvec([2, -1, 1]))
    turned = [rotation_of(frame).apply(samples[:, c]) for c in (slice(8, 11), slice(11, 14))]
    local, expected = (
        fit_gaussians(manifold, points, np.ones((1, 50)))
        for points in (samples, np.c_[samples[:, 0], moved(frame, samples[:, 1:8]), *turned])
    )
    found = in_the_world(local, frame, position=1)
    np.testing.assert_allclose(manifold.log(found.mean, expected.mean), 0, atol=1e-6)
    np.testing.assert_allclose(found.covariance, expected.covariance, atol=1e-6)


def product(model, k, mask):
    """Eq. 3 and 4 for one component: (time, gripper, position), orientation and covariance."""
    means, turns, covariances = [], [], []
    for f, frame in enumerate(model.parameters):
        own = model.hmm.components.marginal([0, 1, *model.space.factors_of(f)])[k]
        origin, axes = SEEN[frame.origin][:3], rotation_of(SEEN[frame.axes])
        matrix = block_diag(np.eye(2), axes.as_matrix(), np.eye(3))
        means.append(np.r_[own.mean[:2], origin + axes.apply(own.mean[2:5])])
        turns.append(axes * rotation_of(own.mean[2:]))
        covariances.append(matrix @ own.covariance @ matrix.T * mask)

    def whitened(x):
        turn = turns[0] * Rotation.from_rotvec(x[5:])
        offsets = (
            np.r_[x[:5] - mean, (own.inv() * turn).as_rotvec()]
            for mean, own in zip(means, turns, strict=True)
        )
        roots = np.linalg.cholesky(covariances)
        return np.concatenate([np.linalg.solve(*pair) for pair in zip(roots, offsets, strict=True)])

    best = least_squares(whitened, np.r_[means[0], 0, 0, 0], method="lm")
    turn = turns[0] * Rotation.from_rotvec(best.x[5:])
    return best.x[:5], turn, np.linalg.inv(sum(np.linalg.inv(covariances)))


TIME_AND_POSITION = np.array([1, 0, 1, 1, 1, 0, 0, 0])


@pytest.mark.parametrize(
    ("options", "mask"),
    [
        ({"diagonal": False}, 1),
        ({"diagonal_positions": True}, np.eye(8)),
        ({}, np.maximum(np.eye(8), np.outer(TIME_AND_POSITION, TIME_AND_POSITION))),
    ],
    ids=["full", "diagonal", "diagonal but for time and position"],
)
def test_the_joint_model_peaks_where_the_product_of_the_marginals_does(options, mask):
    model = transfer(shrinkage=0.3, **options).modes[0]
    joint = model.joint(SEEN)
    assert len(model.parameters) > 1
    for k in (0, len(joint.mean) // 2, -1):
        mean, turn, covariance = product(model, k, mask)
        np.testing.assert_allclose(joint.mean[k, :5], mean, atol=2e-4)
        assert (turn.inv() * rotation_of(joint.mean[k, 2:])).magnitude() < 2e-3
        np.testing.assert_allclose(np.diag(joint.covariance[k]), np.diag(covariance), rtol=0.03)


def test_the_path_is_the_joint_models_regression_on_time_with_the_hmms_weights():
    model = transfer(em_steps=1).modes[0]
    joint, path = model.joint(SEEN), model.predict(SEEN).path
    means, covariances, prior = joint.mean[:, :5], joint.covariance, model.hmm.initial
    np.testing.assert_array_equal(path.pose[0], SCENE.start)
    for step, t in enumerate(np.linspace(0, 1, len(path.time) - 1), start=1):
        weights = prior * norm.pdf(t, means[:, 0], np.sqrt(covariances[:, 0, 0]))
        weights /= weights.sum()
        expected = sum(
            weight * (mean[1:] + covariance[1:5, 0] / covariance[0, 0] * (t - mean[0]))
            for weight, mean, covariance in zip(weights, means, covariances, strict=True)
        )
        np.testing.assert_allclose(
            np.r_[path.gripper[step], path.pose[step, :3]], expected, atol=1e-9
        )
        prior = weights @ model.hmm.transitions
