"""RLBench's stored demos: `<task>/variation<V>/episodes/episode<E>/low_dim_obs.pkl`."""

import pickle
from collections import Counter
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns, is_none
from tapas.demos.columns.labels import POSITION, UNLABELLED_QUATERNION, Meaning, natural
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.packed import find_poses
from tapas.demos.importers.rlbench import safe_pickle
from tapas.demos.importers.rlbench.images import stored_cameras
from tapas.demos.importers.rlbench.objects import Objects
from tapas.demos.options import ImportOptions, completed, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError, warn
from tapas.storage import PathLike

OPEN_ABOVE = 0.9
"""RLBench's own threshold. Its demonstrator closes to as much as 0.6."""

_FILE = "low_dim_obs.pkl"
_STATE = "task_low_dim_state"
_FINGERS = "gripper_joint_positions"
_JOINTS = "joint_positions"
_KEYS = ("gripper_pose", "gripper_open", _FINGERS, "gripper_matrix", _STATE)
_PLACES = ("", "episode*/", "episodes/*/", "*variation*/episodes/*/", "*/*variation*/episodes/*/")
_POSE = POSITION + UNLABELLED_QUATERNION
_DAMAGE = (pickle.PickleError, ValueError, TypeError, LookupError, AttributeError, EOFError)


def find_episodes(folder: Path) -> list[Path]:
    """The episodes' files under a task, variation, `episodes` or episode folder."""
    found = (list(folder.glob(place + _FILE)) for place in _PLACES)
    return sorted(next(filter(None, found), []), key=natural)


def read_episodes(files: Sequence[Path], root: Path, options: ImportOptions) -> Iterator[Recording]:
    """Read each file as one demo, named by its path from `root`."""
    files = _one_variation(files, root, options.subset)[: options.limit]
    limits.require_few_demos(root, len(files))
    # An observation is stored at each step of the simulator, which takes 50 ms.
    options = completed(options, quaternion_order="xyzw", length_unit="m", rate=20.0)
    budget, first, episodes, cameras = limits.Budget(), None, {}, {}
    for path in files:
        name = path.relative_to(root).as_posix()
        keys = (*_KEYS, _JOINTS) if options.urdf else _KEYS
        steps = read_observations(path)
        episodes[name] = arrays = _arrays(steps, keys, name, budget)
        cameras[name] = stored_cameras(path.parent, steps[0], arrays["gripper_pose"][0, :3])
    for name, arrays in _of_one_task(episodes).items():
        places = find_poses(arrays[_STATE]) if _STATE in arrays else []
        if places and places[0].stop == len(_POSE) and not _names_parts(options):
            objects = Objects.of(np.stack([arrays[_STATE][:, place] for place in places], axis=1))
            first = first or objects
            places = _in_the_first_order(places, objects, first, name)
        column_map = map_columns(_columns(arrays, places), options, name)
        if not column_map.frames and not options.frames:
            remark(
                name,
                f"{name}: {_STATE} is missing or holds no poses, so the demos have no frames. If "
                f"a part of it is one: {spell('frames.NAME', f'{_STATE}:0:3')}.",
            )
        yield Recording(name, column_map, arrays, options, cameras=cameras[name])


def read_observations(path: PathLike) -> list[dict[str, Any]]:
    """The attributes of each observation in a `low_dim_obs.pkl`. None of its code is run."""
    limits.require_at_most(path, Path(path).stat().st_size, limits.MAX_FILE_BYTES, "bytes")
    try:
        demo = safe_pickle.load(Path(path).read_bytes())
        observations = demo if isinstance(demo, list) else demo.state["_observations"]
        limits.Budget().reserve(path, len(observations), len(observations[0].state))
        return [_attributes(observation.state) for observation in observations]
    except (*_DAMAGE, OverflowError, MemoryError) as error:
        raise FileError(
            f"{path} is damaged, or is not an RLBench demo: {error}. Other pickles "
            "are not read: load one in Python, and pass its arrays to tapas.Demo."
        ) from error


def _attributes(state: dict[str, Any]) -> dict[str, Any]:
    attributes = {key: safe_pickle.plain(value) for key, value in state.items()}
    if isinstance(misc := attributes.get("misc"), dict):
        attributes["misc"] = {key: safe_pickle.plain(value) for key, value in misc.items()}
    return attributes


def _one_variation(files: Sequence[Path], root: Path, subset: str | None) -> Sequence[Path]:
    folders = {path: path.absolute().parent.parent.parent for path in files}
    if len(tasks := sorted({folder.parent.name for folder in folders.values()})) > 1:
        raise FileError(f"{root} holds several tasks: {shorten(tasks)}. Give the folder of one.")
    variations = {
        path: folders[path].name if (n := stored_variation(path)) is None else f"variation{n}"
        for path in files
    }
    names = sorted(set(variations.values()), key=natural)
    if subset is None:
        if len(names) > 1:
            example = spell("subset", names[0].removeprefix("variation"))
            warn(f"{root} mixes {shorten(names)}, whose goals differ. Choose: {example}.")
        return files
    wanted = [
        path
        for path, name in variations.items()
        if name == f"variation{subset}"
        or any(fnmatch(n, str(subset)) for n in (name, folders[path].name))
    ]
    if not wanted:
        raise FileError(f"{root} has no variation {subset!r}. Choose from: {shorten(names)}.")
    return wanted


def stored_variation(path: Path) -> int | None:
    """In a folder `all_variations`, each episode has its number in a file of its own."""
    file = path.with_name("variation_number.pkl")
    if not file.is_file():
        return None
    limits.require_at_most(file, file.stat().st_size, limits.MAX_COLUMNS, "bytes")
    try:
        return int(safe_pickle.plain(safe_pickle.load(file.read_bytes())))
    except (*_DAMAGE, OverflowError) as error:
        raise FileError(f"{file} is damaged: {error}.") from error


def _of_one_task(episodes: dict[str, dict[str, Array]]) -> dict[str, dict[str, Array]]:
    """Objects have only numbers, which mean nothing in an episode that has more or fewer."""
    widths = {name: a[_STATE].shape[1] if _STATE in a else 0 for name, a in episodes.items()}
    usual, count = Counter(widths.values()).most_common(1)[0]
    odd = [name for name, width in widths.items() if width != usual and 2 * count > len(widths)]
    for name in odd:
        remark(
            name,
            f"{name} was left out: its {_STATE} has {widths[name]} values, and most episodes' have "
            f"{usual}. It may be of another task.",
        )
    return {name: arrays for name, arrays in episodes.items() if name not in odd}


def _arrays(
    steps: Sequence[dict[str, Any]], keys: Sequence[str], name: str, budget: limits.Budget
) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for key in keys:
        if steps[0].get(key) is None:
            continue
        width = len(_row(steps[0][key], f"{name}, row 0: {key}"))
        limits.require_at_most(f"{name}: {key}", width, limits.MAX_COLUMNS, "columns")
        budget.reserve(name, len(steps), width)
        arrays[key] = np.empty((len(steps), width))
        for row, step in enumerate(steps):
            arrays[key][row] = _row(step.get(key), f"{name}, row {row}: {key}", width)
    if "gripper_pose" not in arrays or arrays["gripper_pose"].shape[1] != 7:
        raise FileError(f"{name} has no gripper_pose of 7 values. Record the demos with it on.")
    if "gripper_open" in arrays and len(steps) > 1:
        arrays["gripper_open"] = _commanded(steps, arrays["gripper_open"][:, 0])[:, None]
    return arrays


def _row(value: Any, what: str, width: int | None = None) -> Array:
    if isinstance(value, tuple | list):
        # Some releases wrap the state in a tuple.
        parts = [safe_pickle.plain(part) for part in value[: limits.MAX_COLUMNS + 1]]
        numeric = all(isinstance(part, int | float | np.number) for part in parts)
        value = np.array(parts, dtype=float) if numeric else parts[0] if len(parts) == 1 else None
    if not isinstance(value, int | float | np.generic | np.ndarray):
        raise FileError(f"{what} is missing or holds no numbers.")
    if width not in (None, np.size(value)):
        raise FileError(f"{what} has {np.size(value)} values, but {width} in the first row.")
    return np.ravel(value)


def _names_parts(options: ImportOptions) -> bool:
    return not all(map(is_none, options.frames.values()))


def _commanded(steps: Sequence[dict[str, Any]], measured: Array) -> Array:
    """`gripper_open` (T,) is measured, and misses a wide object. Newer files have the command."""
    command = measured.copy()
    for row, step in enumerate(steps):
        misc = step.get("misc")
        action = misc.get("joint_position_action") if isinstance(misc, dict) else None
        if isinstance(action, np.ndarray) and action.size:
            command[row] = action.flat[-1]
    # Its demonstrator may close only part of the way, but an action is either open or closed.
    return 1.0 * (command > OPEN_ABOVE * command[1:].max()) if np.ptp(command[1:]) else measured


def _in_the_first_order(
    places: list[slice], objects: Objects, first: Objects, name: str
) -> list[slice]:
    order = np.argsort(objects.numbers_in(first))
    moves = objects.moves[order]
    if (np.diff(order) < 0).any():
        remark(name, f"{name} stores its objects in another order, found by height and tilt.")
    if (
        len(moves) == len(first.moves)
        and (moves & ~first.moves).any()
        and (first.moves & ~moves).any()
    ):
        remark(
            name,
            f"{name}: other objects move than in the first episode, so one number may stand for "
            "different objects. RLBench reorders them after a grasp.",
        )
    return [places[index] for index in order]


def _columns(arrays: dict[str, Array], places: list[slice]) -> list[Column]:
    meanings: dict[str, list[Meaning | None]] = {k: [None] * v.shape[1] for k, v in arrays.items()}
    meanings["gripper_pose"] = [Meaning("", role) for role in _POSE]
    if "gripper_open" in arrays:
        meanings["gripper_open"] = [Meaning("", "gripper_open")]
    if len(meanings.get(_FINGERS, ())) == 2:
        meanings[_FINGERS] = [Meaning("", "gripper_width")] * 2
    for number, place in enumerate(places):
        roles = _POSE[: place.stop - place.start]
        meanings[_STATE][place] = [Meaning(f"object_{number}", r, is_frame=True) for r in roles]
    return [column for key, found in meanings.items() for column in array_columns(key, found)]
