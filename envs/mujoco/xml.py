"""Writing MJCF, and the rules of what collides with what."""

from collections.abc import Iterable
from html import escape

import mujoco

# The arm meets everything but itself. Furniture doesn't meet furniture, its own parts included.
FURNITURE = {"contype": 1, "conaffinity": 0}
ARM = {"contype": 2, "conaffinity": 1}
LOOSE = {"contype": 4, "conaffinity": 7}
DRAWN = {"contype": 0, "conaffinity": 0}

SUNLIKE = {"type": "directional"} if hasattr(mujoco, "mjtLightType") else {"directional": "true"}
"""The attribute of a light with parallel rays. MuJoCo 3.3.0 has the older spelling."""


def element(tag: str, *children: str, **attributes: object) -> str:
    """One XML element. A sequence of numbers becomes a list with spaces."""
    written = "".join(f' {key}="{_text(value)}"' for key, value in attributes.items())
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def _text(value: object) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return " ".join(map(str, value))
    return escape(str(value))
