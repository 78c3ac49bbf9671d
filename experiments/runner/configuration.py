"""A job's settings: Hydra's config, and what follows from the command line and a model's run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig

import tapas
from tapas.errors import ConfigError
from tapas.experiments.config.environments import CONF, Setup, task_reader
from tapas.experiments.config.launch import config_folders, in_sweep, overridden_keys
from tapas.experiments.config.placing import output_folder
from tapas.experiments.config.policies import LABELS, method_of
from tapas.experiments.config.schema import instantiate, schema
from tapas.experiments.config.settings import EnvSettings, Settings
from tapas.experiments.outputs.cells import as_cell
from tapas.experiments.outputs.folder import (
    DEMOS,
    MODEL,
    MODEL_FILES,
    RESULT,
    RunFolder,
    model_file,
)
from tapas.experiments.runner.keypoints import keypoints_of, require_support


def register_schemas(*, stored_model: bool) -> None:
    """Give Hydra the keys. For a stored model, a policy key is null unless the user sets it."""
    store = ConfigStore.instance()
    store.store("run_schema", schema(Settings))
    # A dictionary of the fields, since a policy file adds `method` to them.
    store.store("tapas_schema", vars(schema(tapas.Config, unset=stored_model)()))


def read_settings(values: dict[str, Any], *, stored_model: bool) -> Settings:
    """The current job's settings. In a sweep, `out` becomes the job's own folder."""
    choices = HydraConfig.get().runtime.choices
    for group in ("env", "task", "policy"):
        if group in values:
            name = values[group]["name"] = choices.get(group) or group
            if file := _own_file(group, name):
                values[group]["folder" if group == "task" else "module_folder"] = str(file.parent)
    values["out"] = output_folder(str(values["out"]))
    values["ablation"] = choices.get("ablation") or "none"
    settings = instantiate(Settings, values)
    if stored_model:
        model_path = _model_path(settings)
        settings = _with_origin(replace(settings, model=str(model_path)), model_path)
        settings = _with_own_frames(settings, model_path)
    elif settings.model is not None:
        raise ConfigError("model is a key of evaluate. A new model is written into out=DIR.")
    elif settings.eval.dry_run:
        raise ConfigError("eval.dry_run is a key of evaluate. Recording demos moves the arm.")
    else:
        require_support(settings)
    if settings.demos.path is not None and settings.env.section not in values["task"]:
        settings = _with_recorded_task(settings)
    return as_cell(settings) if in_sweep() else settings


def setup_of(settings: Settings) -> Setup:
    """The job's task in the job's environment."""
    return Setup.of(settings.env, settings.task, config_folders())


def _with_recorded_task(settings: Settings) -> Settings:
    """Take the task from `demos.path`, if the environment can, and the user has chosen none."""
    if "task" in overridden_keys() or not (read := task_reader(settings.env)):
        return settings
    found = read(Path(str(settings.demos.path)).expanduser(), settings.demos.import_options)
    if found is None:
        return settings
    name, section = found
    return replace(settings, task={"name": name, settings.env.section: section})


def _model_path(settings: Settings) -> Path:
    """The model to evaluate: `model`, or else the one in `out`."""
    path = model_file(settings.model or settings.out)
    if settings.model is None and not path.is_file():
        raise ConfigError("model is required: add model=DIR/model.npz to the command.")
    return path


def _with_origin(settings: Settings, model_path: Path) -> Settings:
    """Take the environment, task and method from the model's own run, unless the user chose."""
    keys = overridden_keys()
    is_plain = "experiment" not in keys and HydraConfig.get().job.config_name == "config"
    if model_path.name not in MODEL_FILES or not is_plain:
        return settings
    origin = RunFolder(model_path.parent)
    known = origin.inputs(RESULT) | origin.inputs(DEMOS) | origin.inputs(MODEL)
    if "policy" in known and "policy" not in keys:
        labels = {key: value for key, value in known["policy"].items() if key in LABELS}
        ablation = known.get("ablation", settings.ablation)
        settings = replace(settings, policy=settings.policy | labels, ablation=ablation)
    if "task" not in known:
        return settings
    env, task = settings.env, settings.task
    if not _is_chosen("env", env.name, known["env"]["name"]):
        env = instantiate(EnvSettings, known["env"], "env.")
        if env.operated:
            raise ConfigError(
                f"The model was taught on env={env.name}, which is never chosen for you. "
                f"Add env={env.name} and its options to the command."
            )
    if not _is_chosen("task", task["name"], known["task"]["name"]):
        task = known["task"]
        if env.section not in task:
            raise ConfigError(
                f"The model was trained on task={task['name']} in env={known['env']['name']}. "
                f"For env={env.name}, name the task too."
            )
    return replace(settings, env=env, task=task)


def _is_chosen(group: str, composed: str, original: str) -> bool:
    """Whether the command line decides a group. Its keys alone would apply to Hydra's default."""
    keys = overridden_keys()
    changed = sorted(key for key in keys if key.startswith(f"{group}."))
    if changed and group not in keys and composed != original:
        raise ConfigError(f"To set {changed[0]}, name the model's {group} too: {group}={original}.")
    return group in keys or bool(changed)


def _with_own_frames(settings: Settings, model_path: Path) -> Settings:
    """A model with keypoints can run with nothing else."""
    if keypoints_of(method_of(settings.policy).load_model(model_path)) is None:
        return settings
    if "frames=ground_truth" in HydraConfig.get().overrides.task:
        raise ConfigError("frames can't be 'ground_truth': this model's frames are its keypoints.")
    return replace(settings, frames="keypoints")


def _own_file(group: str, option: str) -> Path | None:
    """The user's file for a group's option, if the option isn't one of the package's."""
    name = Path(group, f"{option}.yaml")
    files = [folder / name for folder in config_folders() if (folder / name).exists()]
    if files and (CONF / name).exists():  # Hydra would take the package's without a word.
        if files[0].samefile(CONF / name):
            return None
        raise ConfigError(f"{files[0]} is hidden by the built-in {group}={option}. Rename it.")
    return files[0] if files else None
