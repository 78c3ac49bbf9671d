"""Command lines for the toy environment."""

import json
from pathlib import Path

CONF = Path(__file__).parent / "conf"
ROOT = Path(__file__).parents[2]
QUIET = ("--config-dir", str(CONF), "tracker=none", "eval.episodes=12", "eval.workers=1")
SCENE = (*QUIET, "env=toy", "task=lift")
TOY = (*SCENE, "policy=toy")


def result_in(folder):
    return json.loads(Path(folder, "result.json").read_text())


def contents(folder):
    return {p.name: p.read_bytes() for p in Path(folder).iterdir() if p.is_file()}
