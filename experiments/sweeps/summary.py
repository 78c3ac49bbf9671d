"""The end of a sweep: its table in the terminal, and as a W&B run of its own."""

from pathlib import Path

from tapas.experiments.config.settings import TrackerSettings
from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.outputs.tracking import Tracker
from tapas.experiments.report.sweep.formats import markdown_table
from tapas.experiments.report.sweep.records import records_of
from tapas.experiments.report.sweep.tables import tables_of


def sum_up(path: Path, tracking: TrackerSettings | None) -> None:
    """Show all the cells in the folder, if any has a result. Without `tracking`, log nothing."""
    sweep = Sweep.read(path)
    if not any(cell.result for cell in sweep.cells):
        return
    print(f"\n{markdown_table(tables_of(sweep)[0])}\n\nMore tables and plots: tapas report {path}")
    if tracking is not None:
        with Tracker(tracking, path, "summary", {"commands": sweep.commands}) as tracker:
            tracker.start()
            tracker.log_table("results", records_of(sweep))
