"""Which line of a script is running, for the message of a failed attempt."""

import inspect
import linecache
from pathlib import Path

_FOLDER = str(Path(__file__).parent)


def running_line() -> tuple[str, int] | None:
    """The file and the line that called a verb of the hand, if a script is running."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_name != "demonstrate":
        if not frame.f_code.co_filename.startswith(_FOLDER):
            return frame.f_code.co_filename, frame.f_lineno
        frame = frame.f_back
    return None


def quoted(line: tuple[str, int]) -> str:
    """A line's code and its place."""
    file, number = line
    return f"`{linecache.getline(file, number).strip()}` ({Path(file).name}, line {number})"
