"""Any ManiSkill2 task without its renderer, so that it needs no GPU and no Vulkan driver.

ManiSkill2 opens a Vulkan device even for state observations, and has no switch against it. Here
everything that concerns appearance is dropped. Shapes, masses, random numbers and success tests
are the task's own.
"""

from functools import cache
from typing import Any
from unittest import mock

import sapien.core as sapien

_SAPIEN_ENGINE = sapien.Engine


@cache
def engine() -> sapien.Engine:
    """This process's physics engine. SAPIEN has only one, and complains if asked for a second."""
    return _SAPIEN_ENGINE()


class _Ignored:
    """Stands in for the renderer and its materials: takes any call or setting, and does nothing."""

    def __call__(self, *args: Any, **kwargs: Any) -> "_Ignored":
        return _Ignored()

    def __getattr__(self, name: str) -> "_Ignored":
        return _Ignored()


class _WithoutVisuals:
    """A scene, or one of its actor builders, that leaves out visual shapes."""

    def __init__(self, wrapped: Any) -> None:
        self._wrapped = wrapped

    def create_actor_builder(self) -> "_WithoutVisuals":
        return _WithoutVisuals(self._wrapped.create_actor_builder())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("add_") and "visual" in name:
            return _Ignored()
        return getattr(self._wrapped, name)


class _Headless:
    """Goes before a task's class among the bases, and overrides the steps that draw."""

    _scene: Any

    def _setup_cameras(self) -> None:
        pass

    def _setup_lighting(self) -> None:
        pass

    def _add_ground(self, altitude: float = 0.0, render: bool = True) -> Any:
        return self._scene.add_ground(altitude=altitude, render=False)

    def _load_actors(self) -> None:
        scene = self._scene
        self._scene = _WithoutVisuals(scene)
        try:
            super()._load_actors()  # type: ignore[misc]
        finally:
            self._scene = scene


def make_headless(task_class: type, **options: Any) -> Any:
    """An instance of a ManiSkill2 task's class that simulates but can't draw."""
    headless = type(task_class.__name__, (_Headless, task_class), {})
    stand_in = mock.Mock(create_scene=engine().create_scene)
    with mock.patch.multiple(sapien, Engine=lambda: stand_in, SapienRenderer=_Ignored()):
        return headless(**options)


def make_visible(task_class: type, **options: Any) -> Any:
    """An instance that can draw, off screen. Without Vulkan this may crash the process."""
    with mock.patch.object(sapien, "Engine", engine):
        return task_class(renderer_kwargs={"offscreen_only": True}, **options)
