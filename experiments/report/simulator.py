"""What only the run's simulator can show: the scenes of episodes, and videos."""

import io
import itertools
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from PIL import Image

from envs.interface import Environment, Renderable
from experiments.environments import Setup
from experiments.episodes import Episode
from experiments.replay import evaluated_setup, replay_episode
from experiments.report.drawing import data_address
from experiments.report.run import Run
from experiments.report.scenes import Scene
from tapas import Observation
from tapas.control.interface import CONTROL_PERIOD
from tapas.errors import ConfigError, MissingDependencyError, TapasError

_SIZE = (520, 390)
_MOST_PICTURES = 120
_FINAL_HOLD_MS = 1500


@dataclass(frozen=True)
class Video:
    """Episode number `index`: as the run `recorded` it, and as it went when it was `filmed`."""

    index: int
    recorded: Episode
    filmed: Episode
    address: str


def episode_scenes(run: Run, count: int) -> list[Scene]:
    """The scenes of the episodes that are filmed, and of the first others up to `count`."""
    indices = list(dict.fromkeys([*_examples(run.episodes), *range(len(run.episodes))]))[:count]
    scenes = []
    with closing(_simulator(run).build()) as env:
        for index in sorted(indices):
            episode = run.episodes[index]
            seen = env.reset(episode.seed)
            frames = {name: frame.copy() for name, frame in seen.frames.items()}
            scenes.append(Scene(f"Episode {index}: {episode.reason}", seen.pose.copy(), frames))
    return scenes


def film(run: Run) -> list[Video]:
    """The first success and the first failure, as far as there are any."""
    _simulator(run)
    return [_film(run, index) for index in _examples(run.episodes)]


def _simulator(run: Run) -> Setup:
    setup = evaluated_setup(run.folder)
    if not setup.env.simulated:
        raise ConfigError(
            f"env={setup.env.name} doesn't declare `simulated: true`, and a report never moves "
            "what may be a real arm."
        )
    return setup


def _examples(episodes: Sequence[Episode]) -> list[int]:
    outcomes = [episode.success for episode in episodes]
    return [outcomes.index(success) for success in (True, False) if success in outcomes]


def _film(run: Run, index: int) -> Video:
    recorded, pictures, steps = run.episodes[index], [], itertools.count()
    stride = max(2, -(-recorded.steps // _MOST_PICTURES))

    def shoot(env: Environment, observation: Observation) -> None:
        step = next(steps)
        if step % stride == 0 or step == recorded.steps:
            pictures.append(_picture(env))

    filmed, file = replay_episode(run.folder.path, index, shoot), io.BytesIO()
    durations = [round(1000 * stride * CONTROL_PERIOD)] * (len(pictures) - 1) + [_FINAL_HOLD_MS]
    animation = {"save_all": True, "append_images": pictures[1:], "duration": durations, "loop": 0}
    pictures[0].save(file, "WEBP", quality=75, method=2, **animation)
    return Video(index, recorded, filmed, data_address("image/webp", file.getvalue()))


def _picture(env: Environment) -> Image.Image:
    if not isinstance(env, Renderable):
        raise ConfigError("This environment has no `render` method.")
    try:
        return Image.fromarray(env.render(*_SIZE))
    except TapasError:
        raise
    except Exception as error:  # Graphics drivers fail in many ways, and none is worth the page.
        raise MissingDependencyError(
            f"Rendering failed ({error}). It needs a GL library: `apt install libosmesa6`."
        ) from error
