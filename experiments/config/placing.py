"""Where a job writes: `out`, or Hydra's own `hydra.run.dir` and `hydra.sweep.dir`."""

import re
from pathlib import Path

from hydra.core.hydra_config import HydraConfig

from tapas.errors import ConfigError
from tapas.experiments.config.launch import in_sweep, overridden_keys

_DEFAULT_OUT = re.compile(r"outputs/\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d_\d{6}")


def output_folder(out: str) -> str:
    """The folder of the current run or sweep. Hydra's key on the command line beats a file's `out`.

    Raises:
        ConfigError: if both are chosen in any other way, and differ.
    """
    hydra, key = HydraConfig.get(), "hydra.sweep.dir" if in_sweep() else "hydra.run.dir"
    folder = str(hydra.sweep.dir if in_sweep() else hydra.run.dir)
    typed = any(word.lstrip("+").startswith(f"{key}=") for word in hydra.overrides.hydra)
    out_is_typed = "out" in overridden_keys()
    if folder == "." and (out_is_typed or not typed):  # Hydra is only told to make no folder.
        return out
    if Path(folder).expanduser().resolve() == Path(out).expanduser().resolve():
        return out
    if out_is_typed or not (typed or _DEFAULT_OUT.fullmatch(out)):
        raise ConfigError(f"out={out} and {key}={folder} both name the folder. Give only one.")
    return hydra.runtime.output_dir if hydra.job.chdir and not in_sweep() else folder
