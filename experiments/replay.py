"""One episode of a finished run, once more: to film it, or to see why it failed."""

from contextlib import closing
from dataclasses import replace

from threadpoolctl import threadpool_limits

from tapas.errors import ConfigError, FileError
from tapas.experiments.config.environments import Setup
from tapas.experiments.config.policies import control_for, method_of
from tapas.experiments.config.schema import instantiate
from tapas.experiments.config.settings import EnvSettings
from tapas.experiments.outputs.folder import MODEL, RESULT, RunFolder
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.disturbances import Disturbance
from tapas.experiments.runner.episodes import Observer, Trial
from tapas.experiments.runner.rig import Rig
from tapas.storage import PathLike


def replay_episode(run_folder: PathLike, index: int, on_step: Observer | None = None) -> Episode:
    """Rebuild the run's environment and repeat `result["episodes"][index]`.

    `on_step(environment, observation)` is called at the start and after each step.
    """
    folder = RunFolder(run_folder)
    result, setup = folder.read(RESULT), evaluated_setup(folder)
    if not 0 <= index < len(result["episodes"]):
        raise ConfigError(f"The run has episodes 0 to {len(result['episodes']) - 1}, not {index}.")
    inputs = folder.inputs(RESULT)
    policy = inputs["policy"]
    method = method_of(folder.inputs(MODEL).get("policy", {}) | policy)
    control = control_for(method.load_model(folder / MODEL), policy)
    trial = Trial(policy["method"], folder / MODEL, control, Disturbance(**result["disturbance"]))
    vision, rig = inputs.get("vision", {}), Rig.of(inputs.get("eval", {}))
    trial = replace(trial, variation=result.get("variation", "none"), vision=vision, rig=rig)
    trial = replace(trial, look_again=inputs.get("eval", {}).get("look_again", True))
    with closing(setup.build()) as env, threadpool_limits(1):
        return trial(env, result["episodes"][index]["seed"], on_step)


def evaluated_setup(folder: RunFolder) -> Setup:
    """The task and the environment that a run's episodes took place in."""
    inputs = folder.inputs(RESULT)
    if not inputs:
        raise FileError(f"{folder.path} doesn't say how its {RESULT} was made.")
    return Setup(instantiate(EnvSettings, inputs["env"], "env."), inputs["task"])
