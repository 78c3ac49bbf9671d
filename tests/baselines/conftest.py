from importlib import import_module
from importlib.util import find_spec

import pytest

from tests.synthetic import pick_and_place

if not all(map(find_spec, ("torch", "diffusers", "safetensors"))):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session", params=["lstm", "diffusion"])
def method(request):
    return import_module(f"baselines.{request.param}")


@pytest.fixture(scope="session")
def demos():
    return pick_and_place(count=3, distractors=1)


@pytest.fixture(scope="session")
def tiny(method):
    """Enough training to tell two trainings apart."""
    return method.Config(steps=6, width=8, batch_size=4)


@pytest.fixture(scope="session")
def model(method, demos, tiny):
    return method.fit(demos, tiny)
