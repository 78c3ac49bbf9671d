"""The keys in `--help`: each with its value, and one line from the docstring of its dataclass."""

import dataclasses
import inspect
import json
import re
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tapas.errors import TapasError
from tapas.experiments.config.policies import method_of

_ATTRIBUTE = re.compile(r"^    (\w+(?:, \w+)*): (.*(?:\n        .*)*)", re.MULTILINE)
_COMMENTED_KEY = re.compile(r"^ +(\w+):.*?\s# (.*)", re.MULTILINE)
_COLUMN = 42


def describe_keys(cls: type, values: Mapping[str, Any], env_file: Path | None) -> str:
    """The composed `values` of a verb whose keys are those of `cls`.

    An environment's options are described by the comments on their lines in `env_file`.
    """
    meanings = _meanings(cls, "")
    if env_file is not None:
        comments = _COMMENTED_KEY.findall(env_file.read_text())
        meanings |= {f"env.options.{key}": text for key, text in comments}
    if "method" in values.get("policy", {}):
        meanings["policy.method"] = "the module that fits and loads the policy."
        with suppress(TapasError):  # Its extra may be missing.
            meanings |= _meanings(method_of(values["policy"]).Config, "policy.")
    return "\n".join(_lines(values, meanings, ""))


def _lines(values: Mapping[str, Any], meanings: Mapping[str, str], prefix: str) -> Iterator[str]:
    for name, value in values.items():
        key = f"{prefix}{name}"
        if key == "task":
            yield f"{'task.*':{_COLUMN}}  {meanings[key]}"
        elif isinstance(value, Mapping) and value:
            yield from _lines(value, meanings, f"{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
            yield f"{f'{key}={text}':{_COLUMN}}  {meanings.get(key, '')}".rstrip()


def _meanings(cls: type, prefix: str) -> dict[str, str]:
    """By dotted key. A field that its class doesn't list gets the class's first line."""
    listed = {
        name: " ".join(text.split())
        for base in reversed(cls.__mro__)
        for names, text in _ATTRIBUTE.findall(inspect.cleandoc(base.__doc__ or ""))
        for name in names.split(", ")
    }
    summary, meanings = inspect.cleandoc(cls.__doc__ or "").partition("\n")[0], {}
    for name, kind in typing.get_type_hints(cls).items():
        meanings[f"{prefix}{name}"] = listed.get(name, summary)
        if dataclasses.is_dataclass(kind):
            meanings |= _meanings(typing.cast(type, kind), f"{prefix}{name}.")
    return meanings
