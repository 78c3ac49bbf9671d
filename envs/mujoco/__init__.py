"""The embedded benchmark: a Franka arm at a table in MuJoCo, and the words to write a task in."""

from envs.demonstrator import Hand, grip, offset, raised
from envs.mujoco.bodies import Body, fixed, hinge, loose, slider
from envs.mujoco.environment import MujocoEnvironment, make
from envs.mujoco.gym import register_tasks
from envs.mujoco.layout import Layout
from envs.mujoco.shapes import Shape, box, capsule, cylinder, ring, sphere, walls
from envs.mujoco.state import State
from envs.mujoco.task import Task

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
