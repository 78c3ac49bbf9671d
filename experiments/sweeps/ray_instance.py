"""Keeps a Ray instance that a sweep starts to this machine."""

import os
import shutil
import site
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from tapas.experiments.runner.processes import variables

HOME_VARIABLES = ("HOME", "USERPROFILE")


def tame(init: Any) -> bool:
    """Complete the arguments of `ray.init`. Returns whether they start a new instance."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    init.setdefault("include_dashboard", False)
    if (init.get("address") or os.environ.get("RAY_ADDRESS") or "local") != "local":
        # The plugin would fill in a size, which Ray refuses when it joins a running cluster.
        init.setdefault("object_store_memory", None)
        return False
    init.address = "local"
    init.resources = {"TPU": 0, **(init.get("resources") or {})}  # Ray asks Google about a TPU.
    # Whatever its name says, this keeps Ray on loopback on Linux too. Ray reads it on import.
    os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    return True


@contextmanager
def own_home() -> Iterator[None]:
    """A home for an instance that starts within, and is shut down at the end.

    A new head asks the clouds' metadata addresses where it runs, even with usage statistics and the
    dashboard off, unless it finds `~/ray_bootstrap_config.yaml`.
    """
    if _is_running():
        yield
        return
    home = mkdtemp(prefix="tapas-ray-")
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    with variables(dict.fromkeys(HOME_VARIABLES, home) | {"PYTHONUSERBASE": site.getuserbase()}):
        try:
            yield
        finally:
            # A start that was cut off leaves processes that `shutdown` doesn't know of, and that
            # may have yet to look for the file.
            if _is_running():
                sys.modules["ray"].shutdown()
                shutil.rmtree(home, ignore_errors=True)


def _is_running() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()
