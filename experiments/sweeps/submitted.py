"""Waits for all of a launcher's jobs. Submitit's plugin gives up at the first that has died."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tapas.errors import warn


def launch_all(launcher: Any, overrides: Sequence[list[str]], first: int) -> list[bool | str]:
    """For each job: whether its cell succeeded, or else why the job gave no answer."""
    with _submissions(launcher) as jobs:
        try:
            try:
                returns = launcher.launch(overrides, initial_job_idx=first)
            except Exception:
                if not jobs:
                    raise
                return [_outcome(job) for job in jobs]
        except KeyboardInterrupt:
            if jobs and type(launcher).__name__ == "SlurmLauncher":
                array = jobs[0].job_id.partition("_")[0]
                warn(
                    f"Slurm goes on with the job {array}. Wait for it, or `scancel {array}`, "
                    "before you repeat the command."
                )
            raise
    return [bool(done.return_value) for done in returns]


def _outcome(job: Any) -> bool | str:
    try:
        return bool(job.results()[0].return_value)
    except Exception as error:
        return f"Its job {job.job_id} was ended ({type(error).__name__}). See {job.paths.stderr}"


@contextmanager
def _submissions(launcher: Any) -> Iterator[list[Any]]:
    """The jobs that submitit has got so far. The plugin keeps them to itself."""
    jobs: list[Any] = []
    if "submitit" not in type(launcher).__module__:
        yield jobs
        return
    from submitit import AutoExecutor

    submit = AutoExecutor.map_array

    def noting(*arguments: Any) -> list[Any]:
        jobs.extend(submit(*arguments))
        return jobs

    AutoExecutor.map_array = noting  # type: ignore[method-assign, assignment]
    try:
        yield jobs
    finally:
        del AutoExecutor.map_array  # It inherits its own.
