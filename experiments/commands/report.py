"""The verb."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from tapas.errors import ConfigError, FileError
from tapas.experiments.config.launch import launch_with, split_arguments
from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.outputs.folder import STAGES, RunFolder
from tapas.experiments.report import page
from tapas.experiments.report.run.contents import Run
from tapas.experiments.report.run.html import run_page
from tapas.experiments.report.sweep import formats
from tapas.experiments.report.sweep.files import sweep_documents
from tapas.experiments.report.sweep.style import Style
from tapas.storage import atomic_write


@dataclass(frozen=True)
class ReportSettings:
    """The keys of `tapas report DIR`.

    Attributes:
        out: the page to write. If left out, `DIR/report.html`. A sweep's tables go beside it.
        replay: start the run's simulator, for videos and for the scenes of the plans.
        paper: for a sweep, show the paper's figures beside ours.
        names: what a sweep's tables call a task, key or value: `+names.lstm=Recurrent`.
        label: LaTeX's labels are `tab:LABEL-success-rate` and so on. If left out, DIR's name.
    """

    out: str | None = None
    replay: bool = True
    paper: bool = True
    names: dict[str, str] = field(default_factory=dict)
    label: str | None = None


def main(arguments: list[str]) -> None:
    """The folder goes past Hydra, so that its name needs no quoting."""
    words, flags = split_arguments(arguments)
    folders = [word for word in words if "=" not in word or Path(word).is_dir()]
    overrides = [word for word in words if word not in folders]
    launch_with("report", ReportSettings, partial(_report, folders), overrides + flags)


def _report(folders: list[str], settings: ReportSettings) -> None:
    if len(folders) != 1:
        raise ConfigError(f"report takes one run folder, not {len(folders)}: `tapas report DIR`.")
    folder = Path(folders[0]).expanduser()
    out = Path(settings.out or folder / "report.html").expanduser()
    is_run = any((RunFolder(folder) / name).exists() for name in STAGES)
    if not is_run and (sweep := Sweep.read(folder)).cells:
        documents = sweep_documents(sweep, Style(settings.paper, settings.names), settings.label)
        files = {out.with_name(out.stem + end): content for end, content in documents.items()}
        _require_replaceable(files)
    else:
        run = Run.read(folder)
        _require_replaceable([out])
        files = {out: run_page(run, replay=settings.replay).encode()}
    for path, content in files.items():
        with atomic_write(path) as file:
            file.write(content)
    print(f"Saved in {', '.join(map(str, files))}")


def _require_replaceable(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists() and not _is_report(path):
            raise FileError(
                f"{path} exists and is not an earlier report. Choose another out=FILE.html."
            )


def _is_report(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if path.suffix == ".pdf":
                return f"/Creator ({formats.MARK})".encode() in file.read()
            head = file.read(2000)
    except OSError:
        return False
    return any(mark.encode() in head for mark in (page.SIGNATURE, *formats.SIGNATURES))
