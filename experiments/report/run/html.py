"""The page of one run."""

from tapas.assessment.advice import advise
from tapas.experiments.report.page import render
from tapas.experiments.report.run import sections
from tapas.experiments.report.run.contents import Run
from tapas.experiments.report.run.keypoints import keypoint_section
from tapas.interface import CONTROL_PERIOD


def run_page(run: Run, *, replay: bool) -> str:
    """The page of one run. With `replay`, its simulator is started."""
    model = run.model
    return render(
        "run.html",
        run=run,
        title=run.settings.get("task") or run.folder.path.resolve().name,
        period=CONTROL_PERIOD,
        outcomes=sections.outcomes(run.episodes) if run.episodes else None,
        videos=sections.videos(run) if run.episodes and replay else None,
        errors=run.leave_one_out(),
        advice=advise(model, run.own_demos) if model else (),
        keypoints=keypoint_section(run, replay=replay),
        demos=sections.demos(run) if run.demos else None,
        skills=sections.skills(model, run.own_demos) if model else None,
        plans=sections.plans(run, model, replay=replay) if model else None,
    )
