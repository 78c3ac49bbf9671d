"""Reading run folders as a user's script would."""

import csv
import json
from pathlib import Path


def contents(folder):
    """Every file under a folder, by its relative path."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def changed(folder, before):
    """Those of a folder's earlier `contents` that are now different or gone."""
    now = contents(folder)
    return sorted(name for name in before if now.get(name) != before[name])


def result_in(folder):
    return json.loads(Path(folder, "result.json").read_text())


def rows_of(file):
    with Path(file).open(newline="") as lines:
        return list(csv.DictReader(lines))
