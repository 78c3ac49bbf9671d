"""A sweep's report, in four formats, and its plots."""

from collections import Counter
from functools import partial
from typing import Any

from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.report.drawing import picture, saved
from tapas.experiments.report.page import render
from tapas.experiments.report.sweep import formats
from tapas.experiments.report.sweep.bars import draw_bars, length_bar, success_bar
from tapas.experiments.report.sweep.records import records_of
from tapas.experiments.report.sweep.style import Style
from tapas.experiments.report.sweep.tables import Entry, Table, tables_of
from tapas.experiments.report.sweep.variants import tasks_of, variants_of

_ALWAYS_NAMED = (
    *("env", "policy", "frames", "demos.count", "demos.style", "demos.path"),
    *("eval.episodes", "seed"),
)
_PLOTS = {
    "-success.pdf": (success_bar, "Success rate and 95% interval"),
    "-length.pdf": (length_bar, "Steps of a success, and their standard deviation"),
}
_CAVEAT = (
    "The paper's figures come from the simulator or robot that they are labelled with, in other "
    "scenes and from other demos. They are for reference, and no head-to-head comparison."
)


def sweep_documents(sweep: Sweep, style: Style, label: str | None) -> dict[str, bytes]:
    """The contents of the report's files, by the ends of their names. `label` is for LaTeX."""
    name, printed = sweep.path.resolve().name, style.for_print()
    tables, records, settings = tables_of(sweep, style), records_of(sweep), _settings(sweep)
    variants, tasks = variants_of(sweep.cells), tasks_of(sweep.cells)
    caveat = _CAVEAT if style.paper and any(record["paper_source"] for record in records) else None
    page = render(
        "sweep.html",
        title=name,
        sweep=sweep,
        settings=settings,
        caveat=caveat,
        tables=tables,
        pictures=[
            picture(draw_bars)(variants, tasks, bar, style, text) for bar, text in _PLOTS.values()
        ],
        counts=sum((Counter(_counts(record)) for record in records), Counter()),
    )
    notes = [f"Settings: {' '.join(settings)}", *([caveat] if caveat else [])]
    notes += [f"Command: {command}" for command in sweep.commands]
    texts = {
        ".html": page,
        ".md": formats.markdown([*tables, *_failures(sweep)], notes),
        ".tex": formats.latex(
            [*tables_of(sweep, printed), *_failures(sweep)], notes, label or name
        ),
        ".csv": formats.comma_separated(records),
    }
    marked = {"Creator": formats.MARK, "CreationDate": None}
    plots = {
        end: saved(partial(draw_bars, variants, tasks, bar, printed, text), "pdf", marked)
        for end, (bar, text) in _PLOTS.items()
    }
    return {end: text.encode() for end, text in texts.items()} | plots


def _failures(sweep: Sweep) -> list[Table]:
    failed = [cell for cell in sweep.cells if cell.error is not None]
    rows = [[Entry(cell.name), Entry(str(cell.error).rpartition("\n")[2])] for cell in failed]
    note = "Each cell.json has the whole error."
    return [Table("Failed cells", note, ["Cell", "Error"], rows, labels=2)] if failed else []


def _counts(record: dict[str, Any]) -> dict[str, int]:
    return {key: record[key] for key in ("seeds", "failed", "unfinished", "episodes")}


def _settings(sweep: Sweep) -> list[str]:
    """The budget, as `key=value,value`."""
    values = {
        key: dict.fromkeys(str(cell.settings[key]) for cell in sweep.cells if key in cell.settings)
        for key in _ALWAYS_NAMED
    }
    return [f"{key}={','.join(own)}" for key, own in values.items() if own]
