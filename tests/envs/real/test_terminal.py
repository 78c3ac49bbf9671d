import os
import signal
import sys
from types import SimpleNamespace

import pytest

from tapas.envs.real.operator import ENTER, Terminal

termios = pytest.importorskip("termios")


@pytest.fixture
def keyboard(monkeypatch):
    """What is written to it is typed into standard input."""
    keys, terminal = os.openpty()
    with os.fdopen(terminal) as stdin, os.fdopen(keys, "wb", buffering=0) as typed:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield typed


def answer(keyboard, keys, choices):
    """Ask, and type once the question is there."""
    terminal = Terminal()
    terminal.tell = lambda question: keyboard.write(keys)
    return terminal.ask("Well?", dict.fromkeys(choices, ""))


def test_a_key_from_before_the_question_does_not_answer_it(keyboard):
    terminal = Terminal()
    keyboard.write(b"s")
    terminal.tell = lambda question: keyboard.write(b"n")
    assert terminal.ask("Start?", {"s": "start", "n": "no"}) == "n"


def test_other_keys_are_passed_over_and_case_does_not_matter(keyboard):
    assert answer(keyboard, b"x\xc3\xa4Y", ["y", "n"]) == "y"
    assert answer(keyboard, b"\r", [ENTER]) == ENTER


def test_the_left_arrow_is_not_a_d(keyboard):
    terminal = Terminal()
    keyboard.write(b"\x1b[D")
    assert [terminal.pressed(), terminal.pressed()] == ["\x1b[d", None]


def test_a_held_key_counts_once_and_then_again_after_a_pause(keyboard, monkeypatch):
    terminal, clock = Terminal(), [0.0]
    monkeypatch.setattr(
        "tapas.envs.real.operator.time", SimpleNamespace(monotonic=lambda: clock[0])
    )
    terminal.tell = lambda question: keyboard.write(b"s")
    terminal.ask("Start?", {"s": "start"})
    for now, key in [(0.5, None), (1.0, None), (2.0, "s")]:
        clock[0] = now
        keyboard.write(b"s")
        assert terminal.pressed() == key


@pytest.mark.parametrize("key", ["\x13", "\x1a", "\x1c"])
def test_control_keys_that_would_freeze_or_kill_are_plain_keys(keyboard, key):
    terminal = Terminal()
    keyboard.write(key.encode())
    assert terminal.pressed() == key


def test_ctrl_c_interrupts_even_if_it_was_ignored_before(keyboard):
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        terminal = Terminal()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        terminal.close()
        assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGINT, before)


def test_q_ends_the_work(keyboard):
    with pytest.raises(KeyboardInterrupt):
        answer(keyboard, b"q", ["s"])


def test_the_terminal_is_left_as_it_was(keyboard):
    before = termios.tcgetattr(sys.stdin)
    terminal = Terminal()
    assert termios.tcgetattr(sys.stdin) != before
    terminal.close()
    assert termios.tcgetattr(sys.stdin) == before
