"""Which jobs a sweep has: every row of an experiment, with every combination of the other keys."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser

from tapas.errors import ConfigError

Choices = dict[str, list[str]]
"""The values of each key, written as on the command line."""


def jobs_of(
    parser: OverridesParser,
    arguments: Sequence[str],
    params: Mapping[str, Any],
    rows: Sequence[Mapping[str, Any]],
) -> list[list[str]]:
    """Each job's overrides, row by row.

    A value in `arguments` replaces that of `params`. It also picks the rows: those that have the
    most of the given values, which then go into each of them.
    """
    given = _choices(parser, arguments)
    common = _choices(parser, _words(params)) | given
    lines = [line for row in rows for line in _combinations(_choices(parser, _words(row)))]
    jobs = []
    for combination in _combinations(common):
        chosen = {key: combination[key] for key in given}
        matches = [sum(line.get(key) == value for key, value in chosen.items()) for line in lines]
        picked = [(n, line) for n, line in enumerate(lines) if matches[n] == max(matches)]
        jobs += [(n, combination | line | chosen) for n, line in picked]
    jobs.sort(key=lambda job: job[0])
    return [[f"{key}={value}" for key, value in job.items()] for _, job in jobs]


def _words(values: Mapping[str, Any]) -> list[str]:
    return [f"{key}={'null' if value is None else value}" for key, value in values.items()]


def _choices(parser: OverridesParser, words: Sequence[str]) -> Choices:
    choices = {}
    for override in parser.parse_overrides(list(words)):
        if not override.is_sweep_override():
            values = [override.get_value_element_as_str()]
        elif override.is_discrete_sweep():
            values = list(override.sweep_string_iterator())
        else:
            raise ConfigError(f"Can't sweep {override.input_line}. List the values: key=a,b,c.")
        choices[override.get_key_element()] = values
    return choices


def _combinations(choices: Choices) -> list[dict[str, str]]:
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]
