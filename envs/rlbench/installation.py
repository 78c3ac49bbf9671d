"""Finding out what is missing before CoppeliaSim does, because it aborts the process instead."""

import importlib
import os
from pathlib import Path

from tapas.errors import MissingDependencyError

STEPS = """\
To install it on Linux:
  1. Unpack CoppeliaSim 4.1.0 (no other version works) as ~/CoppeliaSim, from
     https://downloads.coppeliarobotics.com/V4_1_0/CoppeliaSim_Edu_V4_1_0_Ubuntu20_04.tar.xz
  2. export COPPELIASIM_ROOT=~/CoppeliaSim
     export LD_LIBRARY_PATH=$LD_LIBRARY_PATH:$COPPELIASIM_ROOT
     export QT_QPA_PLATFORM_PLUGIN_PATH=$COPPELIASIM_ROOT
  3. In the tapas-gmm folder: pip install -e '.[rlbench]'
     pip install --no-deps --force-reinstall -r requirements/rlbench.txt
     This takes RLBench and PyRep from git. The pyrep on PyPI is an unrelated package.
See docs/rlbench.md."""


def require_simulator() -> None:
    """Raise a `MissingDependencyError` with the next steps unless RLBench can be launched."""
    if problem := _installation_problem():
        raise MissingDependencyError(f"env=rlbench needs its simulator, but {problem}. {STEPS}")
    if not os.environ.get("DISPLAY") and os.environ.get("QT_QPA_PLATFORM", "xcb") in ("", "xcb"):
        raise MissingDependencyError(
            "CoppeliaSim needs an X server even when headless, and DISPLAY is not set. "
            "Install xvfb, and put this before your command: "
            "xvfb-run -a -s '-screen 0 1280x1024x24 +extension GLX'"
        )


def _installation_problem() -> str | None:
    root = os.environ.get("COPPELIASIM_ROOT")
    if not root:
        return "COPPELIASIM_ROOT is not set"
    if not Path(root).is_dir():
        return f"COPPELIASIM_ROOT is {root}, which is not a folder"
    try:
        if not hasattr(importlib.import_module("pyrep"), "PyRep"):
            return "the installed pyrep is not CoppeliaSim's PyRep"
        if not hasattr(importlib.import_module("rlbench"), "TASKS"):
            return "the installed rlbench is not RLBench 1.2"
    except ImportError as error:
        return f"an import failed ({error})"
    return None
