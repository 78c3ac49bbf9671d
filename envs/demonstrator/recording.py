"""Run a script in an environment and write down what a recorder would see."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from tapas import Action, Demo, Observation
from tapas.envs.demonstrator.hand import Hand
from tapas.envs.demonstrator.style import Clean, Sloppy
from tapas.envs.interface import STYLES, DemonstrationError, Environment
from tapas.errors import require_choice

Script: TypeAlias = Callable[[Hand], None]

_SETTLING_TIME = 0.3
_STYLE_STREAM = 1  # keeps the style's random numbers apart from the scene's


def demonstrate(
    env: Environment,
    script: Script,
    seed: int,
    style: str = "clean",
    *,
    symmetries: Mapping[str, str] | None = None,
    gripper_time: float = 0.8,
) -> Demo:
    """Record `script` in the scene of `seed`, using only `env.reset`, `step` and `horizon`.

    A row holds what was measured after a step, and the commands of that step. Row 0 commands the
    arm to stay where it is. The width is recorded if the environment observes it.
    `gripper_time` is the seconds that the fingers take from open to shut.

    Raises:
        DemonstrationError: unless the task is solved when the script ends, within the horizon.
    """
    require_choice("The demonstrator's style", style, STYLES)
    recorder = _Recorder(env, seed)
    manner = Clean() if style == "clean" else Sloppy(np.random.default_rng([seed, _STYLE_STREAM]))
    hand = Hand(recorder.step, recorder.seen[0], manner, gripper_time)
    hand.wait(manner.idle())
    script(hand)
    hand.wait(_SETTLING_TIME + manner.idle())
    if not recorder.success:
        raise recorder.failure("the task wasn't solved when the script ended")
    seen, sent = recorder.seen, recorder.sent
    widths = [o.width for o in seen if o.width is not None]
    has_width = len(widths) == len(seen)
    return Demo(
        time=[o.time for o in seen],
        pose=manner.measure(np.array([o.pose for o in seen])),
        gripper=[a.gripper for a in sent] if has_width else [o.gripper for o in seen],
        frames={n: manner.measure(np.array([o.frames[n] for o in seen])) for n in seen[0].frames},
        symmetries=symmetries,
        name=f"seed {seed}",
        command=[a.pose for a in sent],
        width=widths if has_width else None,
    )


class _Recorder:
    def __init__(self, env: Environment, seed: int) -> None:
        self._env, self._seed = env, seed
        self.seen = [env.reset(seed)]
        self.sent = [Action(self.seen[0].pose, self.seen[0].gripper)]
        self.success = False

    def step(self, action: Action) -> Observation:
        if len(self.seen) > self._env.horizon:
            raise self.failure(f"the script outlasts the horizon of {self._env.horizon} steps")
        step = self._env.step(action)
        if step.failure is not None:
            raise self.failure(step.failure)
        self.seen.append(step.observation)
        self.sent.append(action)
        self.success = step.success
        return step.observation

    def failure(self, reason: str) -> DemonstrationError:
        return DemonstrationError(
            f"The demonstrator failed in the scene of seed {self._seed}: {reason}."
        )
