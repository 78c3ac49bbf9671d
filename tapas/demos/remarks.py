"""Warnings about recordings. A cause that many files share is reported once."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from tapas.errors import warn

_gathered: ContextVar[dict[str, list[tuple[str, str]]]] = ContextVar("remarks")
_NUMBER = re.compile(r"(?<![\w.'])-?\d[\d.e+-]*")


def remark(name: str, message: str) -> None:
    """Warn about the file or demo `name`. Messages that differ only in numbers have one cause."""
    if (gathered := _gathered.get(None)) is None:
        warn(message)
    else:
        cause = _NUMBER.sub("", message.replace(name, "", 1))
        gathered.setdefault(cause, []).append((name, message))


@contextmanager
def gathered_remarks() -> Iterator[None]:
    """Hold remarks back, and then give the first of each cause with the others' names."""
    gathered: dict[str, list[tuple[str, str]]] = {}
    token = _gathered.set(gathered)
    try:
        yield
    finally:
        _gathered.reset(token)
        for (_, message), *others in gathered.values():
            names = list(dict.fromkeys(name for name, other in others if other != message))
            warn(message + f" Likewise: {shorten(names)}." * bool(names))


def shorten(names: Sequence[str], most: int = 8) -> str:
    """Names joined for a message, cut off if there are many."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return (", ".join(name[:200] for name in names[:most]) or "none") + rest
