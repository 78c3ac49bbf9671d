"""A trained baseline, and its file."""

from dataclasses import asdict, dataclass, replace

import torch

from tapas import Policy
from tapas.baselines.config import Config, Recipe
from tapas.baselines.data.encoding import Encoding
from tapas.baselines.frames import Frame
from tapas.baselines.network import Network, best_device
from tapas.baselines.policy import NeuralPolicy
from tapas.baselines.storage import read_tensors, write_tensors
from tapas.model import FrameFinder
from tapas.storage import PathLike
from tapas.vision.composing import read_keypoints

_WORTH_A_GPU = 10_000_000
"""Parameters. A smaller network acts on the CPU, so that workers don't each claim the GPU."""
_KEYPOINTS = "keypoints/"
"""How the names of their arrays begin, among the weights."""


@dataclass(frozen=True, eq=False)
class Model:
    """A network with the average of its weights over training.

    Attributes:
        earlier_seconds: how long it had trained before `fit` resumed from a checkpoint.
        keypoints: if set, a policy finds its frames in an episode's first images.
    """

    network: Network
    config: Config
    earlier_seconds: float = 0.0
    keypoints: FrameFinder | None = None

    def policy(self) -> Policy:
        """A fresh policy."""
        device = best_device() if self._size() >= _WORTH_A_GPU else "cpu"
        policy = NeuralPolicy(self.network.to(device).eval(), self.config.seed)
        names = [frame.name for frame in self.network.encoding.frames]
        return self.keypoints.policy(policy, names) if self.keypoints else policy

    def with_keypoints(self, keypoints: FrameFinder) -> "Model":
        """The same network, whose frames these keypoints find."""
        return replace(self, keypoints=keypoints)

    def save(self, path: PathLike) -> None:
        """Write the model to one `.safetensors` file, atomically."""
        network = self.network
        header = {
            "config": asdict(self.config),
            "recipe": asdict(network.recipe),
            "frames": [asdict(frame) for frame in network.encoding.frames],
        }
        tensors = dict(network.state_dict())
        if self.keypoints:
            header["keypoints"], arrays = self.keypoints.packed()
            tensors |= {_KEYPOINTS + k: torch.from_numpy(v.copy()) for k, v in arrays.items()}
        write_tensors(path, f"{network.name}-model", header, tensors)

    def __str__(self) -> str:
        frames = ", ".join(frame.name for frame in self.network.encoding.frames) or "none"
        return (
            f"{self.network.name}, preset {self.config.preset}: {self._size():,} parameters\n"
            f"Frames: {frames}"
        )

    def _size(self) -> int:
        return sum(parameter.numel() for parameter in self.network.parameters())


def new_network(
    kind: type[Network], recipe: Recipe, frames: tuple[Frame, ...], seed: int
) -> Network:
    """An untrained network. Torch's own random state is left as it was."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return kind(recipe, Encoding(frames, recipe.relative))


def read_model(path: PathLike, kind: type[Network]) -> Model:
    """Read a file that `Model.save` wrote. Its sizes are the file's, whatever the preset's are."""
    with read_tensors(path, f"{kind.name}-model") as (header, weights):
        config = Config(**header["config"])
        recipe = type(kind.presets[config.preset])(**header["recipe"])
        frames = tuple(Frame(**frame) for frame in header["frames"])
        network = new_network(kind, recipe, frames, config.seed)
        stored = [name for name in weights if name.startswith(_KEYPOINTS)]
        arrays = {name.removeprefix(_KEYPOINTS): weights.pop(name).numpy() for name in stored}
        keypoints = read_keypoints(header["keypoints"], arrays) if "keypoints" in header else None
        network.load_state_dict(weights)
    return Model(network, config, keypoints=keypoints)
