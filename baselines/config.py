"""The options of both baselines, and what a preset decides."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

from tapas.errors import ConfigError, require_choice, require_count


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What a preset decides for any network.

    Attributes:
        width: the size of the network's first layer.
        epochs, most_steps: training ends with whichever comes first.
        steps: if given, replaces both.
        relative: frames and actions are seen from the hand, not from the world.
        perturbed: train on hands that have strayed from the demo, to teach the way back.
        sparsity: the weight of a penalty on each frame that the network reads, for one demo.
    """

    width: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    epochs: int
    most_steps: int | None = None
    steps: int | None = None
    relative: bool
    perturbed: bool
    sparsity: float = 0.0

    def steps_for(self, samples: int) -> int:
        """The number of gradient steps for demos with so many samples in all."""
        by_epochs = self.epochs * math.ceil(samples / self.batch_size)
        return self.steps or min(by_epochs, self.most_steps or by_epochs)


R = TypeVar("R", bound=Recipe)


@dataclass(frozen=True)
class Config:
    """How a baseline is trained. An option that is None takes the preset's value.

    Attributes:
        preset: "cpu", for minutes on one core, or "paper".
        steps: the number of gradient steps.
        width: the LSTM's hidden size, or the channels of the U-Net's first level.
        seed: decides the first weights, the batches, and the noise that actions are drawn from.
    """

    preset: str = "cpu"
    steps: int | None = None
    batch_size: int | None = None
    learning_rate: float | None = None
    width: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice("preset", self.preset, ("cpu", "paper"))
        for option in ("steps", "batch_size", "width"):
            if getattr(self, option) is not None:
                require_count(option, getattr(self, option), 1, 2**32 - 1)
        require_count("seed", self.seed, 0, 2**32 - 1)
        rate = self.learning_rate
        if rate is not None and not (isinstance(rate, int | float) and 0 < rate <= 1):
            raise ConfigError(f"learning_rate can't be {rate!r}. It must be above 0, up to 1.")

    def recipe(self, presets: Mapping[str, R]) -> R:
        """The chosen preset with these options on top."""
        options = {key: value for key, value in asdict(self).items() if value is not None}
        del options["preset"], options["seed"]
        return replace(presets[self.preset], **options)
