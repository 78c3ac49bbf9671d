"""Work by other libraries that our times are compared with, so that they hold on any machine."""

import warnings
from collections.abc import Callable

import numpy as np

from tapas.errors import MissingDependencyError

_SAMPLES, _DIMENSIONS, _COMPONENTS, _ITERATIONS = 1000, 14, 20, 50


def yardsticks() -> tuple[Callable[[], object], Callable[[], object]]:
    """A, scikit-learn fitting a full-covariance mixture, and B, one gmr prediction from it."""
    try:
        from gmr import GMM
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.mixture import GaussianMixture
    except ImportError as error:
        raise MissingDependencyError(
            f'The benchmark needs {error.name}. In the checkout, run: pip install ".[dev]"'
        ) from error
    values = np.random.default_rng(0).standard_normal((_SAMPLES, _DIMENSIONS))

    def fit() -> GaussianMixture:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # tol=0 forces every iteration
            mixture = GaussianMixture(_COMPONENTS, max_iter=_ITERATIONS, tol=0, random_state=0)
            return mixture.fit(values)

    fitted = fit()
    model = GMM(_COMPONENTS, fitted.weights_, fitted.means_, fitted.covariances_, random_state=0)
    return fit, lambda: model.predict(np.array([0]), values[:1, :1])
