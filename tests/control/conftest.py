import pytest

import tapas
from tests.control.table import demos


@pytest.fixture(scope="session")
def watchful(tmp_path_factory):
    """Models by driver, learned from a tracked cup and a width, and read from their files."""
    folder, shown, models = tmp_path_factory.mktemp("watchful"), demos(), {}
    for driver in ("time", "state"):
        tapas.fit(shown, tapas.Config(driver=driver)).save(folder / f"{driver}.npz")
        models[driver] = tapas.load_model(folder / f"{driver}.npz")
    return models


@pytest.fixture(params=["time", "state"])
def policy(request, watchful):
    return watchful[request.param].policy()
