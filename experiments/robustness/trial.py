"""One set of demos under one condition: record it, learn from it, and judge the plans."""

import re
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

import tapas
from tapas.arrays import Array, norm
from tapas.experiments.robustness.performing import CLEAN, Key, Style, perform
from tapas.experiments.robustness.poses import miss, turned
from tapas.experiments.robustness.scene import Scene
from tapas.experiments.robustness.sensors import Sensor
from tapas.experiments.robustness.ways import Way

MILLIMETRES, DEGREES, SCENES = 15.0, 10.0, 5
"""A set is wrong if a key pose is farther off in any of so many new scenes."""
_CLEARANCE = 0.06
"""Metres from an obstacle: half of what the demos keep."""


@dataclass(frozen=True)
class Condition:
    """How a set of demos comes about. A few of them are odd.

    Attributes:
        ways: each usual demo takes one of these at random.
        odd_way: what the odd demos do instead. It is right too, unless there is a `cause`.
        odd_sensors: what befalls the odd demos, before the `sensors` of all.
        odd: how many are odd, of how many, and `at` which place they begin. By default, anywhere.
        cause: a pattern for a warning that names the fault. Without one, all demos are sound.
        obstacle: a frame that the closed hand must keep away from, as it does in the demos.
        shuffled: the same demos in another order must give the same plans, within a millimetre.
    """

    name: str
    ways: Sequence[Way] = (Scene.script,)
    odd_way: Way | None = None
    sensors: Sequence[Sensor] = ()
    odd_sensors: Sequence[Sensor] = ()
    odd: tuple[int, int] = (1, 5)
    at: int | None = None
    cause: str = ""
    scene: Callable[[np.random.Generator], Scene] = Scene.random
    style: Style = CLEAN
    tracked: bool = False
    symmetries: Mapping[str, str] = field(default_factory=dict)
    obstacle: str = ""
    shuffled: bool = False


@dataclass(frozen=True)
class Verdict:
    """Whether the plans are wrong, a warning names the cause, and one blames what is sound."""

    wrong: bool
    named: bool
    false_warning: bool
    warnings: tuple[str, ...]


def trial(condition: Condition, seed: int) -> Verdict:
    """Judge the default config on the set of demos that `seed` gives."""
    rng = np.random.default_rng([seed, zlib.crc32(condition.name.encode())])
    demos, odd = record(condition, rng)
    scenes = [condition.scene(rng) for _ in range(SCENES)]
    paths, said = _plans(demos, scenes)
    wrong = not all(is_right(condition, *own) for own in zip(scenes, paths, strict=True))
    if condition.shuffled:
        others, _ = _plans([demos[n] for n in rng.permutation(len(demos))], scenes)
        wrong |= not all(map(_are_the_same, paths, others))
    if not condition.cause:
        return Verdict(wrong, False, bool(said), said)
    blamed = {int(n) for message in said for n in re.findall(r"demo (\d+)", message)}
    named = any(re.search(condition.cause, message) for message in said)
    return Verdict(wrong, named, not blamed <= odd, said)


def record(condition: Condition, rng: np.random.Generator) -> tuple[list[tapas.Demo], set[int]]:
    """The demos, and which of them are odd."""
    (count, total), demos = condition.odd, []
    places = rng.permutation(total) if condition.at is None else np.arange(condition.at, total)
    odd = set(places[:count].tolist())
    for n in range(total):
        scene, way = condition.scene(rng), condition.ways[int(rng.integers(len(condition.ways)))]
        keys = (condition.odd_way or way if n in odd else way)(scene)
        options = condition.style, condition.tracked
        demo = perform(
            scene.start, keys, scene.frames, rng, *options, symmetries=condition.symmetries
        )
        for sensor in (*(condition.odd_sensors if n in odd else ()), *condition.sensors):
            demo = sensor(demo, rng)
        demos.append(demo)
    return demos, odd


def is_right(condition: Condition, scene: Scene, path: tapas.Path) -> bool:
    """Whether a path does the task in one of the right ways."""
    obstacle, carried = scene.frames.get(condition.obstacle), path.pose[path.gripper < 0.5, :2]
    if obstacle is not None and (norm(carried - obstacle[:2]) < _CLEARANCE).any():
        return False
    also = [condition.odd_way] if condition.odd_way and not condition.cause else []
    planned = _key_poses(path.pose, path.gripper)
    return any(_agree(planned, way(scene)) for way in (*condition.ways, *also))


def _plans(
    demos: Sequence[tapas.Demo], scenes: Sequence[Scene]
) -> tuple[list[tapas.Path], tuple[str, ...]]:
    """The plans, and the warnings of the fit."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tapas.TapasWarning)
        model = tapas.fit(demos)
        said = tuple(str(w.message) for w in caught if w.category is tapas.TapasWarning)
        return [model.plan(scene.start, scene.frames) for scene in scenes], said


def _key_poses(poses: Array, gripper: Array) -> Array:
    """Where a hand that was open closes and opens. If it never does, where it ends."""
    events = np.flatnonzero(np.diff(gripper < 0.5, prepend=False))
    return poses[events] if len(events) else poses[-1:]


def _agree(planned: Array, keys: Sequence[Key]) -> bool:
    """A half turn of the hand makes the same grasp, if it is kept until the release."""
    wanted = _key_poses(np.array([k.pose for k in keys]), np.array([k.gripper for k in keys]))
    if len(planned) != len(wanted):
        return False
    errors = np.array([miss(planned, version) for version in (wanted, turned(wanted, "z", np.pi))])
    near = (errors[:, 0] <= MILLIMETRES) & (errors[:, 1] <= DEGREES)
    return all(near[:, n : n + 2].all(axis=1).any() for n in range(0, len(wanted), 2))


def _are_the_same(a: tapas.Path, b: tapas.Path) -> bool:
    return a.pose.shape == b.pose.shape and bool(miss(a.pose, b.pose)[0].max() < 1)
