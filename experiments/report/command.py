"""The verb."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from experiments.launch import launch_with, split_arguments
from experiments.report.page import is_report, run_page
from experiments.report.run import Run
from tapas.errors import ConfigError, FileError
from tapas.storage import atomic_write


@dataclass(frozen=True)
class ReportSettings:
    """The keys of `tapas report DIR`.

    Attributes:
        out: the page to write. If left out, `DIR/report.html`.
        replay: start the run's simulator, for videos and for the scenes of the plans.
    """

    out: str | None = None
    replay: bool = True


def main(arguments: list[str]) -> None:
    """The folder goes past Hydra, so that its name needs no quoting."""
    words, flags = split_arguments(arguments)
    folders = [word for word in words if "=" not in word or Path(word).is_dir()]
    overrides = [word for word in words if word not in folders]
    launch_with("report", ReportSettings, partial(_report, folders), overrides + flags)


def _report(folders: list[str], settings: ReportSettings) -> None:
    if len(folders) != 1:
        raise ConfigError(f"report takes one run folder, not {len(folders)}: `tapas report DIR`.")
    run = Run.read(folders[0])
    out = Path(settings.out or run.folder / "report.html").expanduser()
    if out.exists() and not is_report(out):
        raise FileError(f"{out} exists and is not an earlier report. Choose another out=FILE.html.")
    page = run_page(run, replay=settings.replay)
    with atomic_write(out) as file:
        file.write(page.encode())
    print(f"Saved in {out}")
