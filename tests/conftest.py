import pytest

from tapas.errors import MissingDependencyError


@pytest.fixture(scope="session")
def gl():
    """For tests that draw with MuJoCo. They skip on a machine without a GL library."""
    from tapas.envs.mujoco.rendering import open_gl

    try:
        open_gl(8, 8).free()
    except MissingDependencyError as error:
        pytest.skip(str(error))
