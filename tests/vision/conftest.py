import pytest

from tests.vision.tabletop import encode_colours, reaching, scene, segment_colours


@pytest.fixture
def colour_models(monkeypatch):
    """Stand-ins for DINO and SAM."""
    monkeypatch.setattr("tapas.vision.view.encode", encode_colours)
    monkeypatch.setattr("tapas.vision.references.segment", segment_colours)


@pytest.fixture(scope="session")
def demos():
    return [reaching(scene(seed), seed) for seed in range(4)]
