"""The paper's two tasks, registered with ManiSkill2 beside its own."""

from typing import Any

import numpy as np
from mani_skill2.envs.pick_and_place.base_env import StationaryManipulationEnv
from mani_skill2.envs.pick_and_place.pick_cube import PickCubeEnv
from mani_skill2.sensors.camera import CameraConfig
from mani_skill2.utils.registration import register_env
from mani_skill2.utils.sapien_utils import look_at, vectorize_pose
from sapien.core import Pose


class _OneBox(StationaryManipulationEnv):
    """A Panda and one loose box, with sparse rewards."""

    SUPPORTED_REWARD_MODES = ("sparse",)
    half_size: tuple[float, float, float]

    def _load_actors(self) -> None:
        self._add_ground()
        self.obj = self._build_cube(self.half_size)

    def _get_obs_extra(self) -> dict[str, Any]:
        extra = {"tcp_pose": vectorize_pose(self.tcp.pose)}
        if self.obs_mode in ("state", "state_dict"):
            extra["obj_pose"] = vectorize_pose(self.obj.pose)
        return extra

    def _register_render_cameras(self) -> CameraConfig:
        pose = look_at([0.7, 0.3, 0.55], [-0.05, 0.1, 0.2])
        return CameraConfig("render_camera", pose.p, pose.q, 512, 512, 1, 0.01, 10)


@register_env("TapasPushBlock-v0", max_episode_steps=500)
class PushBlockEnv(_OneBox):
    """An 8 cm cube, placed within 10 x 10 cm, is pushed 20 cm sideways, to within 5 cm."""

    half_size = (0.04, 0.04, 0.04)

    def _load_actors(self) -> None:
        super()._load_actors()
        builder = self._scene.create_actor_builder()
        builder.add_box_visual(half_size=[0.04, 0.04, 0.0005], color=[0, 1, 0])
        self.goal_site = builder.build_static("goal_site")

    def _initialize_actors(self) -> None:
        x, y = self._episode_rng.uniform(-0.05, 0.05, 2)
        self.obj.set_pose(Pose([x, y, 0.04]))
        self.goal_site.set_pose(Pose([x, y + 0.2, 0]))

    @property
    def goal_pos(self) -> np.ndarray:
        """(3,), where the block's centre should end up."""
        return self.goal_site.pose.p + np.array([0, 0, 0.04])

    def evaluate(self, **kwargs: Any) -> dict[str, bool]:
        return {"success": bool(np.linalg.norm(self.obj.pose.p - self.goal_pos) <= 0.05)}


@register_env("TapasLiftBottle-v0", max_episode_steps=500)
class LiftBottleEnv(_OneBox):
    """A 4 x 4 x 20 cm box, placed along 5 cm, is held still with its centre 30 cm up."""

    half_size = (0.02, 0.02, 0.1)
    check_robot_static = PickCubeEnv.check_robot_static

    def _initialize_actors(self) -> None:
        # Beside the gripper, because a Panda's wrist can't point straight ahead at this height.
        self.obj.set_pose(Pose([self._episode_rng.uniform(-0.025, 0.025), 0.25, 0.1]))

    def evaluate(self, **kwargs: Any) -> dict[str, bool]:
        return {"success": bool(self.obj.pose.p[2] >= 0.3 and self.check_robot_static())}
