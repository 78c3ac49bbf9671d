"""`tapas dashboard`: a saved view of the runs in a W&B project."""

import os
from dataclasses import dataclass
from typing import Any

from tapas.errors import ConfigError, MissingDependencyError, TapasError
from tapas.experiments.config.launch import INSTALL_CLUSTER, launch_with
from tapas.experiments.config.settings import TrackerSettings


@dataclass(frozen=True)
class DashboardSettings:
    """The keys of `tapas dashboard`.

    Attributes:
        entity: the W&B user or team.
        project: the project that the runs were logged to.
        group: show only this sweep. A sweep's group is the name of its folder.
    """

    entity: str
    project: str = TrackerSettings.project
    group: str | None = None


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("dashboard", DashboardSettings, _save, arguments)


def _save(settings: DashboardSettings) -> None:
    if (mode := os.environ.get("WANDB_MODE")) in ("offline", "dryrun", "disabled"):
        raise ConfigError(f"A dashboard is saved on a W&B server, but WANDB_MODE is {mode}.")
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    import wandb

    try:
        workspace = _workspace(settings)
        if not wandb.login(prompt=False, verify=False):
            raise ConfigError("W&B has no login. `wandb login` sets one up.")
        print(f"Saved as {workspace.save().url}")
    except TapasError:
        raise
    except Exception as error:
        raise TapasError(f"W&B didn't take the dashboard: {error}") from error


def _workspace(settings: DashboardSettings) -> Any:
    try:
        import wandb_workspaces.reports.v2 as panels
        import wandb_workspaces.workspaces as views
    except ImportError:
        message = f"A dashboard needs wandb-workspaces. {INSTALL_CLUSTER}"
        raise MissingDependencyError(message) from None

    def bars(metric: str, title: str, by: str = "policy.name") -> Any:
        return panels.BarPlot(title=title, metrics=[metric], groupby=panels.Config(by))

    sections = {
        "Results": [
            panels.WeavePanelSummaryTable(table_name="results"),
            bars("success_rate", "Success rate by policy"),
            bars("success_rate", "Success rate by task", by="task.name"),
        ],
        "Episodes": [
            panels.MediaBrowser(title="First success", media_keys=["success_video"]),
            panels.MediaBrowser(title="First failure", media_keys=["failure_video"]),
            panels.WeavePanelSummaryTable(table_name="episodes"),
        ],
        "Cost": [
            bars("fit_seconds", "Training, seconds"),
            bars("inference_seconds_per_step", "Inference, seconds a step"),
            panels.LinePlot(title="Training loss", x="train_step", y=["loss"], log_y=True),
        ],
    }
    filters = "" if settings.group is None else f"Metric('Group') == {settings.group!r}"
    return views.Workspace(
        entity=settings.entity,
        project=settings.project,
        name=settings.group or "TAPAS-GMM",
        sections=[views.Section(name=n, panels=own, is_open=True) for n, own in sections.items()],
        runset_settings=views.RunsetSettings(filters=filters),
    )
