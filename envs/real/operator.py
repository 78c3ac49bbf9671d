"""The person at the robot, and the keyboard that they answer with."""

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Mapping
from typing import Protocol

from tapas.errors import ConfigError

ENTER = "enter"

_REPEAT_GAP = 0.7
"""Seconds. A key that comes again sooner is being held down."""


class Operator(Protocol):
    """Whoever watches the robot. A key is a lower-case character, or `ENTER`."""

    def tell(self, message: str) -> None:
        """Show a message."""

    def ask(self, question: str, choices: Mapping[str, str]) -> str:
        """Wait for one of the keys in `choices`, which says what each one does."""

    def pressed(self) -> str | None:
        """The next key that was pressed since the last question, if any. Doesn't wait."""

    def close(self) -> None:
        """The work is over."""


class Terminal:
    """Reads single keys from standard input. At any question, q ends the work as Ctrl-C does."""

    def __init__(self) -> None:
        if os.name != "posix" or not sys.stdin.isatty():
            raise ConfigError(
                "env=real needs an operator at a terminal, to confirm each motion and to stop it. "
                "Standard input is not a terminal."
            )
        import termios
        import tty

        self._input = sys.stdin.fileno()
        self._mode = termios.tcgetattr(self._input)
        tty.setcbreak(self._input)
        # Ctrl-S, Ctrl-Z and Ctrl-\ become keys like any other: they would not brake the arm.
        mode = termios.tcgetattr(self._input)
        mode[0] &= ~termios.IXON
        disabled = os.fpathconf(self._input, "PC_VDISABLE")
        mode[-1][termios.VSUSP] = mode[-1][termios.VQUIT] = disabled
        termios.tcsetattr(self._input, termios.TCSANOW, mode)
        # Whatever a script starts with & inherits a Ctrl-C that does nothing.
        self._revived_ctrl_c = (
            signal.getsignal(signal.SIGINT) == signal.SIG_IGN
            and threading.current_thread() is threading.main_thread()
        )
        if self._revived_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        self._last = "", 0.0

    def tell(self, message: str) -> None:
        """Print a message."""
        print(message, flush=True)

    def ask(self, question: str, choices: Mapping[str, str]) -> str:
        """Wait for a choice. Keys that were pressed before the question don't answer it."""
        while self._is_waiting():
            self._read()
        keys = "  ".join(f"[{key}] {does}" for key, does in {**choices, "q": "quit"}.items())
        self.tell(f"{question}\n  {keys}")
        while (key := self._read()) not in choices:
            if key == "q":
                raise KeyboardInterrupt
        return key

    def pressed(self) -> str | None:
        """The next key, if one is waiting. A held key counts once."""
        while self._is_waiting():
            (before, then), key = self._last, self._read()
            if key != before or time.monotonic() - then > _REPEAT_GAP:
                return key
        return None

    def close(self) -> None:
        """Leave line editing and Ctrl-C as they were."""
        import termios

        if self._revived_ctrl_c:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if os.isatty(self._input):
            termios.tcsetattr(self._input, termios.TCSAFLUSH, self._mode)

    def _is_waiting(self, patience: float = 0.0) -> bool:
        return bool(select.select([self._input], [], [], patience)[0])

    def _read(self) -> str:
        # An arrow or function key sends several bytes, whose last may look like a letter.
        typed = os.read(self._input, 1)
        if typed == b"\x1b" and self._is_waiting(0.005):
            typed += os.read(self._input, 16)
        if not typed:  # The terminal is gone, and so is the operator.
            raise KeyboardInterrupt
        key = ENTER if typed in (b"\n", b"\r") else typed.decode(errors="replace").lower()
        self._last = key, time.monotonic()
        return key
