"""The `fit`, `fit_from_images` and `load_model` that each baseline's module offers."""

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
from tapas.vision import VisionConfig
from tapas.vision.learning import learn_keypoints, with_keypoints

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

        demos = _checked(demos, config)
        recipe = config.recipe(self.kind.presets)
        network = new_network(self.kind, recipe, common_frames(demos), config.seed)
        dataset = Dataset(demos, network.encoding, network.window)
        earlier_seconds = train(network, dataset, config.seed, checkpoint, log)
        return Model(network, config, earlier_seconds)

    def fit_from_images(
        self,
        demos: Iterable[Demo],
        config: Config = _DEFAULT,
        vision: VisionConfig | None = None,
        *,
        checkpoint: PathLike | None = None,
        log: Callable[[Mapping[str, float]], None] | None = None,
    ) -> Model:
        """Like `fit`, with keypoints from each demo's `images` in place of its `frames`."""
        demos = _checked(demos, config)
        keypoints = learn_keypoints(demos, VisionConfig() if vision is None else vision)
        model = self.fit(with_keypoints(demos, keypoints), config, checkpoint=checkpoint, log=log)
        return model.with_keypoints(keypoints)

    def load_model(self, path: PathLike) -> Model:
        """Read a file that the model's `save` wrote."""
        return read_model(path, self.kind)


def _checked(demos: Iterable[Demo], config: Config) -> list[Demo]:
    if not isinstance(config, Config):
        raise ConfigError(f"The config must be this baseline's Config, not {type(config)}.")
    demos = list(demos) if isinstance(demos, Iterable) else []
    if not demos or not all(isinstance(demo, Demo) for demo in demos):
        raise DataError("fit takes a list of at least one tapas.Demo.")
    return demos
