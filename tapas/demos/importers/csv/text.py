"""From a file's bytes to lines and cells."""

import csv
import re
from collections.abc import Collection

NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
COMMENT = re.compile(r"\s*(//|#(?!N/A|[A-Z/0]+[!?]))")
"""A spreadsheet's errors, such as #DIV/0!, begin like a comment."""
_CODE_PAGES = ["cp1252", "cp1250", "cp1251"]
_GUESSED = ["utf_8", *_CODE_PAGES, "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""The likeliest first. A table has too few words to tell any more encodings apart."""
_HEADER_BYTES = 2048


def guess_encoding(head: bytes) -> tuple[str, str | None]:
    """The likeliest that fits a file's first bytes. If it is a code page, the next best too."""
    from charset_normalizer import from_bytes

    whole = head.rstrip(bytes(range(128, 256)))  # They may end inside a character.
    matches = from_bytes(
        whole, 1, _HEADER_BYTES, threshold=1.0, cp_isolation=_GUESSED, preemptive_behaviour=False
    )
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    fits = [name for name in _GUESSED if name in chaos] or _GUESSED[:1]
    first = min(fits, key=chaos.__getitem__) if fits[0].startswith("utf_16") else fits[0]
    others = sorted(_CODE_PAGES, key=lambda name: (name == first, chaos.get(name, 1.0)))
    return first, others[0] if first in _CODE_PAGES else None


def to_utf8(data: bytes, encoding: str) -> bytes:
    """The text as UTF-8 with one kind of line end and no byte-order mark."""
    if not (encoding == "utf_8" and data.isascii()):
        data = data.decode(encoding, errors="replace").replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\0")


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Between spaces, a unit in brackets stays with its name."""
    if delimiter == " ":
        line = line.strip("#% \t").replace("\t", " ")
        line = re.sub(r" *[(\[][^()\[\]]*[)\]]", lambda unit: unit[0].replace(" ", ""), line)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def count_numbers(cells: Collection[str]) -> int:
    """How many cells look like a number."""
    return sum(bool(NUMBER.fullmatch(cell.strip())) for cell in cells)
