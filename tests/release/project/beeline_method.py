"""A user's method, written against the release: it goes straight to the dot."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tapas

MODEL_FILE = "model.safetensors"


@dataclass(frozen=True)
class Config:
    stride: float = 0.01


@dataclass(frozen=True)
class Model:
    config: Config
    earlier_seconds = 100.0

    def policy(self):
        return Beeline(self.config.stride)

    def save(self, path):
        Path(path).write_text(str(self.config.stride))


class Beeline:
    def __init__(self, stride):
        self._stride = stride

    def reset(self, observation):
        self._dot = observation.frames["dot"]

    def act(self, observation):
        offset = self._dot - observation.pose
        share = self._stride / max(np.linalg.norm(offset), self._stride)
        return tapas.Action(observation.pose + share * offset, 1.0, share == 1)


def fit(demos, config, checkpoint, log):
    Path(checkpoint).touch()
    log({"loss": 0.0})
    return Model(config)


def load_model(path):
    return Model(Config(float(Path(path).read_text())))
