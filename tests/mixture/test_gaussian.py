import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from tapas.geometry import quaternion
from tapas.geometry.manifolds import Euclidean, Product, Rotations, Sphere
from tapas.mixture.cascade import cascade, closed_form_kl, monte_carlo_kl
from tapas.mixture.gaussian import Gaussian, fit_gaussians
from tapas.mixture.hmm import fit_time_bins
from tapas.mixture.product import multiply
from tapas.mixture.shrinkage import Shrinkage

FLAT = Product((Euclidean(2), Euclidean(1)))
CURVED = Product((Euclidean(3), Rotations(), Sphere()))
SOMEWHERE = np.array([0.1, 0.2, 0.3, 0.5, 0.5, -0.5, 0.5, 0.6, 0.0, -0.8])


def covariances(rng, count, dim, scale=1.0):
    roots = rng.normal(size=(count, dim, 2 * dim)) * scale / np.sqrt(2 * dim)
    return roots @ roots.swapaxes(1, 2)


def test_a_flat_fit_and_density_agree_with_numpy_and_scipy():
    rng = np.random.default_rng(0)
    points, weights = rng.normal(size=(50, 3)), rng.random((1, 50))
    fitted = fit_gaussians(FLAT, points, weights)[0]
    assert_allclose(fitted.mean, np.average(points, axis=0, weights=weights[0]))
    assert_allclose(fitted.covariance, np.cov(points.T, aweights=weights[0], bias=True))
    expected = multivariate_normal(fitted.mean, fitted.covariance).logpdf(points)
    assert_allclose(fitted.log_density(points), expected)


def test_a_curved_fit_recovers_what_was_sampled_whatever_the_signs():
    rng = np.random.default_rng(0)
    true = Gaussian(CURVED, SOMEWHERE, covariances(rng, 1, 8, 0.2)[0])
    points = true.sample(20_000, rng)
    points[::2, 3:7] *= -1
    fitted = fit_gaussians(CURVED, points, np.ones((1, len(points))))[0]
    assert_allclose(CURVED.log(true.mean, fitted.mean), 0, atol=0.006)
    assert_allclose(fitted.covariance, true.covariance, atol=0.003)


def test_a_flat_product_is_proportional_to_the_product_of_densities():
    rng = np.random.default_rng(0)
    means, spreads = rng.normal(size=(4, 3)), covariances(rng, 4, 3)
    mean, precision = multiply(Euclidean(3), means, np.linalg.inv(spreads), means[0])
    points = rng.normal(size=(10, 3))
    summed = sum(map(lambda m, c: multivariate_normal(m, c).logpdf(points), means, spreads))
    excess = summed - multivariate_normal(mean, np.linalg.inv(precision)).logpdf(points)
    assert np.ptp(excess) < 1e-9


def test_a_product_of_rotations_is_where_the_joint_density_peaks():
    rng, space = np.random.default_rng(0), Rotations()
    means = space.exp(SOMEWHERE[3:7], rng.normal(0, 0.1, (3, 3))) * [[1], [-1], [1]]
    precisions = np.linalg.inv(covariances(rng, 3, 3))

    def surprise(turn):
        residuals = space.log(means, space.exp(means[0], turn))
        return np.einsum("fi,fij,fj", residuals, precisions, residuals)

    peak = space.exp(means[0], minimize(surprise, np.zeros(3)).x)
    mean = means[0]
    for _ in range(5):
        mean, _ = multiply(space, means, precisions, mean)
    assert quaternion.angle_between(mean, peak) < 1e-3


def test_the_closed_form_divergence_agrees_with_monte_carlo():
    rng = np.random.default_rng(0)
    means = CURVED.exp(SOMEWHERE, rng.normal(0, 0.1, (2, 6, 8)))
    p, q = (Gaussian(CURVED, mean, covariances(rng, 6, 8, 0.1)) for mean in means)
    assert_allclose(closed_form_kl(p, q), monte_carlo_kl(p, q, samples=20_000), rtol=0.03)
    assert_allclose(monte_carlo_kl(p, q), monte_carlo_kl(p, q), rtol=0)


def test_a_cascade_enters_the_next_model_where_the_first_one_ends():
    line, noise = Product((Euclidean(1),)), np.random.default_rng(0).normal(0, 0.01, (5, 30, 1))
    first, second = (
        fit_time_bins(line, np.linspace(a, a + 3, 30)[:, None] + noise, np.arange(30) // 10)
        for a in (0, 1)
    )
    joined = cascade([first, second], compared=[0])
    assert_allclose(joined.transitions.sum(axis=1), 1)
    assert joined.transitions[2, 3:].argmax() == 1  # both cover 2 to 3
    assert not joined.transitions[3:, :3].any()


def test_shrinkage_keeps_each_factors_total_variance_and_ignores_the_axes():
    space, shrink = Product((Euclidean(3),)), Shrinkage(0.3)
    covariance = covariances(np.random.default_rng(0), 1, 3)[0]
    turn = quaternion.to_matrix(SOMEWHERE[3:7])
    shrunk = shrink(space, covariance)
    assert_allclose(shrunk, 0.7 * covariance + 0.1 * np.trace(covariance) * np.eye(3))
    assert_allclose(shrink(space, turn @ covariance @ turn.T), turn @ shrunk @ turn.T)
