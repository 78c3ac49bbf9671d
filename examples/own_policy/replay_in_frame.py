"""A policy that replays the first demo as seen from one object."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tapas import Action, Demo, Observation
from tapas.errors import require_choice
from tapas.geometry import pose


@dataclass(frozen=True)
class Config:
    frame: str


@dataclass(frozen=True)
class Model:
    config: Config
    poses: np.ndarray  # (T, 7) in the object's frame, one for each control period
    gripper: np.ndarray

    def policy(self) -> "Replay":
        return Replay(self)

    def save(self, path: Path) -> None:
        with Path(path).open("wb") as file:
            np.savez(file, frame=self.config.frame, poses=self.poses, gripper=self.gripper)

    def __str__(self) -> str:
        return f"{len(self.poses)} poses in the frame of {self.config.frame}"


class Replay:
    def __init__(self, model: Model) -> None:
        self._model = model

    def reset(self, observation: Observation) -> None:
        frame = observation.frames[self._model.config.frame]
        self._path, self._step = pose.compose(frame, self._model.poses), -1

    def act(self, observation: Observation) -> Action:
        last = len(self._path) - 1
        step = self._step = min(self._step + 1, last)
        return Action(self._path[step], float(self._model.gripper[step]), final=step == last)


def fit(demos: Sequence[Demo], config: Config) -> Model:
    demo = demos[0]
    require_choice("policy.frame", config.frame, demo.frames)
    time = np.arange(demo.time[0], demo.time[-1], 0.05)
    frame = demo.frames_at(0)[config.frame]
    poses = pose.relative(frame, pose.resample(demo.time, demo.pose, time))
    return Model(config, poses, np.interp(time, demo.time, demo.gripper))


def load_model(path: Path) -> Model:
    with np.load(path) as file:
        return Model(Config(str(file["frame"])), file["poses"], file["gripper"])
