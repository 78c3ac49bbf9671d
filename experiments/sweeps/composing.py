"""The configs of a sweep's cells, for less than Hydra's half second each, twice over."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf, open_dict

_OWN_TO_A_CELL = ("overrides.task", "runtime.choices", "job.override_dirname", "job.env_set")
"""Under `hydra`. The rest is the sweep's."""


class Composer:
    """Composes each choice of files once, and sets a cell's other keys on a copy."""

    def __init__(self, loader: ConfigLoader, sweep: DictConfig) -> None:
        self.parser = OverridesParser.create(config_loader=loader)
        self._loader, self._sweep = loader, sweep
        self._composed: dict[tuple[str | None, ...], DictConfig] = {}

    def compose(self, words: Sequence[str]) -> DictConfig:
        """What Hydra's `load_sweep_config` gives for these overrides."""
        overrides = self.parser.parse_overrides(list(words))
        files = tuple(override.input_line for override in overrides if self._is_for_hydra(override))
        if files not in self._composed:
            self._composed[files] = self._loader.load_sweep_config(self._sweep, [*map(str, files)])
        config = copy.deepcopy(self._composed[files])
        keys = [override for override in overrides if override.input_line not in files]
        ConfigLoaderImpl._apply_overrides_to_config(keys, config)
        own = [override for override in overrides if not override.is_hydra_override()]
        style = config.hydra.job.config.override_dirname
        config.hydra.overrides.task = [override.input_line for override in own]
        config.hydra.job.override_dirname = get_overrides_dirname(own, **style)
        return config

    def _is_for_hydra(self, override: Override) -> bool:
        """Whether it chooses a file, or sets one of Hydra's own keys."""
        key, chosen = override.key_or_group, self._sweep.hydra.runtime.choices
        if override.is_hydra_override() or key in chosen or override.package is not None:
            return True
        # A folder of `hydra.searchpath` is none of the loader's sources, and may hold any group.
        may_be_group = "." not in key and bool(self._sweep.hydra.searchpath)
        return may_be_group or any(source.is_group(key) for source in self._loader.get_sources())


@dataclass
class Planned:
    """Stands in for Hydra's loader in a launcher, which would compose every cell again.

    So a cell also runs as it was planned, even if a YAML file changes while it waits.
    """

    _cells: dict[tuple[str, ...], tuple[Any, dict[str, Any]]] = field(default_factory=dict)

    def add(self, words: Sequence[str], config: DictConfig) -> None:
        """Keep a cell's config as plain values, which pickle quickly."""
        values: Any = OmegaConf.to_container(config)
        hydra = values.pop("hydra")
        paths = (key.split(".") for key in _OWN_TO_A_CELL)
        self._cells[tuple(words)] = values, {f"{a}.{b}": hydra[a][b] for a, b in paths}

    def load_sweep_config(self, sweep: DictConfig, words: Sequence[str]) -> DictConfig:
        """The one method of a loader that launchers call."""
        values, own = self._cells[tuple(words)]
        config = OmegaConf.create(values)
        config.hydra = sweep.hydra
        with open_dict(config):
            for key, value in own.items():
                OmegaConf.update(config.hydra, key, value, merge=False)
        OmegaConf.set_struct(config, True)
        OmegaConf.copy_cache(sweep, config)  # It holds the time in `${now:...}`.
        return config
