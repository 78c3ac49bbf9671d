"""From the files of `conf/env` and `conf/task` to a live environment."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tapas import conf
from tapas.envs.camera import Capturable, RGBDImage
from tapas.envs.interface import Environment
from tapas.errors import ConfigError, require_choice
from tapas.experiments.config.settings import EnvSettings

CONF = Path(conf.__file__).parent


@dataclass(frozen=True)
class Setup:
    """One task in one environment: plain data, from which any process can build it.

    Attributes:
        task: the task's `name`, its section for this environment, and, for a task from outside
            the package, the `folder` of its YAML file.
    """

    env: EnvSettings
    task: Mapping[str, Any]

    @classmethod
    def of(cls, env: EnvSettings, task: Mapping[str, Any], folders: Iterable[Path] = ()) -> "Setup":
        """Pick the environment's section of a task. `folders` are the user's config folders."""
        if env.section not in task and task_reader(env):
            raise ConfigError(
                f"env={env.name} takes its scene from a recording, and has no demonstrator. For "
                "run or evaluate, give that file as demos.path=FILE, and no task."
            )
        if env.section not in task:
            raise ConfigError(
                f"env={env.name} has no task {task['name']!r}. "
                f"Choose from: {', '.join(task_names(env.section, folders)) or 'none'}."
            )
        return cls(env, {key: task[key] for key in ("name", "folder", env.section) if key in task})

    def as_dict(self) -> dict[str, Any]:
        """The `env` and `task` parts of a config, as far as they decide the scenes."""
        values = asdict(self)
        if self.env.operated:  # No folder may name a robot, or loosen its limits.
            values["env"]["options"] = {}
        return values

    def build(self) -> Environment:
        """Import the simulator and make the environment."""
        _make_importable(self.task.get("folder"))
        factory = resolve("env.factory", self.env.factory, self.env.module_folder)
        arguments = {"task": self.task[self.env.section] or {}, **self._options_for(factory)}
        try:
            inspect.signature(factory).bind(**arguments)
        except TypeError as error:
            raise ConfigError(f"env.options don't fit {self.env.factory}: {error}.") from None
        return factory(**arguments)

    def _options_for(self, factory: Callable[..., Environment]) -> dict[str, Any]:
        """A user's factory in a packaged `env` needn't know the options that were left alone."""
        file, taken = CONF / "env" / f"{self.env.name}.yaml", inspect.signature(factory).parameters
        takes_any = any(own.kind is own.VAR_KEYWORD for own in taken.values())
        if takes_any or self.env.options.keys() <= taken.keys() or not file.exists():
            return dict(self.env.options)
        defaults = read_env(file).options
        return {
            key: value
            for key, value in self.env.options.items()
            if key in taken or key not in defaults or value != defaults[key]
        }


def load_environment(env: str, task: str) -> Environment:
    """One of the packaged environments, with one of its tasks."""
    require_choice("env", env, sorted(path.stem for path in CONF.glob("env/*.yaml")))
    require_choice("task", task, task_names(env))
    settings = read_env(CONF / "env" / f"{env}.yaml")
    return Setup.of(settings, {**_read(CONF / "task" / f"{task}.yaml"), "name": task}).build()


def read_env(path: Path) -> EnvSettings:
    """One file of an `env` folder, without Hydra."""
    from tapas.experiments.config.schema import instantiate  # Workers never need it.

    keys = _read(path)
    keys = keys.get("env", keys)  # A file may set other groups too.
    folder = None if path.is_relative_to(CONF) else str(path.parent)
    return instantiate(EnvSettings, {**keys, "name": path.stem, "module_folder": folder}, "env.")


def task_reader(env: EnvSettings) -> Callable[..., tuple[str, dict[str, Any]] | None] | None:
    """`recorded_task(path, import_options)`, if the module of the environment's factory has one.

    It gives the name and section of the task that a recording was made in, or None for a path of
    another kind.
    """
    try:
        module = inspect.getmodule(resolve("env.factory", env.factory, env.module_folder))
    except ConfigError:  # `Setup.build` looks in the task's folder too, and reports it.
        return None
    return getattr(module, "recorded_task", None)


def capture(env: Environment) -> dict[str, RGBDImage]:
    """What an environment's cameras see now."""
    if not isinstance(env, Capturable):
        raise ConfigError("frames can't be 'keypoints': this environment has no RGB-D camera.")
    return env.capture()


def task_names(env: str, folders: Iterable[Path] = ()) -> list[str]:
    """The tasks that have a section for `env`, in the package and in the given config folders."""
    paths = [path for folder in (CONF, *folders) for path in folder.glob("task/*.yaml")]
    return sorted({path.stem for path in paths if env in _read(path)})


def resolve(key: str, dotted_name: str, folder: str | None = None) -> Any:
    """The module or function that a config key names. It may lie in `folder`."""
    _make_importable(folder)
    try:
        return pkgutil.resolve_name(dotted_name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ConfigError(f"{key}={dotted_name} can't be imported: {error}.") from error


def _make_importable(folder: str | None) -> None:
    """A group's folder, such as `DIR/task`, and then `DIR`."""
    if folder:
        sys.path += [path for path in (folder, str(Path(folder).parent)) if path not in sys.path]


def _read(path: Path) -> Any:
    from omegaconf import OmegaConf  # Workers never need it.

    return OmegaConf.to_container(OmegaConf.load(path))
