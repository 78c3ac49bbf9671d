"""A sweep's report, in four formats."""

from collections import Counter
from typing import Any

from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.report.page import render
from tapas.experiments.report.sweep import formats
from tapas.experiments.report.sweep.bars import draw_bars, length_bar, success_bar
from tapas.experiments.report.sweep.tables import Entry, Table, records_of, tables_of
from tapas.experiments.report.sweep.variants import tasks_of, variants_of

_ALWAYS_NAMED = (
    *("env", "policy", "frames", "demos.count", "demos.style", "demos.path"),
    *("eval.episodes", "seed"),
)
_CAVEAT = (
    "The paper's figures come from the simulator or robot that they are labelled with, in other "
    "scenes and from other demos. They are for reference, and no head-to-head comparison."
)


def sweep_documents(sweep: Sweep) -> dict[str, str]:
    """The contents of the report's files, by suffix."""
    tables, records, settings = tables_of(sweep), records_of(sweep), _settings(sweep)
    variants, tasks = variants_of(sweep.cells), tasks_of(sweep.cells)
    caveat = _CAVEAT if any(record["paper_source"] for record in records) else None
    page = render(
        "sweep.html",
        title=sweep.path.resolve().name,
        sweep=sweep,
        settings=settings,
        caveat=caveat,
        tables=tables,
        pictures=[draw_bars(variants, tasks, bar) for bar in (success_bar, length_bar)],
        counts=sum((Counter(_counts(record)) for record in records), Counter()),
    )
    notes = [f"Settings: {' '.join(settings)}", *([caveat] if caveat else [])]
    notes += [f"Command: {command}" for command in sweep.commands]
    if failed := [cell for cell in sweep.cells if cell.error is not None]:
        rows = [[Entry(cell.name), Entry(str(cell.error).rpartition("\n")[2])] for cell in failed]
        note = "Each cell.json has the whole error."
        tables.append(Table("Failed cells", note, ["Cell", "Error"], rows, labels=2))
    return {
        ".html": page,
        ".md": formats.markdown(tables, notes),
        ".tex": formats.latex(tables, notes),
        ".csv": formats.comma_separated(records),
    }


def _counts(record: dict[str, Any]) -> dict[str, int]:
    return {key: record[key] for key in ("seeds", "failed", "unfinished", "episodes")}


def _settings(sweep: Sweep) -> list[str]:
    """The budget, as `key=value,value`."""
    values = {
        key: dict.fromkeys(str(cell.settings[key]) for cell in sweep.cells if key in cell.settings)
        for key in _ALWAYS_NAMED
    }
    return [f"{key}={','.join(own)}" for key, own in values.items() if own]
