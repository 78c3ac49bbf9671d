"""HTML pages. Everything that goes into a template is escaped."""

from typing import Any

import jinja2

from experiments.console import printable
from experiments.report import sections
from experiments.report.keypoints import keypoint_section
from experiments.report.run import Run
from tapas.control.interface import CONTROL_PERIOD

SIGNATURE = '<meta name="generator" content="tapas report">'


def run_page(run: Run, *, replay: bool) -> str:
    """The page of one run. With `replay`, its simulator is started."""
    model, errors = run.model, run.leave_one_out()
    return render(
        "run.html",
        run=run,
        title=run.settings.get("task") or run.folder.path.resolve().name,
        period=CONTROL_PERIOD,
        outcomes=sections.outcomes(run.episodes) if run.episodes else None,
        videos=sections.videos(run) if run.episodes and replay else None,
        errors=sections.errors(errors) if errors else None,
        keypoints=keypoint_section(run, replay=replay),
        demos=sections.demos(run) if run.demos else None,
        skills=sections.skills(model) if model else None,
        plans=sections.plans(run, model, replay=replay) if model else None,
    )


def render(template: str, **values: Any) -> str:
    """Fill one of the templates."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(values)
