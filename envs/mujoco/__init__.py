"""The embedded benchmark: a Franka arm at a table in MuJoCo, and the words to write a task in."""

from tapas.envs.demonstrator import Hand, grip, offset, raised
from tapas.envs.mujoco.bodies import Body, fixed, hinge, loose, slider
from tapas.envs.mujoco.environment import MujocoEnvironment, make
from tapas.envs.mujoco.gym import register_tasks
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.shapes import Shape, box, capsule, cylinder, ring, sphere, walls
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task

__all__ = [
    "Body",
    "Hand",
    "Layout",
    "MujocoEnvironment",
    "Shape",
    "State",
    "Task",
    "box",
    "capsule",
    "cylinder",
    "fixed",
    "grip",
    "hinge",
    "loose",
    "make",
    "offset",
    "raised",
    "ring",
    "slider",
    "sphere",
    "walls",
]

register_tasks()
