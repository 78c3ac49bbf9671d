import gc

import pytest

from tapas.errors import MissingDependencyError

# With torch and the simulators imported, a full collection is slow, and OmegaConf causes many.
gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def _one_composition():
    """Hydra composes each command twice, first only to see if a file asks for a sweep."""
    from hydra._internal.hydra import Hydra

    get_mode = Hydra.get_mode

    def mode_if_in_doubt(hydra, config_name, overrides):
        in_doubt = any("experiment=" in word or "hydra.mode" in word for word in overrides)
        return get_mode(hydra, config_name, overrides) if in_doubt else None

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Hydra, "get_mode", mode_if_in_doubt)
        yield


@pytest.fixture(scope="session")
def gl():
    """For tests that draw with MuJoCo. They skip on a machine without a GL library."""
    from tapas.envs.mujoco.rendering import open_gl

    try:
        open_gl(8, 8).free()
    except MissingDependencyError as error:
        pytest.skip(str(error))
