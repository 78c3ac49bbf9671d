"""The stages that lead to a model. Each makes a file of the run folder, unless it is there."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tapas
from tapas.errors import ConfigError, require_choice, warn
from tapas.experiments.config.environments import Setup
from tapas.experiments.config.policies import config_of, fit_options, method_of
from tapas.experiments.config.settings import DEFAULT_DEMO_COUNT, DemoSettings, Settings
from tapas.experiments.console import noted_warnings
from tapas.experiments.outputs.cells import shared_demos
from tapas.experiments.outputs.folder import (
    CHECKPOINT,
    DEMOS,
    FAILED_DEMO,
    INPUTS,
    LEAVE_ONE_OUT,
    MODEL,
    MODEL_FILES,
    TRAINING,
    RunFolder,
    checksums,
)
from tapas.experiments.outputs.tracking import Tracker
from tapas.experiments.runner import keypoints, operated
from tapas.experiments.runner.noise import noisy_demos
from tapas.experiments.runner.recording import record_demos
from tapas.experiments.runner.workers import Workers


@dataclass(frozen=True)
class Job:
    """What every stage needs. A cell of a sweep knows the `sweep`'s folder."""

    settings: Settings
    folder: RunFolder
    tracker: Tracker
    sweep: Path | None = None

    def must_make(self, name: str, inputs: Mapping[str, Any]) -> bool:
        """Whether a stage has work to do. If so, tracking starts."""
        if self.folder.holds(name, inputs):
            print(f"Keeping {self.folder / name}, which was made with the same settings")
            return False
        self.tracker.start()
        return True


def collect(job: Job, setup: Setup, workers: Workers) -> None:
    """Record demos in an environment."""
    settings = job.settings
    count, style = settings.demos.count or DEFAULT_DEMO_COUNT, settings.demos.style
    inputs = {**scene_inputs(settings, setup), "demos": {"count": count, "style": style}}
    if noise := settings.demos.noise:
        inputs["demos"]["noise"] = noise
    if job.must_make(DEMOS, inputs):
        images = settings.frames == "keypoints"
        video = job.folder / FAILED_DEMO if setup.env.simulated else None

        def record() -> list[tapas.Demo]:
            if setup.env.operated:
                exact = operated.record_takes(job.folder, workers, settings, inputs, count)
            else:
                exact = record_demos(
                    workers, count, style, settings.seed, images=images, video=video
                )
            return noisy_demos(exact, noise, settings.seed)

        if job.sweep is None:
            demos = record()
            job.folder.announce(DEMOS, inputs)
            tapas.save_demos(demos, job.folder / DEMOS)
        else:
            shared = shared_demos(job.sweep, inputs, record)
            job.folder.announce(DEMOS, inputs)
            job.folder.copy(shared, DEMOS)
        job.tracker.log({"demo_count": count})


def import_demos(job: Job, workers: Workers | None = None) -> None:
    """Read `demos.path`, say what was understood, and keep a copy."""
    given = job.settings.demos
    source = _demo_source(given)
    if source.resolve() == (job.folder / DEMOS).resolve():
        if given.count or given.noise or given.import_options != tapas.ImportOptions():
            raise job.folder.occupied(DEMOS, "would be changed by the options under demos")
        print(tapas.describe_demos(tapas.load_demos(source)))
        return
    if source.resolve() == job.folder.path.resolve():
        raise ConfigError("out can't be the folder of the recordings. Choose another out=DIR.")
    demos = noisy_demos(read_demos(given, workers), given.noise, job.settings.seed)
    print(tapas.describe_demos(demos))
    with TemporaryDirectory() as scratch:
        copy = Path(scratch, DEMOS)
        tapas.save_demos(demos, copy)
        inputs = {"demos": {**asdict(given), "path": str(source.resolve())}}
        inputs |= checksums(demo=copy)
        if job.must_make(DEMOS, inputs):
            job.folder.announce(DEMOS, inputs)
            job.folder.copy(copy, DEMOS)


def train(job: Job) -> None:
    """Fit a model to the folder's demos."""
    policy, folder = job.settings.policy, job.folder
    method, config, name = method_of(policy), config_of(policy), model_name(policy)
    inputs = {"policy": {**policy, **asdict(config)}, "ablation": job.settings.ablation}
    fit = method.fit
    if job.settings.frames == "keypoints":
        fit = partial(keypoints.fit, method, vision=job.settings.vision)
        inputs |= {"frames": job.settings.frames, "vision": asdict(job.settings.vision)}
    inputs |= checksums(demo=folder / DEMOS)
    if job.must_make(MODEL, inputs):
        demos = tapas.load_demos(folder / DEMOS)
        options = fit_options(method, checkpoint=folder / CHECKPOINT, log=job.tracker.log)
        with noted_warnings() as notes:
            if job.settings.frames != "keypoints" and all(d.images and not d.frames for d in demos):
                warn(
                    "The demos have only images, so no object is followed without frames=keypoints."
                )
            began = time.perf_counter()
            model = fit(demos, config, **options)
            seconds = time.perf_counter() - began + getattr(model, "earlier_seconds", 0.0)
        training = {"fit_seconds": seconds, "demo_count": len(demos), "warnings": notes}
        folder.announce(MODEL, inputs)
        folder.write(TRAINING, training)
        model.save(folder / name)
        if "checkpoint" in options:
            options["checkpoint"].unlink(missing_ok=True)
        job.tracker.log(training)
        job.tracker.log_model(folder / name)
        print(f"Learned from {len(demos)} demo{'s' * (len(demos) != 1)} in {seconds:.2f} s")


def validate(job: Job) -> None:
    """Print and store the leave-one-out errors, if the method has them."""
    method = method_of(job.settings.policy)
    if hasattr(method, "leave_one_out"):
        demos = tapas.load_demos(job.folder / DEMOS)
        if job.settings.frames == "keypoints":
            demos = keypoints.as_learned_from(demos, method.load_model(job.folder / MODEL))
        with noted_warnings(show=False):  # They are about subsets that the user never chose.
            errors = method.leave_one_out(demos, config_of(job.settings.policy))
        job.folder.write(LEAVE_ONE_OUT, errors.as_dict())
        print(errors)


def model_name(policy: Mapping[str, Any]) -> str:
    """What this policy's model is called in a run folder."""
    name = getattr(method_of(policy), "MODEL_FILE", MODEL)
    require_choice(f"{policy['method']}.MODEL_FILE", name, MODEL_FILES)
    return name


def scene_inputs(settings: Settings, setup: Setup) -> dict[str, Any]:
    """The keys that decide which scenes there are, and what is seen of them."""
    return {**setup.as_dict(), "frames": settings.frames, "seed": settings.seed}


def _demo_source(given: DemoSettings) -> Path:
    """`demos.path`, where a run folder stands for its demos."""
    path = Path(str(given.path)).expanduser()
    return path / DEMOS if (path / INPUTS).exists() else path


def read_demos(given: DemoSettings, workers: Workers | None = None) -> list[tapas.Demo]:
    """The demos that `demos.path` names. With `workers`, their environment is asked first."""
    source, demos = _demo_source(given), None
    options = replace(given.import_options, limit=given.count or given.limit)
    if workers is not None:
        ((_, demos),) = workers.map(partial(_own_demos, options=options), [source])
    demos = demos or tapas.load_demos(source, options)
    if given.count is not None and len(demos) < given.count:
        raise ConfigError(f"demos.count={given.count}, but {given.path} holds only {len(demos)}.")
    return demos[: given.count]


def _own_demos(env: Any, path: Path, options: tapas.ImportOptions) -> list[tapas.Demo] | None:
    """A simulator's own recordings may leave out what only it knows, such as the frames' names."""
    return env.read_demos(path, options) if hasattr(env, "read_demos") else None
