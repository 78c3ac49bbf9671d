"""The optional packages, and franky's exceptions in the operator's terms."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tapas.envs.real.safety import RobotError, SafetyStop
from tapas.errors import MissingDependencyError

_PLANNER_FAULT, _SOCKET_FAULT = "Motion planner failed", "Net Exception"
"""These have no class of their own. libfranka lets the second through from its socket library when
a connection has been reset."""


def import_extra(name: str) -> Any:
    """A module of the `real` extra."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        remedy = "In the checkout: pip install '.[real]'"
        if "libusb" in str(error):
            remedy = "Install it: apt install libusb-1.0-0"
        raise MissingDependencyError(f"env=real can't import {name} ({error}). {remedy}") from None


@contextmanager
def plain_faults(connection: str = "The connection to the robot is lost") -> Iterator[None]:
    """Turn what franky raises into a `SafetyStop` if the robot can go on, or a `RobotError`."""
    franky = import_extra("franky")
    try:
        yield
    except franky.ControlException as error:
        raise SafetyStop("reflex", f"The robot ended the motion ({_text(error)}).") from None
    except RuntimeError as error:
        text = _text(error)
        if text.startswith(_PLANNER_FAULT):
            raise SafetyStop("motion_failed", f"franky ended the motion ({text}).") from None
        cause = connection if text == _SOCKET_FAULT else "franky has failed"
        raise RobotError(f"{cause} ({text}).") from None
    except franky.NetworkException as error:
        raise RobotError(f"{connection} ({_text(error)}).") from None
    except franky.RealtimeException as error:
        raise RobotError(
            f"This machine can't control a robot in real time ({_text(error)}). That takes a "
            "PREEMPT_RT kernel and the right to use it. A simulator needs "
            "env.options.realtime=false."
        ) from None
    except franky.IncompatibleVersionException as error:
        raise RobotError(
            f"This build of franky-control doesn't fit the robot's system ({_text(error)}). "
            "Install the one for your version of libfranka: see docs/real.md."
        ) from None
    except (
        franky.CommandException,
        franky.GripperException,
        franky.InvalidOperationException,
        franky.ModelException,
        franky.ProtocolException,
        franky.Exception,
    ) as error:
        raise RobotError(f"The robot refused a command ({_text(error)}).") from None


def _text(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
