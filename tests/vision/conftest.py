import pytest

import tapas
from tests.vision.tabletop import encode_colours, reaching, scene, segment_colours


@pytest.fixture
def colour_models(monkeypatch):
    """Stand-ins for DINO and SAM."""
    monkeypatch.setattr("tapas.vision.view.encode", encode_colours)
    monkeypatch.setattr("tapas.vision.references.segment", segment_colours)


@pytest.fixture(scope="session")
def demos():
    return [reaching(scene(seed), seed) for seed in range(4)]


@pytest.fixture(scope="session")
def learned(demos):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tapas.vision.view.encode", encode_colours)
        return tapas.vision.fit(demos)
