"""An episode as an animated picture."""

import io
import itertools
from collections.abc import Callable, Sequence
from typing import TypeVar

from PIL import Image

from tapas import Observation
from tapas.envs.interface import Environment, Renderable
from tapas.errors import ConfigError, MissingDependencyError, TapasError
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.episodes import Observer
from tapas.interface import CONTROL_PERIOD

Outcome = TypeVar("Outcome")

_FINAL_HOLD_MS = 1500
_FORMATS = {  # Width and height, the most pictures, and Pillow's options.
    "webp": ((520, 390), 120, {"quality": 75, "method": 2}),
    "gif": ((320, 240), 60, {}),
}


def examples(episodes: Sequence[Episode]) -> list[int]:
    """The indices of the first success and the first failure, as far as there are any."""
    outcomes = [episode.success for episode in episodes]
    return [outcomes.index(success) for success in (True, False) if success in outcomes]


def film(
    play: Callable[[Observer], Outcome], steps: int, kind: str, most: int | None = None
) -> tuple[Outcome, bytes]:
    """How an episode of so many `steps` went this time, and a "webp" or "gif" in real time.

    `most` lowers the format's number of pictures.
    """
    size, usual, options = _FORMATS[kind]
    most = min(usual, most or usual)
    stride, pictures, clock = max(2, -(-steps // most)), [], itertools.count()

    def shoot(env: Environment, observation: Observation) -> None:
        step = next(clock)
        if step % stride == 0 or step == steps:
            pictures.append(_picture(env, size))

    filmed, file = play(shoot), io.BytesIO()
    if kind == "gif":  # Pillow's own choice of colours takes as long as rendering without a GPU.
        pictures = [picture.quantize(method=Image.Quantize.FASTOCTREE) for picture in pictures]
    durations = [round(1000 * stride * CONTROL_PERIOD)] * (len(pictures) - 1) + [_FINAL_HOLD_MS]
    animation = {"save_all": True, "append_images": pictures[1:], "duration": durations, "loop": 0}
    pictures[0].save(file, kind, **options, **animation)
    return filmed, file.getvalue()


def _picture(env: Environment, size: tuple[int, int]) -> Image.Image:
    if not isinstance(env, Renderable):
        raise ConfigError("This environment has no `render` method.")
    try:
        return Image.fromarray(env.render(*size))
    except TapasError:
        raise
    except Exception as error:  # Graphics drivers fail in many ways, and none is worth a result.
        raise MissingDependencyError(
            f"Rendering failed ({error}). It needs a GL library: `apt install libosmesa6`."
        ) from error
