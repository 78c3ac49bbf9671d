"""Skills from several models, each with its own keypoints."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
import tapas.vision
from tapas.experiments.cli import main
from tapas.vision import VisionConfig
from tests.vision.sighted import Oracle, picture
from tests.vision.tabletop import looking_at, photograph, reaching, scene

BAR, CUBE = scene(10)
pytestmark = pytest.mark.usefixtures("colour_models")
_MODELS = []


@pytest.fixture
def models(colour_models):
    """To the bar and to the cube. Each calls its own object "it", and knows the other too."""
    for order in () if _MODELS else (1, -1):
        boxes = [scene(seed) for seed in range(3)]
        boxes = [[bar, replace(cube, yaw=0.1)][::order] for bar, cube in boxes]
        demos = [reaching(own, seed) for seed, own in enumerate(boxes)]
        pixels = [demos[0].images["wrist"].project(box.point()).tolist() for box in boxes[0]]
        config = VisionConfig(pixels=dict(zip(("it", "other"), pixels, strict=True)))
        _MODELS.append(tapas.vision.fit(demos, vision=config))
    return _MODELS


def ends(model, boxes=(BAR, CUBE)):
    """Where the hand is as each skill ends."""
    policy, seen, last = model.policy(), looking_at(photograph(boxes)), {}
    while not (action := policy.act(seen)).final:
        seen, last[action.skill] = tapas.Observation(0.0, action.pose), action.pose[:3]
    return np.array(list(last.values()))


def test_one_name_in_two_models_is_two_objects(models, tmp_path):
    first, second = tapas.vision.merge(*models)
    tapas.Model([*first.skills, *second.skills], keypoints=first.keypoints).save(tmp_path / "a.npz")
    model = tapas.load_model(tmp_path / "a.npz")
    reached = ends(model)[[len(first.skills) - 1, -1]]
    np.testing.assert_allclose(reached, [BAR.point(), CUBE.point()], atol=0.005)


def test_an_object_that_two_models_know_is_found_for_both_also_when_merged_again(models, tmp_path):
    merged = tapas.vision.merge(tapas.vision.merge(*models)[0], models[1])[0]
    merged.save(tmp_path / "a.npz")
    keypoints = tapas.load_model(tmp_path / "a.npz").keypoints
    matches = keypoints.locate({"wrist": photograph([BAR, CUBE])})
    for name in ("it@1@1", "other@2@1", "other@2"):
        assert matches[name].frame[:3] == pytest.approx(BAR.point(), abs=0.005)


def test_each_part_is_told_where_its_own_keypoints_were(models):
    parts = [Oracle(["it", "other"]) for _ in models]
    merged = tapas.vision.merge(*map(tapas.Model.with_keypoints, models, parts))[0]
    merged.keypoints.locate(picture({}), hand="hand", near={"it@1": 1, "it@2": 2, "other@2": 3})
    assert [part.calls for part in parts] == [
        [("hand", {"it": 1})],
        [("hand", {"it": 2, "other": 3})],
    ]


def test_options_reach_every_part(models):
    keypoints = tapas.vision.merge(*models)[1].keypoints.using(encoder="folder")
    assert [part.config.encoder for part in keypoints.parts.values()] == ["folder"] * 2


def compose(models, folder, bind):
    for n, model in enumerate(models):
        model.save(folder / f"{n}.npz")
    entries = [
        f"{{model:{folder}/{n}.npz,skill:{s}{bind * (n == 1)}}}"
        for n, model in enumerate(models)
        for s in range(len(model.skills))
    ]
    return main(["compose", f"skills=[{','.join(entries)}]", f"out={folder}/new.npz"])


@pytest.mark.parametrize(
    ("bind", "goal"), [("", CUBE), (",bind:{it:other}", BAR), (",bind:{it:other@1}", CUBE)]
)
def test_the_verb_keeps_the_keypoints_of_both(models, tmp_path, bind, goal):
    assert not compose(models, tmp_path, bind)
    assert ends(tapas.load_model(tmp_path / "new.npz"))[-1] == pytest.approx(
        goal.point(), abs=0.005
    )


def test_a_name_that_could_be_of_two_models_is_refused(models, tmp_path, capsys):
    plain = tapas.Model(models[0].skills)
    assert compose([models[0], plain, models[1]], tmp_path, ",bind:{it:other}")
    assert "Bind to other@1 or other@3" in capsys.readouterr().err
