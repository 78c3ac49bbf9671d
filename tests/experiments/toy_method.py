"""A method that is not tapas. It lifts the cup exactly when the cup's x is below `reach`."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tapas import Action, TapasError, TapasWarning


@dataclass(frozen=True)
class Config:
    reach: float = 1.0
    fault: str = "none"


@dataclass(frozen=True)
class Model:
    config: Config

    def policy(self):
        return ToyPolicy(self.config)

    def save(self, path):
        Path(path).write_text(json.dumps(vars(self.config)))


class ToyPolicy:
    def __init__(self, config):
        self.config = config

    def reset(self, observation):
        if self.config.fault == "error":
            raise TapasError("The scene has no frame 'mug'.")
        if self.config.fault == "warning":
            warnings.warn("The cup is far away.", TapasWarning, stacklevel=1)

    def act(self, observation):
        cup = observation.frames["cup"]
        if cup[0] > self.config.reach:
            return Action(observation.pose, 1.0, final=True)
        offset = cup - observation.pose
        distance = np.linalg.norm(offset)
        if distance > 0.001:
            return Action(observation.pose + offset * min(1, 0.02 / distance), 1.0)
        lift = 0.02 * (observation.gripper < 0.5)
        return Action(observation.pose + np.array([0, 0, lift, 0, 0, 0, 0]), 0.0)


def fit(demos, config):
    if config.fault == "warning":
        warnings.warn("demo 1 was\n  set aside.", TapasWarning, stacklevel=1)
    return Model(config)


def load_model(path):
    return Model(Config(**json.loads(Path(path).read_text())))
