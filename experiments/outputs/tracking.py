"""Weights & Biases. Whatever goes wrong here is a warning: the run folder has the results."""

import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tapas.errors import warn
from tapas.experiments.config.settings import TrackerSettings

_EPISODE_COLUMNS = ["seed", "success", "steps", "reason"]


class Tracker:
    """One W&B run. It starts with the first real work, so a job that has none leaves no run."""

    def __init__(
        self, settings: TrackerSettings, folder: Path, verb: str, config: Mapping[str, Any]
    ) -> None:
        self._settings, self._folder, self._verb, self._config = settings, folder, verb, config
        self._wanted = settings.mode != "disabled"
        self._run: Any = None

    def __enter__(self) -> "Tracker":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._run is not None:
            with _warning_instead("finish"):
                self._run.finish(exit_code=int(error_type is not None))

    def start(self) -> None:
        """Begin the run, unless that has been tried."""
        if self._wanted:
            self._wanted = False
            with _warning_instead("start"):
                self._run = self._new_run()

    def log(self, values: Mapping[str, Any]) -> None:
        """Log the numbers among `values`, the interval's ends, the episodes and the failures."""
        if self._run is None:
            return
        with _warning_instead("log"):
            import wandb

            metrics: dict[str, Any] = {k: v for k, v in values.items() if type(v) in (int, float)}
            if "episodes" in values:
                metrics["success_ci95_low"], metrics["success_ci95_high"] = values["success_ci95"]
                rows = [[row[name] for name in _EPISODE_COLUMNS] for row in values["episodes"]]
                metrics["episodes"] = wandb.Table(columns=list(_EPISODE_COLUMNS), data=rows)
                failed = Counter(row["reason"] for row in values["episodes"] if not row["success"])
                metrics |= {f"failures/{reason}": count for reason, count in failed.items()}
            self._run.log(metrics)

    def log_table(self, name: str, records: Sequence[Mapping[str, Any]]) -> None:
        """Log records that all have the same keys. A column of mixed types becomes text."""
        if self._run is not None:
            with _warning_instead("log"):
                import wandb

                columns = [_uniform([record[key] for record in records]) for key in records[0]]
                rows = [list(row) for row in zip(*columns, strict=True)]
                self._run.log({name: wandb.Table(columns=list(records[0]), data=rows)})

    def log_model(self, path: Path) -> None:
        """Log a model file as an artifact. It never changes, so W&B needs no copy of its own."""
        if self._run is not None:
            with _warning_instead("log the model"):
                import wandb

                name = re.sub(r"[^\w.-]", "_", self._folder.resolve().name, flags=re.ASCII)
                artifact = wandb.Artifact(f"model-{name[-100:]}", type="model")
                artifact.add_file(str(path.resolve()), policy="immutable", skip_cache=True)
                self._run.log_artifact(artifact)

    def log_video(self, name: str, film: Callable[[], bytes]) -> None:
        """Log the GIF that `film` returns. It is only called if there is a run."""
        if self._run is not None:
            with _warning_instead("get a video"):
                import wandb

                self._run.log({name: wandb.Video(io.BytesIO(film()), format="gif")})

    def _new_run(self) -> Any:
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        import wandb

        online = self._settings.mode == "online"
        if online and not wandb.login(prompt=False, verify=False):
            warn("W&B has no login, so this run is logged offline. `wandb login` sets one up.")
            online = False
        return wandb.init(
            mode="online" if online else "offline",
            dir=self._folder,
            id=os.urandom(6).hex(),  # An inherited WANDB_RUN_ID would merge a sweep's jobs.
            name=self._folder.resolve().name,
            project=self._settings.project,
            entity=self._settings.entity,
            group=self._settings.group,
            job_type=self._verb,
            config=dict(self._config),
            reinit="create_new",
            settings=wandb.Settings(
                silent=not online,
                console="off",
                # Surveying the machine takes another process, and may query the network.
                x_disable_stats=True,
                x_disable_meta=True,
                x_disable_machine_info=True,
            ),
        )


def _uniform(column: list[Any]) -> list[Any]:
    kinds = {float if type(value) is int else type(value) for value in column if value is not None}
    return column if len(kinds) < 2 else [None if v is None else str(v) for v in column]


@contextmanager
def _warning_instead(action: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warn(f"W&B failed to {action} ({error}). The files in the run folder are not affected.")
