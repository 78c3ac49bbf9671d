"""The training loop of every baseline."""

import math
import statistics
from collections.abc import Callable, Mapping

import numpy as np
import torch
from diffusers.training_utils import EMAModel
from tqdm import tqdm

from tapas.baselines.checkpoint import Checkpoint
from tapas.baselines.data.dataset import Dataset
from tapas.baselines.network import Network, best_device
from tapas.errors import ConfigError
from tapas.storage import PathLike

_LOG_POINTS = 200
_LARGEST_GRADIENT = 1.0
_NORMALIZER_ROWS = 50_000


def train(
    network: Network,
    dataset: Dataset,
    seed: int,
    checkpoint_path: PathLike | None,
    log: Callable[[Mapping[str, float]], None] | None,
) -> float:
    """Leave `network` with its averaged weights. Returns the seconds that a checkpoint saved."""
    recipe, steps = network.recipe, network.recipe.steps_for(len(dataset))
    _fit_normalizers(network, dataset, np.random.default_rng([seed, 0]))
    weights = list(network.to(best_device()).train().parameters())
    optimizer = torch.optim.AdamW(
        weights, betas=(0.9, 0.99), weight_decay=recipe.weight_decay, fused=True
    )
    average = EMAModel(weights, use_ema_warmup=True, power=0.75, foreach=True)
    checkpoint = Checkpoint(checkpoint_path, network, optimizer, average, dataset, seed)
    done, losses = checkpoint.resume(), []
    with tqdm(initial=done, total=steps, desc="training", unit="step", disable=None) as bar:
        for step in range(done + 1, steps + 1):
            rate = recipe.learning_rate * rate_factor(step, steps)
            # A generator for each step, so that a checkpoint needs no random state.
            losses.append(_backward(network, dataset, np.random.default_rng([seed, step])))
            if not torch.nn.utils.clip_grad_norm_(weights, _LARGEST_GRADIENT).isfinite():
                raise ConfigError(f"Training diverged at step {step}. Lower learning_rate.")
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
            average.step(weights)
            checkpoint.save_if_due()
            if step % math.ceil(steps / _LOG_POINTS) == 0 or step == steps:
                loss, losses = statistics.fmean(losses), []
                bar.set_postfix(loss=f"{loss:.2e}", refresh=False)
                if log:
                    log({"train_step": step, "loss": loss, "learning_rate": rate})
            bar.update()
    network.zero_grad()
    average.copy_to(weights)
    return checkpoint.earlier_seconds


def rate_factor(step: int, steps: int) -> float:
    """The share of the full learning rate at a step from 1 to `steps`: a warm-up, then a cosine."""
    warmup = min(max(steps // 150, 50), 500, steps)
    if step <= warmup:
        return step / warmup
    return (1 + math.cos(math.pi * (step - warmup) / (steps - warmup + 1))) / 2


def _backward(network: Network, dataset: Dataset, rng: np.random.Generator) -> float:
    """Find the gradients on a new batch, and return its loss."""
    recipe = network.recipe
    samples = rng.integers(len(dataset), size=recipe.batch_size)
    inputs, actions = dataset.examples(samples, rng if recipe.perturbed else None)
    loss = network.loss(network.inputs(inputs), network.actions(actions), rng)
    # Without the penalty, a bystander's pose is the easiest way to tell a few demos apart. Like any
    # prior it gives way to evidence, or it would also blind the network to the task's own frames.
    weight = recipe.sparsity / dataset.demo_count
    penalty = weight * network.frame_weights().sum() if weight else 0.0
    network.zero_grad()
    (loss + penalty).backward()
    return loss.item()


def _fit_normalizers(network: Network, dataset: Dataset, rng: np.random.Generator) -> None:
    samples = rng.permutation(len(dataset))[: _NORMALIZER_ROWS // network.window.observed]
    inputs, actions = dataset.examples(samples, rng if network.recipe.perturbed else None)
    network.inputs.fit_deviation(np.concatenate(inputs))
    network.actions.fit_range(np.concatenate(actions))
