"""Episodes on another arm than the demos had, among obstacles, and with a model of both."""

import inspect
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import asdict, dataclass
from typing import Any, Protocol, cast, runtime_checkable

from tapas import Model, Robot
from tapas.envs.interface import Environment
from tapas.errors import ConfigError
from tapas.robot.obstacles import Obstacle


@runtime_checkable
class Refittable(Protocol):
    """An environment that has several arms, and can describe them."""

    def refitted(self, arm: str | None, obstacle_for: int | None) -> Environment:
        """A new environment with another arm, or with an obstacle for the scene of that seed."""

    def robot_and_obstacles(self) -> tuple[Robot, list[Obstacle]]:
        """What a policy may know of the arm and of the scene that `reset` has set up."""


@dataclass(frozen=True)
class Rig:
    """The keys of the same names under `eval`."""

    arm: str | None = None
    obstacle: bool = False
    robot_model: bool = False

    @classmethod
    def of(cls, keys: dict[str, Any]) -> "Rig":
        """From the keys of `eval`, any of which may be missing."""
        return cls(**{name: keys[name] for name in asdict(cls()) if name in keys})

    def keys(self) -> dict[str, Any]:
        """Those that are set."""
        return {name: value for name, value in asdict(self).items() if value}

    def around(self, env: Environment, seed: int) -> AbstractContextManager[Environment]:
        """The environment of one episode: `env` itself, or a new one that is closed afterwards."""
        if self.keys() and not isinstance(env, Refittable):
            raise ConfigError(
                f"eval.{next(iter(self.keys()))} can't be set: this environment has no other arms, "
                "no obstacles and no robot model."
            )
        if not (self.arm or self.obstacle):
            return nullcontext(env)
        return closing(cast(Refittable, env).refitted(self.arm, seed if self.obstacle else None))

    def knowledge(self, model: Model, env: Environment, seed: int) -> dict[str, Any]:
        """The keywords for `model.policy` in the scene of `seed`."""
        if not self.robot_model:
            return {}
        if "robot" not in inspect.signature(model.policy).parameters:
            raise ConfigError("eval.robot_model can't be true: this policy takes no robot.")
        env.reset(seed)
        robot, obstacles = cast(Refittable, env).robot_and_obstacles()
        return {"robot": robot, "obstacles": obstacles}
