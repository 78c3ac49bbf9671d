"""Our subclasses of RLBench's. They are made on demand, because RLBench may be missing."""

from collections.abc import Sequence
from typing import Any

from tapas.arrays import Array
from tapas.envs.rlbench.conventions import pose_from_xyzw
from tapas.errors import ConfigError
from tapas.geometry import pose

FRAMES = "tapas_frames"
"""The key in an observation's `misc` that holds the named poses, in our convention."""

_SAME_PLACE = 1e-4  # metres
_SAME_ANGLE = 1e-3  # radians
_DROPPING_STEPS = 10  # as many as RLBench waits


def with_frames(task_class: Any, names: Sequence[str]) -> Any:
    """The same task, but every observation carries the named objects' poses.

    RLBench's own `task_low_dim_state` has no names, and its callback for demos skips the first
    observation. Once the task is loaded, it is the `instance` of the returned class.
    """
    from pyrep.objects import Object

    class Task(task_class):
        def __init__(self, *args: Any, **kwargs: Any) -> None:
            super().__init__(*args, **kwargs)
            self._last_seen: dict[str, Array] = {}
            type(self).instance = self

        def init_episode(self, index: int) -> Any:
            self._last_seen = {}
            return super().init_episode(index)

        def decorate_observation(self, observation: Any) -> Any:
            # Some tasks create objects for each episode, or delete them: look them up each time.
            for name in names:
                if Object.exists(name):
                    self._last_seen[name] = pose_from_xyzw(Object.get_object(name).get_pose())
                elif name not in self._last_seen:
                    raise _unknown_object(name, self)
            observation = super().decorate_observation(observation)
            observation.misc[FRAMES] = {name: p.copy() for name, p in self._last_seen.items()}
            return observation

    Task.__name__ = task_class.__name__  # RLBench finds a task's scene by the name of its class.
    return Task


def holding_planner() -> Any:
    """RLBench's planning mode, which lets time pass if the arm is already at the target.

    PyRep divides by the length of a path: one of length zero would send NaN to the joints.
    """
    from rlbench.action_modes.arm_action_modes import EndEffectorPoseViaPlanning

    class HoldingPlanner(EndEffectorPoseViaPlanning):
        def action(self, scene: Any, action: Array) -> None:
            tip = pose_from_xyzw(scene.robot.arm.get_tip().get_pose())
            metres, radians = pose.distance(tip, pose_from_xyzw(action))
            if metres < _SAME_PLACE and radians < _SAME_ANGLE:
                scene.step()
            else:
                super().action(scene, action)

    return HoldingPlanner()


def releasing_gripper() -> Any:
    """RLBench's discrete gripper, which also lets go of a wide object.

    It takes fingers that are more than 0.9 apart for open already, and would keep their hold.
    """
    from rlbench.action_modes.gripper_action_modes import Discrete

    class ReleasingGripper(Discrete):
        def action(self, scene: Any, action: Array) -> None:
            super().action(scene, action)
            if action[0] > 0.5 and scene.robot.gripper.get_grasped_objects():
                scene.robot.gripper.release()
                self._actuate(1.0, scene)
                for _ in range(_DROPPING_STEPS):
                    scene.step()

    return ReleasingGripper()


def _unknown_object(name: str, task: Any) -> ConfigError:
    present = sorted(thing.get_name() for thing in task.get_base().get_objects_in_tree())
    return ConfigError(
        f"task.rlbench.frames has {name!r}, but {task.get_name()} has no such object. "
        f"Choose from: {', '.join(present)}."
    )
