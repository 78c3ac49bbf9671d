import gmr
import numpy as np
from numpy.testing import assert_allclose

from tapas.geometry import quaternion
from tapas.geometry.manifolds import Euclidean, Product, Rotations
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import fit_time_bins
from tapas.mixture.regression import regress


def flat_mixture():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(4, 5, 8))
    space = Product((Euclidean(3), Euclidean(2)))
    return Gaussian(space, rng.normal(size=(4, 5)), roots @ roots.swapaxes(1, 2) / 8)


PRIORS = np.array([0.1, 0.2, 0.3, 0.4])


def test_flat_regression_agrees_with_gmr_in_mean_and_covariance():
    mixture, queries = flat_mixture(), np.random.default_rng(1).normal(size=(6, 2))
    theirs = gmr.GMM(4, PRIORS, mixture.mean, mixture.covariance)
    ours = regress(mixture, PRIORS, queries, inputs=[1], outputs=[0])
    for query, mean, covariance in zip(queries, ours.mean, ours.covariance, strict=True):
        expected = theirs.condition([3, 4], query).to_mvn()
        assert_allclose(mean, expected.mean)
        assert_allclose(covariance, expected.covariance)


def test_far_from_the_data_the_likeliest_component_answers_alone():
    mixture, query = flat_mixture(), np.array([[1e4, -1e4]])
    k = mixture.marginal([1]).log_density(query).argmax()
    expected = gmr.MVN(mixture.mean[k], mixture.covariance[k]).condition([3, 4], query[0])
    assert_allclose(regress(mixture, PRIORS, query, [1], [0]).mean[0], expected.mean)


def test_regression_follows_a_turn_of_more_than_half_a_circle():
    phase = np.linspace(0, 1, 60)[:, None]
    turn = quaternion.exp(phase * [3.0, 0.0, 4.0])
    data = np.stack([np.hstack([phase, sign * turn]) for sign in (1, -1)])
    hmm = fit_time_bins(Product((Euclidean(1), Rotations())), data, np.arange(60) // 10)
    found = regress(hmm.components, hmm.priors, phase, [0], [1])
    assert quaternion.angle_between(found.mean, turn).max() < 1e-6
