"""The Diffusion Policy baseline (Chi et al., 2023): a U-Net denoises the next 16 actions."""

from copy import copy
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, ClassVar

from tapas.baselines import deep_extra  # noqa: F401

# isort: split
import numpy as np
import torch
from diffusers.schedulers.scheduling_ddim import DDIMScheduler
from diffusers.schedulers.scheduling_ddpm import DDPMScheduler
from torch import Tensor, nn

from tapas.baselines.config import Config, Recipe
from tapas.baselines.data.dataset import Window
from tapas.baselines.data.encoding import ACTION_SIZE, Encoding
from tapas.baselines.method import MODEL_FILE, Method
from tapas.baselines.network import Network, Predictor
from tapas.baselines.unet import UNet

__all__ = ["MODEL_FILE", "Config", "fit", "load_model"]

_NOISE_LEVELS = 100
_KERNEL = 5
_CHANGE_GAIN = 10.0
"""Two observations in a row differ by about a tenth of their deviation."""


@dataclass(frozen=True, kw_only=True)
class _Recipe(Recipe):
    """Diffusion Policy's own part of a preset.

    Attributes:
        levels: of the U-Net. Each has twice the channels of the one before.
        encoder: the width of a perceptron between observations and U-Net; 0 for none.
        prediction: "epsilon" for the noise, or "sample" for the clean actions.
        ddim_steps: None runs DDPM through every noise level.
    """

    levels: int
    encoder: int
    prediction: str
    ddim_steps: int | None


class _DiffusionPolicy(Network):
    name = "diffusion"
    window = Window(observed=2, horizon=16, recurrent=False)
    executed = 8
    presets: ClassVar[dict[str, Recipe]] = {
        "cpu": _Recipe(
            width=32,
            levels=2,
            encoder=256,
            prediction="sample",
            ddim_steps=4,
            batch_size=64,
            learning_rate=3e-3,
            weight_decay=0.05,
            epochs=250,
            most_steps=8000,
            relative=True,
            perturbed=True,
            sparsity=1.5e-3,
        ),
        "paper": _Recipe(
            width=256,
            levels=3,
            encoder=0,
            prediction="epsilon",
            ddim_steps=None,
            batch_size=128,
            learning_rate=1e-4,
            weight_decay=1e-6,
            epochs=1500,
            relative=False,
            perturbed=False,
        ),
    }
    recipe: _Recipe

    def __init__(self, recipe: _Recipe, encoding: Encoding) -> None:
        super().__init__(recipe, encoding)
        seen, width = self.window.observed * len(encoding.owners), recipe.width
        self.encoder = nn.Sequential()
        if hidden := recipe.encoder:
            self.encoder = _perceptron(seen, hidden, hidden, hidden // 2)
            seen = hidden // 2
        self.level_encoder = _perceptron(2 * width, 4 * width, width)
        widths = [width * 2**level for level in range(recipe.levels)]
        self.unet = UNet(ACTION_SIZE, seen + width, widths, _KERNEL)
        scheduler = DDPMScheduler if recipe.ddim_steps is None else DDIMScheduler
        self._scheduler: Any = scheduler(
            _NOISE_LEVELS,
            beta_schedule="squaredcos_cap_v2",
            prediction_type=recipe.prediction,
            timestep_spacing="trailing",  # So that a few steps also start from pure noise.
        )
        self._scheduler.set_timesteps(recipe.ddim_steps or _NOISE_LEVELS)
        # `add_noise` leaves a scheduler's tensors on the training's device. Acting may use another.
        self._noising = copy(self._scheduler)

    def loss(self, inputs: Tensor, actions: Tensor, rng: np.random.Generator) -> Tensor:
        clean = actions[:, 0]
        noise = torch.from_numpy(rng.standard_normal(clean.shape, np.float32)).to(clean)
        levels = torch.from_numpy(rng.integers(_NOISE_LEVELS, size=len(clean))).to(clean.device)
        noisy = self._noising.add_noise(clean, noise, levels)
        wanted = noise if self.recipe.prediction == "epsilon" else clean
        condition = torch.cat([self._encode(inputs), self._encode_levels(levels)], dim=1)
        return nn.functional.mse_loss(self.unet(noisy, condition), wanted)

    def predictor(self, rng: np.random.Generator) -> Predictor:
        from tapas.baselines.compiled_unet import (
            CompiledUNet,  # Slow to import, and only for acting.
        )

        device, levels = self.inputs.centre.device, self._scheduler.timesteps
        unet = CompiledUNet(self.unet) if device.type == "cpu" else self.unet
        codes = self._encode_levels(levels.to(device)).split(1)

        def predict(inputs: Tensor) -> Tensor:
            scene = self._encode(inputs[None, [0, -1]])  # At first, one observation stands for two.
            generator = torch.Generator().manual_seed(int(rng.integers(2**63)))
            actions = torch.randn(1, self.window.horizon, ACTION_SIZE, generator=generator)
            actions = actions.to(device)
            for level, code in zip(levels.tolist(), codes, strict=True):
                output = unet(actions, torch.cat([scene, code], dim=1))
                step = self._scheduler.step(output, level, actions, generator=generator)
                actions = step.prev_sample
            return actions[0]

        return predict

    def input_weights(self) -> Tensor:
        return self.encoder.get_parameter("0.weight").reshape(-1, len(self.encoding.owners))

    def _encode(self, inputs: Tensor) -> Tensor:
        if not self.recipe.encoder:
            return inputs.flatten(1)
        before, now = inputs.unbind(dim=1)
        return self.encoder(torch.cat([now, torch.tanh(_CHANGE_GAIN * (now - before))], dim=1))

    def _encode_levels(self, levels: Tensor) -> Tensor:
        phases = levels[:, None] * torch.logspace(0, -4, self.recipe.width, device=levels.device)
        return self.level_encoder(torch.cat([phases.sin(), phases.cos()], dim=1))


def _perceptron(*sizes: int) -> nn.Sequential:
    layers = [(nn.Linear(before, after), nn.SiLU()) for before, after in pairwise(sizes)]
    return nn.Sequential(*chain(*layers))


_METHOD = Method(_DiffusionPolicy)
fit, fit_from_images, load_model = _METHOD.fit, _METHOD.fit_from_images, _METHOD.load_model
