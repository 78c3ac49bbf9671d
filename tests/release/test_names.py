"""Every name that the release documents, exports or writes into a config is still there.

`names.json` gives each function's released parameters: "=" marks a default, and those after a "*"
are keywords only.
"""

import inspect
import json
import pkgutil

import pytest

from tests.release.motion import FIXTURES

NAMES = json.loads((FIXTURES / "names.json").read_text())


def assert_takes(function, released):
    """The shortest and the longest released call, by position and by keyword, all still bind."""
    signature = inspect.signature(function)
    names = [word.rstrip("=") for word in released if not word.startswith("*")]
    stars = [n for n, word in enumerate(released) if word.startswith("*")]
    positional, rest = names[: min(stars, default=len(names))], "*rest" in released
    keywords = {name: name for name in names if name not in positional}
    bound = signature.bind(*positional, *["more"] * rest, **keywords).arguments
    assert [bound.get(name) for name in names] == names
    signature.bind(**{name: name for name in names})
    signature.bind(**{name: name for name in names if name in released})
    if "**options" in released:
        signature.bind(*positional, any_option=None)


@pytest.mark.parametrize("module", NAMES)
def test_released_names_take_their_released_arguments(module, request):
    if module.startswith("baselines"):
        request.getfixturevalue("deep")
    for name, parameters in NAMES[module].items():
        found = pkgutil.resolve_name(f"{module}:{name}")
        try:
            if parameters is not None:
                assert_takes(found, parameters)
        except (TypeError, AssertionError) as error:
            pytest.fail(f"{module}.{name}{inspect.signature(found)} took {parameters}: {error}")


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=0: 0, lambda a, new=0, b=0: 0, lambda a, b: 0, lambda a, b=0, *, new: 0],
    ids=["reordered", "inserted", "default removed", "required added"],
)
def test_a_signature_that_breaks_a_released_call_is_noticed(changed):
    assert_takes(lambda a, b=0, new=0: 0, ["a", "b="])
    with pytest.raises((TypeError, AssertionError)):
        assert_takes(changed, ["a", "b="])
