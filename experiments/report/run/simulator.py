"""What only the run's simulator can show: the scenes of episodes, and videos."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial

from tapas.arrays import Array
from tapas.errors import ConfigError
from tapas.experiments.config.environments import Setup, capture
from tapas.experiments.outputs.results import Episode
from tapas.experiments.replay import evaluated_setup, replay_episode
from tapas.experiments.report.drawing import data_address
from tapas.experiments.report.run.contents import Run
from tapas.experiments.report.run.scenes import Scene
from tapas.experiments.runner import filming
from tapas.experiments.runner.episodes import scene_of
from tapas.vision import RGBDImage


@dataclass(frozen=True)
class Video:
    """Episode number `index`: as the run `recorded` it, and as it went when it was `filmed`."""

    index: int
    recorded: Episode
    filmed: Episode
    address: str


def episode_scenes(run: Run, count: int) -> list[Scene]:
    """The scenes of the episodes that are filmed, and of the first others up to `count`."""
    indices = list(dict.fromkeys([*filming.examples(run.episodes), *range(len(run.episodes))]))[
        :count
    ]
    scenes = []
    with closing(_simulator(run).build()) as env:
        for index in sorted(indices):
            episode = run.episodes[index]
            seen = env.reset(episode.seed)
            frames = {name: frame.copy() for name, frame in seen.frames.items()}
            scenes.append(Scene(f"Episode {index}: {episode.reason}", seen.pose.copy(), frames))
    return scenes


def episode_images(run: Run) -> list[tuple[str, dict[str, RGBDImage], Array]]:
    """A title, what the cameras saw and the hand's pose, for each episode that is filmed."""
    variation, seen = run.settings.get("eval.variation", "none"), []
    with closing(_simulator(run).build()) as env:
        for index in filming.examples(run.episodes):
            episode = run.episodes[index]
            with scene_of(env, variation, episode.seed) as scene:
                hand = scene.reset(episode.seed).pose
                seen.append((f"Episode {index}: {episode.reason}", capture(scene), hand))
    return seen


def film(run: Run) -> list[Video]:
    """The first success and the first failure, as far as there are any."""
    _simulator(run)
    return [_film(run, index) for index in filming.examples(run.episodes)]


def _simulator(run: Run) -> Setup:
    setup = evaluated_setup(run.folder)
    if not setup.env.simulated:
        raise ConfigError(
            f"env={setup.env.name} doesn't declare `simulated: true`, and a report never moves "
            "what may be a real arm."
        )
    return setup


def _film(run: Run, index: int) -> Video:
    recorded, play = run.episodes[index], partial(replay_episode, run.folder.path, index)
    filmed, video = filming.film(play, recorded.steps, "webp")
    return Video(index, recorded, filmed, data_address("image/webp", video))
