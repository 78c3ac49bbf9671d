"""A model file of the release moves as it did. A new fit of the same demos may differ."""

from importlib import import_module

import numpy as np
import pytest

import tapas
from tests.release.motion import (
    CONTROLS,
    GAINS,
    assert_same_motion,
    commanded,
    planned,
    planned_rebound,
    policy_with,
    recorded,
)
from tests.vision.conftest import colour_models  # noqa: F401

pytestmark = pytest.mark.usefixtures("colour_models")

TIME_DRIVEN = ("format_1", "open_drawer", "slide_block", "sweep_blocks", "lift_bottle", "tp_gmm")
STATE_DRIVEN = ("state_factorized", "state_naive")
MODELS = (*TIME_DRIVEN, "em_steps", "one_demo_reversed", "keypoints", *STATE_DRIVEN)


@pytest.fixture
def model(models, name):
    return tapas.load_model(models / f"{name}.npz")


@pytest.mark.parametrize("name", MODELS)
def test_whole_plans_are_as_released(model, name):
    scenes, released = recorded(name)
    for n, scene in enumerate(scenes):
        assert_same_motion(planned(model, scene), released[f"plan.{n}"])


@pytest.mark.parametrize("name", MODELS)
def test_a_model_that_is_saved_again_moves_as_released(model, name):
    scenes, released = recorded(name)
    model.save("again.npz")
    again = tapas.load_model("again.npz")
    assert_same_motion(planned(again, scenes[-1]), released[f"plan.{len(scenes) - 1}"])
    assert_same_motion(commanded(again.policy(), scenes[0], "ideal"), released["ideal"])


@pytest.mark.parametrize("name", ["format_1", "slide_block", "sweep_blocks", "state_factorized"])
def test_rebound_skills_plan_as_released(model, name):
    scenes, released = recorded(name)
    assert_same_motion(planned_rebound(model, scenes[0]), released["rebound"])


@pytest.mark.parametrize(("scene", "arm"), list(enumerate(GAINS)))
@pytest.mark.parametrize("name", MODELS)
def test_actions_are_as_released(model, name, scene, arm):
    scenes, released = recorded(name)
    assert_same_motion(commanded(model.policy(), scenes[scene], arm), released[arm])


@pytest.mark.parametrize(
    ("name", "control"),
    [(name, control) for name in ("format_1", "lift_bottle") for control in CONTROLS["time"]]
    + [(name, control) for name in STATE_DRIVEN for control in CONTROLS["state"]],
)
def test_actions_with_other_control_options_are_as_released(model, name, control):
    scenes, released = recorded(name)
    actions = commanded(policy_with(model, control), scenes[2], "lagging")
    assert_same_motion(actions, released[control])


@pytest.mark.usefixtures("deep")
@pytest.mark.parametrize("name", ["lstm", "diffusion"])
def test_a_baseline_acts_as_released(models, name):
    model = import_module(f"baselines.{name}").load_model(models / f"{name}.safetensors")
    scenes, released = recorded(name)
    for scene, arm in zip(scenes, GAINS, strict=False):
        assert_same_motion(commanded(model.policy(), scene, arm, steps=60), released[arm])


@pytest.mark.parametrize("name", ["format_1"])
def test_released_skills_can_be_reversed(model, name):
    """Reversing fits anew, so only its meaning is fixed: it grasps where the model let go."""
    scenes, released = recorded(name)
    forwards = released["plan.0"]
    backwards = tapas.Model([skill.reversed() for skill in reversed(model.skills)])
    path = backwards.plan(forwards[-1, :7], scenes[0].frames)
    held = forwards[forwards[:, 7] < 0.5, :3]
    assert path.pose[path.gripper < 0.5, :3][0] == pytest.approx(held[-1], abs=0.01)


@pytest.mark.parametrize("change", [(0, 0.0011), (6, 0.01), (7, 0.1)])
def test_the_comparison_notices_a_change_in_one_step(change):
    released = recorded("format_1")[1]["plan.0"]
    column, amount = change
    moved = released.astype(float)
    moved[40, column] += amount
    with pytest.raises(AssertionError, match="from step 40"):
        assert_same_motion(moved, released)
    with pytest.raises(AssertionError, match="steps"):
        assert_same_motion(np.r_[released, released[-1:]], released)
