import os
import sys

import pytest

from envs.real.operator import ENTER, Terminal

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


def test_q_ends_the_work(keyboard):
    with pytest.raises(KeyboardInterrupt):
        answer(keyboard, b"q", ["s"])


def test_the_terminal_is_left_as_it_was(keyboard):
    before = termios.tcgetattr(sys.stdin)
    terminal = Terminal()
    assert termios.tcgetattr(sys.stdin) != before
    terminal.close()
    assert termios.tcgetattr(sys.stdin) == before
