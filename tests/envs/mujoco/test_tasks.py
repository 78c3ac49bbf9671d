"""The benchmark's rules. `tapas validity` measures the rates on far more scenes."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas import Action
from tapas.envs.interface import DemonstrationError
from tapas.envs.mujoco import MujocoEnvironment
from tapas.envs.mujoco.distractors import DISTRACTORS, place_distractors
from tapas.envs.mujoco.layout import draw_layout
from tapas.envs.mujoco.tasks.push_buttons import PushButtons
from tapas.geometry import pose
from tests.envs.mujoco.catalogue import NARROW, TASKS, environment

VARIED = [task for task in TASKS if task not in (*NARROW, "unbake_bread")]
FITTED = {"tray"}  # it lies in the oven, and so varies as furniture does


@cache
def placements(task):
    """x, y and yaw (150, 3) of each body, after the scenes that don't fit were drawn again."""
    definition = environment(task).task
    bodies = (*definition.bodies(), *DISTRACTORS)

    def arrange(layout):
        definition.arrange(layout)
        place_distractors(layout)

    scenes = [draw_layout(bodies, arrange, np.random.default_rng(n)).poses for n in range(150)]
    found = {}
    for body in filter(lambda body: body.frame, bodies):
        poses = np.array([scene[body.name] for scene in scenes])
        yaw = Rotation.from_quat(poses[:, [4, 5, 6, 3]]).as_euler("zyx", degrees=True)[:, 0]
        found[body] = np.column_stack([poses[:, :2], yaw])
    return found


def test_there_are_twenty_two_tasks_and_one_for_skill_reuse():
    assert len(set(TASKS) - {"unbake_bread"}) == 22


@pytest.mark.parametrize("task", VARIED)
def test_objects_and_furniture_fill_their_ranges(task):
    for body, values in placements(task).items():
        is_loose = body.mass is not None and body.name not in FITTED
        least = np.array([0.2, 0.25, 90] if is_loose else [0.15, 0.2, 50])
        assert (np.ptp(values, axis=0) >= 0.93 * least).all(), body.name
        assert (values.std(axis=0) >= 0.85 * least / np.sqrt(12)).all(), body.name


def test_the_narrow_scenes_are_the_papers():
    block, bottle = (next(iter(placements(task).values())) for task in NARROW[::-1])
    np.testing.assert_allclose(np.ptp(block, axis=0), [0.1, 0.1, 0], atol=0.005)
    np.testing.assert_allclose(np.ptp(bottle, axis=0), [0, 0.05, 0], atol=0.005)


def test_the_arm_starts_anywhere_within_three_centimetres():
    starts = [environment("open_drawer").reset(seed).pose[:3] for seed in range(100)]
    np.testing.assert_allclose(np.ptp(starts, axis=0), 0.06, atol=0.004)


@pytest.mark.parametrize("task", TASKS)
def test_three_distractors_are_among_the_frames_and_the_order_hides_them(task):
    frames = list(environment(task).reset(0).frames)
    assert len({body.name for body in DISTRACTORS} & set(frames)) >= 3
    assert frames == sorted(frames)


@pytest.mark.parametrize("task", TASKS)
def test_nothing_is_welded_or_driven_but_the_arm(task):
    model = environment(task).model
    assert model.nmocap == 0
    coupled = [model.joint(int(n)).name for n in (*model.eq_obj1id, *model.eq_obj2id)]
    assert coupled == ["arm/left", "arm/right"]
    assert all(model.joint(int(n)).name.startswith("arm/") for n in model.actuator_trnid[:, 0])


@pytest.mark.parametrize("task", [t for t in TASKS if t not in ("push_buttons", *NARROW)])
def test_the_right_motion_in_the_air_above_the_objects_solves_nothing(task):
    env = environment(task)
    demo = env.demonstrate(0)
    env.reset(0)
    lifted = demo.pose + 0.3 * np.eye(7)[2]
    assert not any(
        env.step(Action(p, g)).success for p, g in zip(lifted, demo.gripper, strict=True)
    )


def test_a_button_out_of_turn_ends_the_episode():
    class Backwards(PushButtons):
        def script(self, hand):
            hand.close()
            hand.reach(
                pose.join(hand.frame("blue_button")[:3] + 0.08 * np.eye(3)[2], hand.pose[3:])
            )
            hand.shift((0, 0, -0.081))

    with pytest.raises(DemonstrationError, match="wrong_order"):
        MujocoEnvironment(Backwards()).demonstrate(0)


@pytest.mark.parametrize("seed", [0, 1])
def test_unbake_bread_starts_as_bake_bread_ends(seed):
    end = environment("bake_bread").demonstrate(seed).frames_at(-1)
    start = environment("unbake_bread").reset(seed).frames
    assert list(start) == list(end)
    for name in start:
        metres, radians = pose.distance(start[name], end[name])
        assert metres < 0.015, name
        assert radians < 0.06, name
