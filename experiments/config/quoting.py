"""Keeps text on the command line as it was typed. Hydra would read `2025_01_02` as a number."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

_HYDRA_SYNTAX = re.compile(r"""\s*['"\[{]|.*(\$\{|\\)|(choice|range|glob|sort|shuffle|str|tag)\(""")
"""A value that is quoted, a list, a mapping, an interpolation, escaped, or a sweep's function."""


def quoted(override: str, text_keys: Collection[str]) -> str:
    """One `key=value`, with quotes around whatever Hydra would change or refuse.

    That concerns the values of `text_keys`, and any value with a letter beyond ASCII. Commas still
    separate a sweep's values, and `null` is still no value.
    """
    key, _, value = override.partition("=")
    is_text = any(fnmatchcase(key.lstrip("+"), text) for text in text_keys) or not value.isascii()
    if not value or not is_text or _HYDRA_SYNTAX.match(value):
        return override
    return f"{key}={','.join(map(_as_text, value.split(',')))}"


def _as_text(value: str) -> str:
    try:
        if OverridesParser.create().parse_override(f"key={value}").value() in (value.strip(), None):
            return value
    except HydraException:
        pass
    return '"' + value.strip().replace('"', r"\"") + '"'  # Double, to read well inside a shell's.
