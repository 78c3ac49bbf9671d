"""How errors, warnings and progress look in a terminal."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tapas import TapasWarning


def print_error(message: object) -> None:
    """One message on standard error."""
    print(f"error: {message}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each distinct `TapasWarning` once, as one line. Other warnings look as usual."""
    seen = set()
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *details: Any) -> None:
            if not issubclass(category, TapasWarning):
                show_other(message, category, *details)
            elif (line := " ".join(str(message).split())) not in seen:
                seen.add(line)
                _print_above_progress(f"warning: {line}")

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("always", TapasWarning)
        yield


@contextmanager
def noted_warnings(*, show: bool = True) -> Iterator[list[str]]:
    """Gather the text of each distinct `TapasWarning` in a list, and show it too if `show`."""
    notes: list[str] = []
    with warnings.catch_warnings():
        show_as_before = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], *details: Any) -> None:
            ours = issubclass(category, TapasWarning)
            if ours and str(message) not in notes:
                notes.append(str(message))
            if show or not ours:
                show_as_before(message, category, *details)

        warnings.showwarning = note  # type: ignore[assignment]
        warnings.simplefilter("always", TapasWarning)
        yield notes


def printable(text: str) -> str:
    """Text in which control characters and undecodable bytes, which break XML, are marked."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def progress(total: int, unit: str) -> Any:
    """A tqdm bar. It shows only in a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, desc=f"{unit}s", unit=unit, smoothing=0.05, disable=None)


def _print_above_progress(line: str) -> None:
    from tqdm import tqdm

    tqdm.write(line, file=sys.stderr)
