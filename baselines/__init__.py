"""The neural baselines: `tapas.baselines.lstm` and `tapas.baselines.diffusion`."""

from importlib.util import find_spec

from tapas.errors import MissingDependencyError

if _missing := [name for name in ("torch", "diffusers", "safetensors") if not find_spec(name)]:
    raise MissingDependencyError(
        f"The baselines need {', '.join(_missing)}. In the checkout: pip install -e '.[deep]'"
    )
