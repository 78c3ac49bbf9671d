import warnings

import pytest

import tapas
from tests.demos.samples import as_text, load, sample, table


@pytest.fixture(autouse=True)
def _no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", tapas.TapasWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def demo():
    return sample()


@pytest.fixture
def columns(demo):
    return table(demo)


@pytest.fixture
def read(tmp_path):
    """Loads columns, text or bytes as the one demo in take.csv."""

    def run(content, **options):
        content = as_text(content) if isinstance(content, dict) else content
        path = tmp_path / "take.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        (found,) = load(path, **options)
        return found

    return run
