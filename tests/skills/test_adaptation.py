import numpy as np
import pytest
from numpy.testing import assert_allclose

from tapas.geometry.manifolds import Euclidean, Product, Rotations, Sphere
from tapas.mixture.gaussian import Gaussian, fit_gaussians
from tapas.skills.tphmm.marginals import Marginals
from tests.synthetic import moved, rotation_of

SPACE = Product((Euclidean(3), Rotations(), Sphere(), Euclidean(3)))
MEAN = np.array([0.1, 0.2, 0.3, 0.5, 0.5, -0.5, 0.5, 0.6, 0.0, -0.8, 0.0, 0.1, 0.0])


@pytest.fixture(params=range(3))
def transformed_samples(request):
    """A local Gaussian, a frame, and the Gaussian that its samples have in the world."""
    rng = np.random.default_rng(request.param)
    root = rng.normal(0, 0.04, (SPACE.dim, 20))
    samples = Gaussian(SPACE, MEAN, root @ root.T).sample(500, rng)
    frame = rng.normal(size=7)
    frame[3:] /= np.linalg.norm(frame[3:])
    turned = [rotation_of(frame).apply(samples[:, c : c + 3]) for c in (7, 10)]
    in_world = np.hstack([moved(frame, samples[:, :7]), *turned])
    local, world = (fit_gaussians(SPACE, x, np.ones((1, 500))) for x in (samples, in_world))
    return local[None], frame[None], world


@pytest.mark.parametrize("factor", range(4))
def test_one_frames_marginal_agrees_with_transforming_its_samples(transformed_samples, factor):
    local, frame, world = transformed_samples
    own, expected, space = local.marginal([factor]), world.marginal([factor]), SPACE.factors[factor]
    marginal = Marginals(space, own.mean, np.linalg.inv(own.covariance), is_position=factor == 0)
    mean, precision = marginal.combine(frame, diagonal=False)
    assert_allclose(space.log(expected.mean, mean), 0, atol=1e-6)
    assert_allclose(np.linalg.inv(precision), expected.covariance, atol=1e-6)
    variances = np.diagonal(expected.covariance[0])
    assert_allclose(marginal.combine(frame, diagonal=True)[1][0], np.diag(1 / variances), atol=0.01)
