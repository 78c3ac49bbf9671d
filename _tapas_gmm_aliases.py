"""The top-level names `envs`, `baselines` and `experiments`, as aliases of those in `tapas`.

Programs and YAML files that were written for release 0.1 use them. An alias applies only where
no other module has the name, so a project's own `envs` is never hidden.

`tapas_gmm_aliases.pth` imports this at every start of Python, so it imports nothing of ours.
"""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGES = ("baselines", "envs", "experiments")


class _Aliases:
    """The finder and the loader of the aliases."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        parts = name.split(".")
        if parts[0] not in _PACKAGES or parts[-1] == "__main__" or self._is_taken(name, path):
            return None
        from importlib.util import find_spec  # Too slow for every start.

        try:
            ours = find_spec(f"tapas.{name}")
        except ModuleNotFoundError:
            return None
        if ours is None:
            return None
        is_package = ours.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=ours.origin, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"tapas.{module.__name__}")

    def _is_taken(self, name: str, path: Sequence[str] | None) -> bool:
        parent = name.rpartition(".")[0]
        if parent in sys.modules and sys.modules[parent].__name__ == f"tapas.{parent}":
            return False
        finders = (f for f in sys.meta_path if f is not self and hasattr(f, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path) for finder in finders)), None)
        return spec is not None and not _is_in_the_checkout(spec)


def _is_in_the_checkout(spec: ModuleSpec) -> bool:
    """In our own repository, Python finds the folders that install as `tapas.envs` and so on."""
    if spec.origin is None or "." in spec.name:
        return False
    root = os.path.dirname(os.path.dirname(spec.origin))  # noqa: PTH120  (pathlib is slow to import)
    return os.path.exists(f"{root}/{__name__}.py") and os.path.exists(f"{root}/pyproject.toml")  # noqa: PTH110


sys.meta_path.insert(0, _Aliases())
