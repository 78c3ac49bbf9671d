import numpy as np
import pytest
from numpy.testing import assert_allclose

from tapas.geometry.manifolds import Circle, Euclidean, Product, Rotations, Sphere

MANIFOLDS = [
    Euclidean(2),
    Circle(),
    Sphere(),
    Rotations(),
    Product((Euclidean(3), Rotations(), Sphere(), Circle())),
]


def points_and_tangents(manifold):
    rng = np.random.default_rng(0)
    origin = manifold.rough_mean(np.ones((1, manifold.size)), np.ones((1, 1)))
    points = manifold.exp(origin, rng.normal(0, 2, (100, manifold.dim)))
    return points, rng.uniform(-1, 1, (100, manifold.dim))


@pytest.mark.parametrize("manifold", MANIFOLDS, ids=lambda m: type(m).__name__)
class TestEveryManifold:
    def test_log_undoes_exp(self, manifold):
        base, tangent = points_and_tangents(manifold)
        assert_allclose(manifold.log(base, manifold.exp(base, tangent)), tangent, atol=1e-9)

    def test_transport_agrees_with_schilds_ladder(self, manifold):
        start, step = points_and_tangents(manifold)
        end, vector = manifold.exp(start, step), np.roll(step, 1, axis=0)
        here, tip, rungs = start, manifold.exp(start, 1e-4 * vector), 100
        for rung in range(1, rungs + 1):
            there = manifold.exp(start, step * rung / rungs)
            middle = manifold.exp(tip, manifold.log(tip, there) / 2)
            here, tip = there, manifold.exp(here, 2 * manifold.log(here, middle))
        carried = (manifold.transport(start, end) @ vector[..., None])[..., 0]
        assert_allclose(carried, manifold.log(end, tip) / 1e-4, atol=0.01)


def test_distances_on_the_sphere_are_angles():
    base, tangent = points_and_tangents(Sphere())
    cosine = np.sum(base * Sphere().exp(base, tangent), axis=1)
    assert_allclose(np.arccos(cosine), np.linalg.norm(tangent, axis=1))


@pytest.mark.parametrize("base", [[0, 0, 1], [0, 0, -1], [1, 0, 0], [1e-150, 0, 1], [0.6, 0, 0.8]])
def test_the_antipode_is_half_a_turn_away(base):
    base = np.array(base, dtype=float)
    for antipode in (-base, -base * [0, 1, 1] if base[2] == 1 else -base):
        tangent = Sphere().log(base, antipode)
        assert_allclose(np.linalg.norm(tangent), np.pi)
        assert_allclose(Sphere().exp(base, tangent), antipode, atol=1e-12)


def test_the_mean_of_angles_wraps_around():
    mean = Circle().rough_mean(np.array([[3.0], [-3.0]]), np.full((1, 2), 0.5))
    assert_allclose(np.abs(mean), np.pi)
