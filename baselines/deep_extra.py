"""A neural method imports this before torch, so that a missing extra gives one clear line."""

from importlib.util import find_spec

from tapas.errors import MissingDependencyError

if _missing := [name for name in ("torch", "diffusers", "safetensors") if not find_spec(name)]:
    raise MissingDependencyError(
        f"The baselines need {', '.join(_missing)}. In the checkout: pip install -e '.[deep]'"
    )
