"""Runs a function as a Hydra application, and puts Hydra's errors in the user's terms."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from traceback import walk_tb
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tapas import TapasError
from tapas.errors import ConfigError, FileError
from tapas.experiments.config.quoting import quoted
from tapas.experiments.config.schema import explain, instantiate, schema, text_keys
from tapas.experiments.console import plain_warnings, print_error
from tapas.experiments.verbs import VERBS

Job = Callable[[dict[str, Any]], None]

INSTALL_CLUSTER = "In the checkout: pip install '.[cluster]'"

_CLUSTER_LAUNCHERS = ("joblib", "submitit_local", "submitit_slurm", "ray")
_FLAGS_WITH_VALUE = (
    *("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn"),
    *("--cfg", "-c", "--package", "-p", "--info", "-i"),
)


class _Stop(BaseException):
    """Carries a job's error past Hydra, which would add its own words to it."""

    def __init__(self, error: TapasError) -> None:
        self.error = error


@dataclass(frozen=True)
class Task:
    """A verb's job as Hydra calls it. A launcher pickles it to other processes."""

    verb: str
    job: Job

    def __call__(self, config: DictConfig) -> None:
        """Run the job. In a sweep, its error is printed at once."""
        try:
            with plain_warnings():  # A launcher's process hasn't been through `cli.main`.
                self.job(resolved(config))
        except TapasError as error:
            if not in_sweep():
                raise _Stop(error) from None
            print_error(error)
            raise TapasError("A job of the sweep failed. Its message is above.") from None


def launch(verb: str, config_name: str, cls: type, job: Job, arguments: list[str]) -> None:
    """Call `job` with the resolved keys of `cls`, once or for each job of a sweep."""
    # Hydra's parser takes the overrides only in one piece, so flags may not stand between.
    overrides, flags = split_arguments(arguments)
    texts = {*text_keys(cls), "hydra.run.dir", "hydra.sweep.dir"}
    arguments = [quoted(override, texts) for override in overrides] + flags
    if "--resolve" in arguments and not any(map(_prints_config, arguments)):
        raise ConfigError("--resolve goes with --cfg job or --help.")
    if "-h" in arguments or "--help" in arguments:
        arguments.insert(0, f'hydra.help.header="tapas {verb}: {VERBS[verb].summary}"')
        describe = partial(_describe, cls, "--resolve" in arguments)
        OmegaConf.register_new_resolver("tapas_keys", describe, replace=True)
    if sys.version_info >= (3, 14):  # Its argparse refuses Hydra 1.3's lazy help text.
        argparse.ArgumentParser._check_help = lambda *_: None  # type: ignore[attr-defined]
    # Hydra would copy its whole store for each composition, as well as what it takes from it.
    ConfigStore.__deepcopy__ = lambda store, _: store  # type: ignore[attr-defined]
    try:
        with _command_line(f"tapas {verb}", arguments):
            hydra.main("pkg://tapas.conf", config_name, version_base="1.3")(Task(verb, job))()
    except _Stop as stop:
        raise stop.error from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise _explain(error) from None
    except RecursionError as error:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
        if not any(module.startswith(("yaml.", "omegaconf.")) for module in modules):
            raise
        raise ConfigError("A YAML file of the config is nested too deeply.") from None
    except (PermissionError, FileExistsError, NotADirectoryError) as error:  # A sweep's folder.
        raise FileError(f"Can't use {error.filename}: {error.strerror}.") from None


def launch_with(verb: str, cls: type, job: Callable[[Any], None], arguments: list[str]) -> None:
    """Launch a verb whose whole config is one dataclass. `job` gets an instance of it.

    The attributes in the dataclass's docstring are the verb's help.
    """
    store = ConfigStore.instance()
    store.store(f"{verb}_schema", schema(cls))
    usage = "${hydra.help.header}\n\n== Keys (key=value) ==\n${tapas_keys:}"
    hydra_keys = {"sweep": {"dir": "outputs", "subdir": "."}, "help": {"template": usage}}
    store.store(verb, {"defaults": [f"{verb}_schema", "command", "_self_"], "hydra": hydra_keys})
    launch(verb, verb, cls, lambda values: job(instantiate(cls, values)), arguments)


def in_sweep() -> bool:
    """Whether the current job is one of a multirun."""
    return HydraConfig.get().mode == RunMode.MULTIRUN


def overridden_keys() -> set[str]:
    """The keys and groups that the current job's command line names."""
    overrides = HydraConfig.get().overrides.task
    return {override.lstrip("+~").partition("=")[0] for override in overrides}


def config_folders() -> list[Path]:
    """The user's own folders of config files."""
    sources = HydraConfig.get().runtime.config_sources
    return [Path(source.path) for source in sources if source.schema == "file"]


def resolved(config: DictConfig) -> dict[str, Any]:
    """A config as plain values, without Hydra's own."""

    def plain(value: Any) -> Any:
        if not OmegaConf.is_config(value):
            return value
        return OmegaConf.to_container(value, resolve=True, throw_on_missing=True)

    try:
        return {str(key): plain(config[key]) for key in config if key != "hydra"}
    except OmegaConfBaseException as error:
        raise explain(error) from None


def _describe(cls: type, resolve: bool, *, _root_: DictConfig) -> str:
    """The help's list of keys, for a `string.Template`."""
    from tapas.experiments.config.describing import describe_keys
    from tapas.experiments.config.environments import CONF

    values: Any = resolved(_root_) if resolve else OmegaConf.to_container(_root_)
    values.pop("hydra", None)
    name = f"env/{HydraConfig.get().runtime.choices.get('env')}.yaml"
    files = [folder / name for folder in (CONF, *config_folders()) if (folder / name).exists()]
    return describe_keys(cls, values, files[0] if files else None).replace("$", "$$")


def _prints_config(word: str) -> bool:
    return word.partition("=")[0] in ("--cfg", "-c", "--help", "-h")


def split_arguments(arguments: list[str]) -> tuple[list[str], list[str]]:
    """A command line as (overrides, flags with their values)."""
    overrides: list[str] = []
    flags: list[str] = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_value = before in _FLAGS_WITH_VALUE
        (flags if word.startswith("-") or is_value else overrides).append(word)
    return overrides, flags


@contextmanager
def _command_line(program: str, arguments: list[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, and prints its errors itself unless it is asked for them in full."""
    argv, full_error = sys.argv, os.environ.get("HYDRA_FULL_ERROR")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = [program, *arguments], "1"
    try:
        yield
    finally:
        sys.argv = argv
        del os.environ["HYDRA_FULL_ERROR"]
        if full_error is not None:
            os.environ["HYDRA_FULL_ERROR"] = full_error


def _explain(error: BaseException) -> ConfigError:
    if isinstance(error, MissingConfigException) and error.options:
        group, _, option = str(error.missing_cfg_file).rpartition("/")
        if group == "hydra/launcher" and option in _CLUSTER_LAUNCHERS:
            return ConfigError(f"{group}={option} needs a plugin. {INSTALL_CLUSTER}")
        return ConfigError(f"{group} can't be {option!r}. Choose from: {', '.join(error.options)}.")
    if isinstance(error, OverrideParseException):
        return ConfigError(
            f"Can't read {error.override!r}. Write key=value, and quote a value that has special "
            """characters: "key='a (b)'"."""
        )
    for cause in (error, error.__cause__, error.__context__):
        if isinstance(cause, OmegaConfBaseException):
            return explain(cause)
    text = " ".join(str(error).partition("Config search path:")[0].split())
    return ConfigError(f"Invalid YAML: {text}" if isinstance(error, yaml.YAMLError) else text)
