"""`tapas gallery`: a picture of the MuJoCo tasks, and an animation of a learned policy."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import cast

from PIL import Image, ImageDraw, ImageFont

import tapas
from tapas.envs.interface import DemonstrationError, Environment, Renderable
from tapas.errors import ConfigError, require_choice
from tapas.experiments.config.environments import load_environment, task_names
from tapas.experiments.config.launch import launch_with
from tapas.experiments.config.seeds import demo_seed, episode_seed
from tapas.experiments.runner.episodes import run_episode
from tapas.interface import CONTROL_PERIOD
from tapas.storage import atomic_write

_EVALUATION_ONLY = "unbake_bread"
_TILE, _COLUMNS = (340, 255), 5
_MOMENT = 0.66  # the share of a demo after which most tasks are recognisable
_DEMOS = 5
_FILM = (440, 330)
_STRIDE, _SPEED = 3, 2  # control steps for each picture, and times as fast as life
_HOLD_MS = 700
_CAPTION_HEIGHT = 30
_INK = (40, 42, 48)


@dataclass(frozen=True)
class GallerySettings:
    """The keys of `tapas gallery`.

    Attributes:
        out: the folder in which tasks.png and policy.gif are written, or replaced.
        animate: the task that is learned from five demos for the animation.
        episodes: how many are animated. They are the first ones, however they end.
        seed: chooses the scenes, as in `tapas run`.
    """

    out: str = "docs/media"
    animate: str = "stack_wine"
    episodes: int = 3
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice("animate", self.animate, task_names("mujoco"))
        if self.episodes < 1:
            raise ConfigError(f"episodes can't be {self.episodes}. It must be at least 1.")


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("gallery", GallerySettings, _write, arguments)


def _write(settings: GallerySettings) -> None:
    out = Path(settings.out).expanduser()
    names = [name for name in task_names("mujoco") if name != _EVALUATION_ONLY]
    sheet = _sheet([_tile(name, settings.seed) for name in names])
    with atomic_write(out / "tasks.png") as file:
        sheet.save(file, "PNG", optimize=True)
    pictures, durations = _film(settings)
    # With one palette for all, a picture stores only the pixels that changed.
    palette = _sheet(pictures[::8]).quantize(127, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    with atomic_write(out / "policy.gif") as file:
        first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    print(f"Saved {out / 'tasks.png'} and {out / 'policy.gif'}")


def _tile(task: str, seed: int) -> Image.Image:
    """The task in the middle of a demonstration."""
    with closing(load_environment("mujoco", task)) as env:
        scene, demo = next(_demos(env, seed))
        env.reset(scene)
        for index in range(1, round(_MOMENT * len(demo.time))):
            env.step(tapas.Action(demo.pose[index], float(demo.gripper[index])))
        return _captioned(_picture(env, _TILE), task)


def _film(settings: GallerySettings) -> tuple[list[Image.Image], list[int]]:
    """Pictures of a learned policy at work, and the milliseconds that each is shown for."""
    pictures, durations = [], []

    def shoot(env: Environment, observation: tapas.Observation) -> None:
        if round(observation.time / CONTROL_PERIOD) % _STRIDE == 0:
            pictures.append(_captioned(_picture(env, _FILM), caption))
            durations.append(round(1000 * _STRIDE * CONTROL_PERIOD / _SPEED))

    with closing(load_environment("mujoco", settings.animate)) as env:
        model = tapas.fit([demo for _, demo in islice(_demos(env, settings.seed), _DEMOS)])
        for index in range(settings.episodes):
            caption = f"Learned from {_DEMOS} demos, {_SPEED}x speed. New scene {index + 1}"
            seed = episode_seed(settings.seed, index)
            episode = run_episode(env, model.policy(), seed, on_step=shoot)
            outcome = "success" if episode.success else "failure"
            pictures.append(_captioned(_picture(env, _FILM), f"{caption}: {outcome}"))
            durations.append(_HOLD_MS)
    return pictures, durations


def _demos(env: Environment, seed: int) -> Iterator[tuple[int, tapas.Demo]]:
    """The demos that `tapas run` would record, each after the seed of its scene."""
    for attempt in count():
        scene = demo_seed(seed, attempt)
        with suppress(DemonstrationError):
            yield scene, env.demonstrate(scene)


def _picture(env: Environment, size: tuple[int, int]) -> Image.Image:
    return Image.fromarray(cast(Renderable, env).render(*size))


def _captioned(picture: Image.Image, text: str) -> Image.Image:
    framed = Image.new("RGB", (picture.width, picture.height + _CAPTION_HEIGHT), "white")
    framed.paste(picture)
    middle = picture.width / 2, picture.height + _CAPTION_HEIGHT / 2
    ImageDraw.Draw(framed).text(middle, text, _INK, ImageFont.load_default(16), anchor="mm")
    return framed


def _sheet(tiles: list[Image.Image]) -> Image.Image:
    width, height = tiles[0].size
    rows = -(-len(tiles) // _COLUMNS)
    sheet = Image.new("RGB", (_COLUMNS * width, rows * height), "white")
    for index, tile in enumerate(tiles):
        sheet.paste(tile, (index % _COLUMNS * width, index // _COLUMNS * height))
    return sheet
