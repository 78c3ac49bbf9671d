"""The Python of the released docs, spelled as it was there."""

import dataclasses
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import tapas
import tapas.vision
from tests.release.motion import recorded
from tests.synthetic import new_scenes, pick_and_place
from tests.vision import tabletop
from tests.vision.conftest import colour_models  # noqa: F401

DEMOS = pick_and_place(count=4, distractors=0)
(SCENE,) = new_scenes(1, distractors=0)
GYMNASIUM_TASKS = """
    BakeBread LiftBottle MakeCoffee OpenCabinet OpenDrawer PickAndPlace PlaceCups PourDrink
    PushBlock PushButtons SlideBlock StackWine StoreInDrawer SweepBlocks SweepToDustpan UnbakeBread
"""


def grasp_of(path):
    return path.pose[path.gripper < 0.5, :3][0]


def test_fit_plan_save_and_act():
    demos = [tapas.Demo(d.time, d.pose, d.gripper, d.frames, {"plate": "z"}, d.name) for d in DEMOS]
    tapas.save_demos(demos, "demos.npz")
    demos = tapas.load_demos("demos.npz")
    assert "4 demos" in tapas.describe_demos(demos)
    assert (demos[0].name, demos[0].symmetries) == ("take0", {"plate": "z"})
    model = tapas.fit(demos)
    assert "cup" in str(model)
    assert "mm" in str(tapas.leave_one_out(demos))

    start, frames = demos[0].pose[0], demos[0].frames_at(0)
    path = model.plan(start=start, frames=frames)
    assert isinstance(path, tapas.Path)
    assert path.pose.shape == (len(path.time), 7) == (len(path.gripper), 7)
    assert grasp_of(path) == pytest.approx(grasp_of(demos[0]), abs=0.005)

    model.save("model.npz")
    control = dataclasses.replace(model.config.control, postprocessing="toppra")
    policy = tapas.load_model("model.npz").policy(control)
    observation = tapas.Observation(time=0.0, pose=start, gripper=1.0, frames=frames)
    policy.reset(observation)
    action = policy.act(observation)
    assert action.pose[:3] == pytest.approx(start[:3], abs=0.03)
    assert (action.gripper, action.final) == (1, False)


@pytest.mark.parametrize(
    "config",
    [
        tapas.Config(driver="state", mixture=tapas.MixtureConfig(em_steps=2, em_tolerance=1e-3)),
        tapas.Config("state", "naive", control=tapas.ControlConfig("none", False, "monte_carlo")),
        tapas.Config(segmentation=tapas.SegmentationConfig(enabled=False)),
        tapas.Config(selection=tapas.SelectionConfig(mode="global", evidence=3)),
        tapas.Config(selection=tapas.SelectionConfig(mode="all")),
        tapas.Config(mixture=tapas.MixtureConfig(8, 0, 1e-4, 0.2, 0.002, 0.02, False)),
        tapas.Config(control=tapas.ControlConfig(limits=tapas.Limits(0.3, 1, 1, 3))),
    ],
)
def test_each_option_gives_a_model_that_reaches_the_cup(config):
    model = tapas.fit(DEMOS, config)
    assert model.config == config
    path = model.plan(SCENE.start, SCENE.frames)
    assert grasp_of(path) == pytest.approx(SCENE.grasp[:3], abs=0.03)


@pytest.mark.parametrize("source", ["new", "released"])
def test_skills_are_inspected_and_reused(models, source):
    model = tapas.fit(DEMOS) if source == "new" else tapas.load_model(models / "em_steps.npz")
    holding = [skill.segment.gripper.mean() < 0.5 for skill in model.skills]
    assert (holding[0], any(holding), holding[-1]) == (False, True, False)
    backwards = tapas.Model([skill.reversed() for skill in reversed(model.skills)])
    assert "plate" in backwards.skills[1].frames
    skills = [s.rebound({"cup": "mug"}) for s in model.skills]
    tapas.Model(skills, model.config).save("mug.npz")
    frames = {"mug": SCENE.frames["cup"], "plate": SCENE.frames["plate"]}
    path = tapas.load_model("mug.npz").plan(SCENE.start, frames)
    assert grasp_of(path) == pytest.approx(SCENE.grasp[:3], abs=0.005)


def test_recordings_are_imported_with_options():
    Path("takes").mkdir()
    header = "time,x,y,z,qw,qx,qy,qz,jaw,cup.x,cup.y,cup.z"
    for demo in DEMOS:
        cup = np.tile(demo.frames["cup"][:3], (len(demo.time), 1))
        millimetres = np.c_[1000 * demo.pose[:, :3], demo.pose[:, 3:], 1 - demo.gripper, 1000 * cup]
        table = np.c_[demo.time, millimetres]
        np.savetxt(f"takes/{demo.name}.csv", table, "%.6f", ",", header=header, comments="")
    options = tapas.ImportOptions(
        columns={"gripper": "jaw"}, length_unit="mm", gripper_open="low", limit=2
    )
    for demo, original in zip(tapas.load_demos("takes", options), DEMOS[:2], strict=True):
        assert grasp_of(demo) == pytest.approx(grasp_of(original), abs=1e-6)


def test_errors_and_warnings_have_their_released_types():
    with pytest.warns(tapas.TapasWarning):
        model = tapas.fit(DEMOS[:1])
    with pytest.raises(tapas.TapasError, match="cup"):
        model.plan(SCENE.start, {})


@pytest.mark.usefixtures("colour_models")
def test_keypoints_are_learned_located_and_missed():
    demos = [tabletop.reaching(tabletop.scene(seed), seed) for seed in range(3)]
    model = tapas.vision.fit(demos, tapas.Config(), tapas.vision.VisionConfig())
    model = tapas.Model(model.skills, model.config, model.keypoints.using(encoder="folder"))
    (scene, *_), _ = recorded("keypoints")
    match = model.keypoints.locate({"wrist": scene.images["wrist"]})["keypoint_0"]
    assert match.frame[:3] == pytest.approx(tabletop.scene(10)[0].point(), abs=0.005)
    assert match.confidence > 0.45
    assert not match.problem
    bare = {"wrist": tabletop.photograph([])}
    assert bare["wrist"].back_project()[..., 2] == pytest.approx(0, abs=0.003)
    with pytest.raises(tapas.vision.KeypointError):
        model.policy().reset(tapas.Observation(0.0, scene.pose, 1.0, images=bare))


@pytest.mark.usefixtures("deep")
def test_the_baselines_are_trained_saved_and_loaded():
    from baselines import diffusion, lstm

    for method in (diffusion, lstm):
        config, logged = method.Config(steps=2, width=8, batch_size=4), []
        model = method.fit(DEMOS, config, checkpoint="checkpoint", log=logged.append)
        model.save(method.MODEL_FILE)
        assert method.load_model("model.safetensors").config == config
        assert logged[-1].keys() >= {"train_step", "loss", "learning_rate"}


def test_gymnasium_makes_the_released_ids():
    from envs.mujoco.gym import GymEnvironment

    env = gymnasium.make("envs.mujoco:tapas/OpenDrawer-v0")
    assert {f"tapas/{task}-v0" for task in GYMNASIUM_TASKS.split()} <= set(gymnasium.registry)
    first, info = env.reset(seed=0)
    assert {"time", "scene_seed"} <= set(info)
    observation, reward, terminated, truncated, info = env.step([*first["pose"], 1.0])
    assert (reward, terminated, truncated, info["is_success"]) == (0, False, False, False)
    assert (observation["gripper"].shape, info["failure"]) == ((1,), None)

    own = GymEnvironment("envs.mujoco.tasks.open_drawer.OpenDrawer")
    drawer = own.reset(seed=0)[0]["frames"]["middle_drawer"]
    assert drawer == pytest.approx(first["frames"]["middle_drawer"])
    env.close()
    own.close()
