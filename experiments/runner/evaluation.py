"""The stage that takes a model to a result."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import tapas
from tapas.envs.interface import Environment
from tapas.errors import ConfigError
from tapas.experiments.config.environments import Setup
from tapas.experiments.config.launch import overridden_keys
from tapas.experiments.config.policies import control_for, method_of
from tapas.experiments.config.seeds import episode_seed
from tapas.experiments.config.settings import DEFAULT_DEMO_COUNT
from tapas.experiments.console import progress
from tapas.experiments.outputs.folder import (
    DEMOS,
    LEAVE_ONE_OUT,
    MODEL,
    RESULT,
    TRAINING,
    RunFolder,
    checksums,
)
from tapas.experiments.outputs.results import Episode, package_versions, score, summarize
from tapas.experiments.runner import operated
from tapas.experiments.runner.disturbances import UNDISTURBED, Disturbance
from tapas.experiments.runner.episodes import Trial
from tapas.experiments.runner.filming import examples, film
from tapas.experiments.runner.keypoint_errors import anchors_of
from tapas.experiments.runner.keypoints import changes_for, keypoints_of
from tapas.experiments.runner.recording import record_demos
from tapas.experiments.runner.rig import Rig
from tapas.experiments.runner.stages import Job, model_name, read_demos, scene_inputs
from tapas.experiments.runner.workers import Workers


def evaluate(job: Job, setup: Setup, workers: Workers, trial: Trial) -> None:
    """Run the episodes, and store and print the result."""
    settings, folder = job.settings, job.folder
    inputs = {
        **scene_inputs(settings, setup),
        "eval": {"episodes": settings.eval.episodes, "disturbance": settings.eval.disturbance},
        "policy": {"method": trial.method},
        **checksums(model=trial.model_path),
    }
    if trial.disturbance.size:
        inputs["eval"]["disturbance_size"] = trial.disturbance.size
    elif trial.disturbance != UNDISTURBED:
        inputs["first_contact_step"] = trial.disturbance.step
    if trial.variation != "none":
        inputs["eval"]["variation"] = trial.variation
    inputs["eval"] |= trial.rig.keys()
    if not trial.look_again:
        inputs["eval"]["look_again"] = False
    if trial.vision:
        inputs["vision"] = dict(trial.vision)
    if trial.control is not None:
        inputs["policy"]["control"] = asdict(trial.control)
    if job.must_make(RESULT, inputs):
        seeds = [episode_seed(settings.seed, index) for index in range(settings.eval.episodes)]
        labels = _labels(job, trial)
        if setup.env.operated:
            episodes, labels["uncounted"] = operated.run_episodes(
                folder, workers, settings, inputs, trial, seeds
            )
        else:
            episodes = _run_episodes(workers, trial, seeds)
        figures = score(episodes)
        folder.announce(RESULT, inputs)
        folder.write(RESULT, labels | figures)
        job.tracker.log(figures)
        videos = settings.tracker.videos
        if setup.env.simulated and (job.sweep is not None if videos is None else videos):
            # Filming that nobody asked for mustn't take much longer than the episodes did.
            most = None if videos else max(10, len(episodes))
            for episode in (episodes[index] for index in examples(episodes)):
                name = "success_video" if episode.success else "failure_video"
                job.tracker.log_video(name, partial(_video, workers, trial, episode, most))
    print(summarize(folder.read(RESULT)))


def _run_episodes(workers: Workers, trial: Trial, seeds: list[int]) -> list[Episode]:
    episodes = {}
    workers.prepare(len(seeds))
    with progress(len(seeds), "episode") as bar:
        for index, episode in workers.map(trial, seeds):
            episodes[index] = episode
            bar.update()
    return [episodes[index] for index in range(len(seeds))]


def _video(workers: Workers, trial: Trial, episode: Episode, most: int | None) -> bytes:
    ((_, video),) = workers.map(partial(_film_again, trial, most), [episode])
    return video


def _film_again(trial: Trial, most: int | None, env: Environment, episode: Episode) -> bytes:
    return film(partial(trial, env, episode.seed), episode.steps, "gif", most)[1]


def _labels(job: Job, trial: Trial) -> dict[str, Any]:
    """What a result says besides its figures. What a bare model file doesn't tell is None."""
    settings, folder = job.settings, job.folder
    trained = folder.inputs(MODEL)
    training = folder.read(TRAINING) if (folder / TRAINING).exists() else {}
    model = method_of(settings.policy).load_model(trial.model_path)
    return {
        "env": settings.env.name,
        "task": settings.task["name"],
        "policy": trained.get("policy", {}).get("name"),
        "ablation": trained.get("ablation"),
        "frames": settings.frames,
        "seed": settings.seed,
        "disturbance": trial.disturbance.described(),
        "variation": trial.variation,
        "demo_count": training.get("demo_count"),
        "fit_seconds": training.get("fit_seconds"),
        "warnings": training.get("warnings", []),
        "skills": [{"frames": list(skill.frames)} for skill in getattr(model, "skills", ())],
        "versions": package_versions(),
    }


def prepare_trial(job: Job, workers: Workers, model_path: Path) -> Trial:
    """How the model is to be run. A disturbance is timed from the nearest demos that there are."""
    settings = job.settings
    model = method_of(settings.policy).load_model(model_path)
    trial = Trial(settings.policy["method"], model_path, control_for(model, settings.policy))
    vision = changes_for(model, settings, overridden_keys())
    trial = replace(
        trial, variation=settings.eval.variation, vision=vision, rig=Rig.of(asdict(settings.eval))
    )
    trial = replace(trial, look_again=settings.eval.look_again)
    keypoints, beside = keypoints_of(model), model_path.with_name(DEMOS)
    # On another instance of an object, no point is the true keypoint.
    if keypoints and trial.variation != "instances" and beside.exists():
        trial = replace(trial, anchors=anchors_of(keypoints, tapas.load_demos(beside)))
    kind, size = settings.eval.disturbance, settings.eval.disturbance_size
    if kind == UNDISTURBED.kind:
        if size is not None:
            raise ConfigError("eval.disturbance_size needs an eval.disturbance to apply to.")
        return trial
    if kind == "noise":
        return replace(trial, disturbance=Disturbance.of(kind, size, ()))
    if settings.demos.path is not None:
        demos = read_demos(settings.demos, workers)
    elif beside.exists():
        demos = tapas.load_demos(beside)
    else:
        count = settings.demos.count or DEFAULT_DEMO_COUNT
        demos = record_demos(workers, count, settings.demos.style, settings.seed)
    disturbance = Disturbance.of(kind, size, demos)
    if not disturbance.size:
        print(f"The {kind} is timed from first contact, at step {disturbance.step}")
    return replace(trial, disturbance=disturbance)


def adopt_model(job: Job, model_path: Path) -> None:
    """Copy a model, and what its own run knows about it, so that the folder stands alone."""
    folder, origin = job.folder, RunFolder(model_path.parent)
    if (folder / MODEL).exists():
        if checksums(model=folder / MODEL) != checksums(model=model_path):
            raise folder.occupied(MODEL, f"is another model than {model_path}")
        return
    inputs = origin.inputs(MODEL) if model_path == origin / MODEL else {}
    folder.holds(MODEL, inputs)
    if inputs and origin.inputs(DEMOS) and not folder.holds(DEMOS, origin.inputs(DEMOS)):
        folder.announce(DEMOS, origin.inputs(DEMOS))
        folder.copy(origin / DEMOS, DEMOS)
    folder.announce(MODEL, inputs or {"model": str(model_path.resolve())})
    for name in (TRAINING, LEAVE_ONE_OUT):
        if inputs and (origin / name).exists():
            folder.copy(origin / name, name)
        else:
            (folder / name).unlink(missing_ok=True)
    folder.copy(model_path, model_name(job.settings.policy))
