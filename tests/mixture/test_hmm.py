import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture

from tapas.geometry.manifolds import Euclidean, Product, Rotations, Sphere
from tapas.mixture.forward_backward import forward_backward
from tapas.mixture.hmm import HMM, expectation_maximization, fit_time_bins

FLAT = Product((Euclidean(3),))
BINS = np.arange(40) // 10


def curves(manifold, seed=0):
    rng, phase = np.random.default_rng(seed), np.linspace(0, 1, 40)[:, None]
    way = 0.5 * np.sin(3 * phase + rng.normal(size=manifold.dim))
    origin = manifold.rough_mean(np.ones((1, manifold.size)), np.ones((1, 1)))[0]
    return manifold.exp(origin, way + rng.normal(0, 0.05, (8, 40, manifold.dim)))


def test_time_bins_are_the_moments_of_their_steps():
    data, bins = curves(FLAT), np.repeat([0, 1, 2], [1, 30, 9])
    hmm = fit_time_bins(FLAT, data, bins)
    for k in range(3):
        own = data[:, bins == k].reshape(-1, 3)
        assert_allclose(hmm.components.mean[k], own.mean(axis=0))
        assert_allclose(hmm.components.covariance[k], np.cov(own.T, bias=True))
    assert_allclose(hmm.transitions, [[0, 1, 0], [0, 29 / 30, 1 / 30], [0, 0, 1]])


def test_forward_backward_agrees_with_enumerating_every_state_sequence():
    rng = np.random.default_rng(0)
    emissions, initial = rng.normal(size=(1, 5, 3)), rng.dirichlet(np.ones(3))
    transitions = rng.dirichlet(np.ones(3), 3)
    belief, moves = np.zeros((5, 3)), np.zeros((3, 3))
    for states in map(np.array, itertools.product(range(3), repeat=5)):
        chance = initial[states[0]] * transitions[states[:-1], states[1:]].prod()
        chance *= np.exp(emissions[0, range(5), states].sum())
        belief[range(5), states] += chance
        np.add.at(moves, (states[:-1], states[1:]), chance)
    total = belief[0].sum()
    found = forward_backward(emissions, initial, transitions)
    for value, expected in zip(
        found, (belief[None] / total, moves / total, np.log(total)), strict=True
    ):
        assert_allclose(value, expected)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_em_on_sequences_of_one_step_is_scikit_learns_mixture():
    data = curves(FLAT)
    binned = fit_time_bins(FLAT, data, BINS)
    start = HMM(binned.components, binned.priors, binned.priors, np.eye(4))
    ours, _ = expectation_maximization(start, data.reshape(-1, 1, 3), steps=10)
    theirs = GaussianMixture(
        4,
        max_iter=10,
        tol=0,
        reg_covar=0,
        weights_init=binned.priors,
        means_init=binned.components.mean,
        precisions_init=np.linalg.inv(binned.components.covariance),
    ).fit(data.reshape(-1, 3))
    assert_allclose(ours.priors, theirs.weights_)
    assert_allclose(ours.components.mean, theirs.means_)
    assert_allclose(ours.components.covariance, theirs.covariances_)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("manifold", [FLAT, Product((Euclidean(3), Rotations(), Sphere()))])
def test_unregularised_em_never_lowers_the_likelihood(manifold, seed):
    data = curves(manifold, seed)
    _, history = expectation_maximization(fit_time_bins(manifold, data, BINS), data, steps=25)
    assert len(history) == 25
    assert history[-1] > history[0]
    assert np.diff(history).min() > -1e-8


def test_em_stops_once_it_has_converged():
    data = curves(FLAT)
    _, history = expectation_maximization(
        fit_time_bins(FLAT, data, BINS), data, 500, tolerance=1e-4
    )
    assert len(history) < 100
    assert history[-1] - history[-2] < 1e-4
