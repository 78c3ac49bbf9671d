"""A run's folder, in which a finished file is never replaced.

Demos, model and result are made in that order. `inputs.json` says what each was made from, so
a command that needs the same again takes what is there, and one that needs another is refused.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from tapas.errors import FileError
from tapas.experiments.config.schema import flatten, overlay
from tapas.experiments.outputs.added_keys import added_defaults
from tapas.experiments.outputs.spelling import spelled_in_full, spelled_short
from tapas.storage import PathLike, atomic_write

DEMOS, MODEL, RESULT = STAGES = ("demos.npz", "model.npz", "result.json")
MODEL_FILES = (MODEL, "model.safetensors")
"""The names that a method may give its model. `MODEL` is also the name of the stage."""
CHECKPOINT = "checkpoint.safetensors"
CONFIG = "config.yaml"
FAILED_DEMO = "failed_demo.gif"
INPUTS = "inputs.json"
TRAINING = "training.json"
LEAVE_ONE_OUT = "leave_one_out.json"
CELL, SWEEP = "cell.json", "sweep.json"

_VERSIONS = {INPUTS: 2, CELL: 2, SWEEP: 2}
"""The format of each JSON file, where it isn't 1."""
_DIGESTS = "sha256"
"""The key, in a file's inputs, of the checksums of the data that it was made from."""


class RunFolder:
    """The files of one run."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).expanduser()

    def __truediv__(self, name: str) -> Path:
        """A file's path. `MODEL` finds the model in whichever format it has."""
        found = [file for file in MODEL_FILES if name == MODEL and (self.path / file).exists()]
        return self.path / (found[0] if found else name)

    def inputs(self, name: str) -> dict[str, Any]:
        """What one of the `STAGES` was made from: config keys and checksums. Empty if unknown."""
        return self._all_inputs().get(name, {}) if (self / name).exists() else {}

    def holds(self, name: str, inputs: Mapping[str, Any]) -> bool:
        """Whether the file is there, made from these inputs. Raises if another is in the way."""
        if not (self / name).exists():
            for later in STAGES[STAGES.index(name) + 1 :]:
                if (self / later).exists():
                    raise self.occupied(later, f"did not come from this {name}")
            return False
        if not (recorded := self.inputs(name)):
            raise self.occupied(name, f"is not listed in {INPUTS}")
        self.require_same(name, recorded, inputs)
        return True

    def require_same(
        self, name: str, recorded: Mapping[str, Any], inputs: Mapping[str, Any]
    ) -> None:
        """Refuse to go on with a file that was made from other inputs."""
        defaults = added_defaults(inputs)
        before = defaults | flatten(spelled_short(recorded))
        now = defaults | flatten(spelled_short(json.loads(json.dumps(inputs))))
        # A switch that an earlier release didn't have was off.
        before = {key: value for key, value in now.items() if value is False} | before
        changed = [key for key in before | now if before.get(key) != now.get(key)]
        if keys := [key for key in changed if not key.startswith(_DIGESTS)]:
            details = ", ".join(f"{k}={before.get(k)} (now {now.get(k)})" for k in keys[:3])
            raise self.occupied(name, f"was made with {details}")
        if changed:
            raise self.occupied(name, f"was made from different {changed[0].split('.')[1]} data")

    def occupied(self, name: str, why: str) -> FileError:
        """The refusal to replace a finished file."""
        return FileError(
            f"{self / name} exists and {why}. A finished file is never overwritten: "
            "choose another out=DIR, or delete the folder."
        )

    def announce(self, name: str, inputs: Mapping[str, Any]) -> None:
        """Note a file's inputs. This comes before the file, so that none is ever without them."""
        known = {stage: self.inputs(stage) for stage in STAGES if self.inputs(stage)}
        known[name] = dict(inputs)
        self.write(INPUTS, {"files": known})
        with atomic_write(self / CONFIG) as file:
            file.write(yaml.safe_dump(_config(known), sort_keys=False, encoding="utf-8"))

    def config(self) -> dict[str, Any]:
        """The keys that the finished files were made with."""
        return _config({stage: self.inputs(stage) for stage in STAGES})

    def write(self, name: str, contents: Mapping[str, Any]) -> None:
        """Store one of the folder's JSON files."""
        document = {"format": _format_of(name), "version": _VERSIONS.get(name, 1), **contents}
        with atomic_write(self / name) as file:
            file.write(json.dumps(document, indent=1).encode() + b"\n")

    def copy(self, source: Path, name: str) -> None:
        """Store a copy of a file."""
        with atomic_write(self / name) as file, source.open("rb") as original:
            shutil.copyfileobj(original, file)

    def read(self, name: str) -> dict[str, Any]:
        """One of the folder's JSON files."""
        try:
            document = json.loads((self / name).read_bytes())
            found, newer = document["format"], document["version"] > _VERSIONS.get(name, 1)
        except OSError as error:
            raise FileError(f"Can't read {self / name}: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError) as error:
            raise FileError(f"{self / name} is truncated or damaged ({error}).") from None
        if found != _format_of(name):
            raise FileError(f"{self / name} is not a {_format_of(name)} file.")
        if newer:
            raise FileError(f"{self / name} is from a newer release. Upgrade tapas-gmm.")
        return spelled_in_full(document) if document["version"] == 1 else document

    @contextmanager
    def claimed(self, *, wait: bool = False) -> Iterator[None]:
        """Create the folder and keep other runs out. If it stays empty, it is removed again.

        With `wait`, a folder in use is waited for, and stays for those who wait in turn.
        """
        created = not wait and not self.path.exists()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(f"Can't make the folder {self.path}: {error.strerror}.") from None
        with _locked(self.path, wait):
            self._require_ours()
            for name in (
                *STAGES,
                *MODEL_FILES,
                CHECKPOINT,
                CONFIG,
                INPUTS,
                TRAINING,
                LEAVE_ONE_OUT,
            ):
                for leftover in self.path.glob(f".{name}.*.partial"):  # Of a run that was killed.
                    leftover.unlink()
            try:
                yield
            finally:
                if created and not any(self.path.iterdir()):
                    self.path.rmdir()

    def _require_ours(self) -> None:
        if not (self / INPUTS).exists():
            for name in (CONFIG, TRAINING, LEAVE_ONE_OUT):
                if (self / name).exists():
                    raise self.occupied(name, "is not from a tapas run")

    def _all_inputs(self) -> dict[str, Any]:
        return self.read(INPUTS).get("files", {}) if (self / INPUTS).exists() else {}


def model_file(path: PathLike) -> Path:
    """A model's path, where a run folder stands for its model."""
    path = Path(path).expanduser()
    return RunFolder(path) / MODEL if path.is_dir() else path


def checksums(**files: Path) -> dict[str, Any]:
    """The part of a file's inputs that identifies other files by their contents."""
    return {_DIGESTS: {name: _digest(path) for name, path in files.items()}}


def _config(inputs: Mapping[str, Any]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for stage in STAGES:
        config = overlay(config, inputs.get(stage, {}))
    config.pop(_DIGESTS, None)
    return config


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _format_of(name: str) -> str:
    return f"tapas-{Path(name).stem.replace('_', '-')}"


@contextmanager
def _locked(folder: Path, wait: bool) -> Iterator[None]:
    """A lock that ends with the process, however that ends. Windows and some mounts have none."""
    if os.name != "posix":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                raise FileError(f"Another run is using {folder}. Choose another out=DIR.") from None
        yield
    finally:
        os.close(descriptor)
