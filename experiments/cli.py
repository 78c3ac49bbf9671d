"""The entry point. Every worker process imports it, so it imports nothing heavy."""

import io
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

from tapas.experiments.verbs import VERBS

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `tapas VERB ...` and return the exit status."""
    verb, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if verb in ("-h", "--help"):
        print(_usage())
        return 0
    if verb == "--version":
        print(f"tapas-gmm {metadata.version('tapas-gmm')}")
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):  # Not every terminal can show every file's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _termination_as_interrupt():
            return _run(verb, rest)
    except KeyboardInterrupt:
        print("error: Interrupted. Every finished file is kept.", file=sys.stderr)
        return INTERRUPTED


def _run(verb: str, arguments: list[str]) -> int:
    # These imports take long enough for a Ctrl-C to fall into them.
    from tapas.errors import TapasError, require_choice
    from tapas.experiments.console import plain_warnings, print_error

    try:
        require_choice("The verb", verb, VERBS)
        with plain_warnings():
            pkgutil.resolve_name(f"tapas.experiments.commands.{VERBS[verb].main}")(arguments)
    except TapasError as error:
        print_error(error)
        return 1
    return 0


def _usage() -> str:
    width = max(map(len, VERBS))
    table = "\n".join(f"  {name:{width}}  {verb.summary}" for name, verb in VERBS.items())
    return f"usage: tapas VERB [key=value ...]\n\n{table}\n\n`tapas VERB --help` lists its keys."


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let `kill`, a scheduler's time limit and a closed terminal clean up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signals = [signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # No nohup.
        signals.append(signal.SIGHUP)
    previous = {number: signal.signal(number, signal.default_int_handler) for number in signals}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
