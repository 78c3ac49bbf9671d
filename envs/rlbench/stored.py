"""RLBench's stored demos, with the frames that the live task has.

The files hold poses without names. Each also holds the random state that made its scene, so the
simulator can set that scene up again, and say where each named object began.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from tapas import Demo, ImportOptions
from tapas.arrays import Array
from tapas.demos.conversion.cameras import ImageImport
from tapas.demos.importers.rlbench import safe_pickle
from tapas.demos.importers.rlbench.images import stored_cameras
from tapas.demos.importers.rlbench.reader import find_episodes, read_observations, stored_variation
from tapas.envs.rlbench import packed
from tapas.envs.rlbench.conventions import commanded_gripper, pose_from_xyzw
from tapas.errors import ConfigError, FileError
from tapas.geometry.camera import RGBDImage
from tapas.interface import CONTROL_PERIOD
from tapas.validation import checked_poses

_STATE = "task_low_dim_state"
_FINGERS = "gripper_joint_positions"
_BY_HAND = (
    "To say where the frames are yourself, give each as in "
    f"+demos.frames.block={_STATE}:0:7. See docs/rlbench.md."
)


@dataclass(frozen=True, eq=False)
class StoredEpisode:
    """One `low_dim_obs.pkl`.

    Attributes:
        pose: (T, 7), the hand, in our convention.
        gripper: (T,), 0 or 1.
        width: (T,), metres between the fingers, if their joints were recorded.
        states: (T, D), RLBench's `task_low_dim_state`.
        images, unread_images: as in `Demo`.
        random_state: NumPy's global generator, just before the scene was set up.
        num_reset_attempts: how many placements that took, or None in older files. RLBench's
            `reset(demo)` reads it under this name.
    """

    name: str
    pose: Array
    gripper: Array
    width: Array | None
    states: Array
    images: dict[str, RGBDImage]
    unread_images: dict[str, str]
    variation: int
    random_state: tuple[Any, ...]
    num_reset_attempts: int | None

    def demo(self, scenes: Iterable[Mapping[str, Array]], symmetries: Mapping[str, str]) -> Demo:
        """The demo, named by the first of `scenes` whose objects all begin a path in `states`."""
        fault = "its scene could not be set up again"
        for scene in scenes:
            paths = {name: packed.tracks(self.states, start) for name, start in scene.items()}
            if absent := [name for name, found in paths.items() if not found]:
                fault = f"no pose in {_STATE} begins where its scene has {', '.join(absent)}"
            elif unsure := [name for name, found in paths.items() if not packed.agree(found)]:
                fault = f"several paths in {_STATE} begin where its scene has {', '.join(unsure)}"
            else:
                time = CONTROL_PERIOD * np.arange(len(self.pose))
                frames = {name: found[0] for name, found in paths.items()}
                return Demo(
                    *(time, self.pose, self.gripper, frames, symmetries, self.name, self.images),
                    width=self.width,
                    unread_images=self.unread_images,
                )
        raise FileError(
            f"{self.name}: {fault}. It may be of another task or RLBench version, or the task may "
            f"not store every object in task.rlbench.frames. {_BY_HAND}"
        )


def find_files(path: Path, task: str) -> list[Path]:
    """The episodes' files at `path`. Of a dataset with several tasks, only those of `task`."""
    if path.is_file():
        return [path] if path.name == "low_dim_obs.pkl" else []
    return find_episodes(path / task) or find_episodes(path)


def read_episodes(
    files: Sequence[Path], root: Path, variations: Sequence[int], options: ImportOptions
) -> Iterator[StoredEpisode]:
    """The episodes of the given variations, named by their path from the folder `root`."""
    given = [option.name for option in fields(options) if getattr(options, option.name)]
    if useless := [name for name in given if name not in ("limit", "symmetries", "cameras")]:
        raise ConfigError(
            f"Remove demos.{useless[0]}: the units and columns of RLBench's demos are fixed, and "
            "task.rlbench.variation chooses among them."
        )
    found, images = set(), ImageImport(options.cameras)
    for file in files:
        variation = _variation_of_folder(file)
        if variation is None or variation in variations:
            episode = _read(file, root, images)
            variation = episode.variation
            if variation in variations:
                yield episode
        found.add(variation)
    if found.isdisjoint(variations):
        raise ConfigError(
            f"{root} has no demo of the task's variation. Choose task.rlbench.variation from: "
            f"{', '.join(map(str, sorted(found)))}."
        )


def _read(file: Path, root: Path, images: ImageImport) -> StoredEpisode:
    name = file.relative_to(root).as_posix()
    samples = read_observations(file)
    arrays = {key: _column(samples, key, name) for key in ("gripper_pose", "gripper_open", _STATE)}
    misc = [sample.get("misc") or {} for sample in samples]
    variation: Any = misc[0].get("variation_index", _variation_of_folder(file))
    header = getattr(safe_pickle.load(file.read_bytes()), "state", {})
    try:
        state = tuple(safe_pickle.plain(part) for part in header["random_seed"])
        np.random.RandomState().set_state(state)
        attempts = safe_pickle.plain(header.get("num_reset_attempts"))
        origin = int(variation), state, int(attempts) if attempts else None
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise FileError(
            f"{name} lacks its variation or its random_seed, so its scene can't be set up again. "
            f"{_BY_HAND}"
        ) from error
    hand = pose_from_xyzw(checked_poses(arrays["gripper_pose"], f"{name}: gripper_pose"))
    gripper = np.array(list(map(commanded_gripper, arrays["gripper_open"][:, 0], misc)))
    has_fingers = samples[0].get(_FINGERS) is not None
    width = _column(samples, _FINGERS, name).sum(axis=1) if has_fingers else None
    start = hand[0, :3]
    seen, unread = images.read(stored_cameras(file.parent, samples[0], start), start, name)
    return StoredEpisode(name, hand, gripper, width, arrays[_STATE], seen, unread, *origin)


def _column(samples: Sequence[Mapping[str, Any]], key: str, name: str) -> Array:
    """One attribute of every observation, as (T, width). Some releases wrap it in a tuple."""
    fault = FileError(f"{name}: {key} is missing or damaged. Record the demos with it on.")
    try:
        rows = [s[key] if isinstance(s[key], tuple | list) else [s[key]] for s in samples]
        values = np.array([np.ravel(list(map(safe_pickle.plain, r))) for r in rows], dtype=float)
    except (TypeError, ValueError, KeyError) as error:
        raise fault from error
    if not np.isfinite(values).all():
        raise fault
    return values


def _variation_of_folder(file: Path) -> int | None:
    match = re.fullmatch(r"variation(\d+)", file.absolute().parent.parent.parent.name)
    return int(match[1]) if match else stored_variation(file)
