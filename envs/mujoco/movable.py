"""Moving the objects of a running scene, as a person who is in the robot's way would."""

from collections.abc import Mapping

import mujoco
import numpy as np

from tapas.arrays import Array, norm

_WORLD, _ARM_TREE = 0, 0
_AMPLE = 0.1
"""Metres of room that are enough for the hand."""
_BESIDE = 0.04
"""Metres between loose objects that form a heap."""
_PRESSED = 0.001
"""Metres within which two bodies merely touch."""
_ARM_WEIGHT = 2.0
"""The arm will get out of the way, so a gap to it counts for more."""
_REACH = 0.35, 0.75
"""Metres from the arm's base between which it works comfortably."""


class MovableObjects:
    """A `tapas.envs.interface.Movable`. Offsets count from where the objects are now."""

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, ids: Mapping[str, int]) -> None:
        self._model, self._data, self._ids = model, data, ids
        self._first = np.concatenate([data.xpos, data.xquat], axis=1)
        self._root_of_geom = model.body_rootid[model.geom_bodyid]
        self._arm = int(model.body_rootid[model.body_treeid == _ARM_TREE][0])
        self._roots = sorted({self._root(name) for name in ids})
        self._supports = {root: self._beneath(root) for root in self._roots if self._is_free(root)}
        self._riders = {root: self._riders_of(root) for root in self._roots}

    def whole(self, name: str) -> str:
        """The furniture that a part belongs to, or else the object itself."""
        return str(self._model.body(self._root(name)).name)

    def is_loose(self, name: str) -> bool:
        """Whether it can be picked up."""
        return self._is_free(self._root(name))

    def is_touched(self, name: str) -> bool:
        """Whether the arm touches it or its heap, itself or with a tool."""
        pairs = self._root_of_geom[self._data.contact.geom]
        tools = [root for root in pairs[(pairs == self._arm).any(axis=1)].flat if root != _WORLD]
        touched = pairs[np.isin(pairs, [self._arm, *filter(self._is_free, tools)]).any(axis=1)]
        return bool(np.isin(touched, self._riders[self._root(name)]).any())

    def room(self, name: str, offset: Array) -> float:
        """Metres around it after `put`, up to 0.1. Negative if it can't be put there."""
        model, data, root = self._model, self._data, self._root(name)
        saved = data.qpos.copy(), data.qvel.copy(), model.body_pos.copy()
        self.put(name, offset)
        group, support = self._riders[root], self._beneath(root)[0]
        radius, before = np.hypot(*data.xpos[root, :2]), np.hypot(*self._first[root, :2])
        is_in_reach = min(_REACH[0], before) <= radius <= max(_REACH[1], before)
        room = -1.0
        stands = support in (_WORLD, self._supports.get(root, (_WORLD,))[0])
        if (
            is_in_reach
            and stands
            and (support == _WORLD or self._gap(group, [support]) > -_PRESSED)
        ):
            others = list(set(self._roots) - {*group, support})
            room = min(self._gap(group, others), _ARM_WEIGHT * self._gap(group, [self._arm]))
        data.qpos[:], data.qvel[:], model.body_pos[:] = saved
        self._locate()
        return room

    def put(self, name: str, offset: Array) -> None:
        """Stand it as it stood, `offset` (2,) away, with what lay on it or in its heap."""
        for root in self._riders[self._root(name)]:
            pose = self._first[root] + np.pad(offset, (0, 5))
            if self._is_free(root):
                self._set_down(root, pose)
            else:
                self._model.body_pos[root] = pose[:3]
                self._locate()

    def _set_down(self, root: int, pose: Array) -> None:
        """At this pose, or lower if it is clear of what it stood on."""
        joint, (support, height) = (
            self._data.joint(self._model.body_jntadr[root]),
            self._supports[root],
        )
        joint.qpos, joint.qvel = pose, 0.0
        self._locate()
        if support != _WORLD and self._gap([root], [support]) > _PRESSED:
            joint.qpos[2] -= self._beneath(root)[1] - height
            self._locate()

    def _locate(self) -> None:
        """While bodies may sleep, MuJoCo doesn't look where the furniture is."""
        options, flags = self._model.opt, self._model.opt.enableflags
        options.enableflags = 0
        mujoco.mj_kinematics(self._model, self._data)
        options.enableflags = flags

    def _root(self, name: str) -> int:
        return int(self._model.body_rootid[self._ids[name]])

    def _is_free(self, root: int) -> bool:
        return bool(self._model.body_dofnum[root])

    def _beneath(self, root: int) -> tuple[int, float]:
        """What a body stands on, and the metres down to that from just above its origin."""
        geom, above = np.zeros(1, np.int32), self._data.xpos[root] + [0, 0, 0.005]
        down = np.array([0.0, 0.0, -1.0])
        metres = mujoco.mj_ray(self._model, self._data, above, down, None, True, root, geom)
        return (int(self._root_of_geom[geom[0]]) if metres >= 0 else _WORLD), max(metres, 0.0)

    def _riders_of(self, root: int) -> list[int]:
        group = [root]
        for member in group:
            for other, (support, _) in self._supports.items():
                if other not in group and (support == member or self._are_heaped(member, other)):
                    group.append(other)
        return group

    def _are_heaped(self, a: int, b: int) -> bool:
        """Things of one mass and within a finger's reach of each other."""
        is_alike = self._is_free(a) and self._model.body_mass[a] == self._model.body_mass[b]
        return bool(is_alike and self._gap([a], [b]) < _BESIDE)

    def _gap(self, some: list[int], others: list[int]) -> float:
        model, data = self._model, self._data
        a, b = (np.flatnonzero(np.isin(self._root_of_geom, roots)) for roots in (some, others))
        apart = norm(data.geom_xpos[a, None] - data.geom_xpos[b])
        near = np.argwhere(apart < model.geom_rbound[a, None] + model.geom_rbound[b] + _AMPLE)
        gaps = (mujoco.mj_geomDistance(model, data, a[i], b[j], _AMPLE, None) for i, j in near)
        return min(gaps, default=_AMPLE)
