"""From a run to HTML. Everything that goes into a template is escaped."""

from pathlib import Path
from typing import Any

import jinja2

from experiments.report import sections
from experiments.report.drawing import printable
from experiments.report.run import Run
from tapas.control.interface import CONTROL_PERIOD

_SIGNATURE = b'<meta name="generator" content="tapas report">'


def run_page(run: Run, *, replay: bool) -> str:
    """The page of one run. With `replay`, its simulator is started."""
    model, errors = run.model, run.leave_one_out()
    return _render(
        "run.html",
        run=run,
        title=run.settings.get("task") or run.folder.path.resolve().name,
        period=CONTROL_PERIOD,
        outcomes=sections.outcomes(run.episodes) if run.episodes else None,
        videos=sections.videos(run) if run.episodes and replay else None,
        errors=sections.errors(errors) if errors else None,
        demos=sections.demos(run) if run.demos else None,
        skills=sections.skills(model) if model else None,
        plans=sections.plans(run, model, replay=replay) if model else None,
    )


def is_report(path: Path) -> bool:
    """Whether a file is one of these pages, and so can be made again."""
    try:
        with path.open("rb") as file:
            return _SIGNATURE in file.read(500)
    except OSError:
        return False


def _render(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(values)
