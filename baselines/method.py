"""The `fit` and `load_model` that each baseline's module offers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from tapas import Demo
from tapas.baselines.config import Config
from tapas.baselines.data.dataset import Dataset
from tapas.baselines.frames import common_frames
from tapas.baselines.model import Model, new_network, read_model
from tapas.baselines.network import Network
from tapas.errors import ConfigError, DataError
from tapas.storage import PathLike

MODEL_FILE = "model.safetensors"
"""What the model is called in a run folder."""

_DEFAULT = Config()


@dataclass(frozen=True)
class Method:
    """One kind of network, as a method."""

    kind: type[Network]

    def fit(
        self,
        demos: Iterable[Demo],
        config: Config = _DEFAULT,
        *,
        checkpoint: PathLike | None = None,
        log: Callable[[Mapping[str, float]], None] | None = None,
    ) -> Model:
        """Train on the demos, with a GPU if there is one.

        Args:
            checkpoint: a file that is written now and then. If it exists, training goes on from
                there, to the same weights as without the interruption.
            log: is given `train_step`, `loss` and `learning_rate` some hundred times.
        """
        from tapas.baselines.training import (
            train,  # Its imports take seconds, and acting needs none.
        )

        if not isinstance(config, Config):
            raise ConfigError(f"The config must be this baseline's Config, not {type(config)}.")
        demos = list(demos) if isinstance(demos, Iterable) else []
        if not demos or not all(isinstance(demo, Demo) for demo in demos):
            raise DataError("fit takes a list of at least one tapas.Demo.")
        recipe = config.recipe(self.kind.presets)
        network = new_network(self.kind, recipe, common_frames(demos), config.seed)
        dataset = Dataset(demos, network.encoding, network.window)
        earlier_seconds = train(network, dataset, config.seed, checkpoint, log)
        return Model(network, config, earlier_seconds)

    def load_model(self, path: PathLike) -> Model:
        """Read a file that the model's `save` wrote."""
        return read_model(path, self.kind)
