"""The scene file of `tapas plan`."""

import json
import warnings

import numpy as np
import pytest

import tapas
from tapas import TapasError
from tapas.demos.scene import load_scene
from tapas.experiments.cli import main
from tests.demos.samples import POSE, as_text, sample, table, xyzw

SCENE = sample(7)
START, CUP, PLATE = SCENE.pose[0], SCENE.frames["cup"], SCENE.frames["plate"]
IN_MM = np.r_[[1000] * 3, [1] * 4]


def document(start, cup, plate):
    return json.dumps({"Start": start, "frames": {"CUP": cup, "plate": plate}}, default=list)


def labelled(pose):
    return dict(reversed(list(zip(POSE, pose, strict=False))))


FILES = {
    "lists.json": (document(START, CUP, PLATE), {}),
    "labels.yaml": (document(*map(labelled, (START, CUP, PLATE))), {"quaternion_order": "xyzw"}),
    "other units.yaml": (
        document(xyzw(START) * IN_MM, xyzw(CUP) * IN_MM, PLATE * 1000),
        {"length_unit": "mm", "quaternion_order": "xyzw"},
    ),
    "one row.csv": (as_text({k: v[:1] for k, v in table(SCENE).items() if k != "time"}, ";"), {}),
    "starts closed.csv": (as_text(table(SCENE) | {"gripper": 1 - SCENE.gripper}), {}),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_scene(tmp_path, name):
    text, options = FILES[name]
    (tmp_path / name).write_text(text)
    scene = load_scene(tmp_path / name, tapas.ImportOptions(**options), ["cup", "plate"])
    found = np.r_[scene.pose, scene.frames["cup"], scene.frames["plate"]]
    np.testing.assert_allclose(found, np.r_[START, CUP, PLATE])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (document(START * IN_MM, CUP, PLATE), "length_unit=mm"),
        (document({"position": START[:3]}, CUP, PLATE), "keys position"),
        (document(START, CUP[:6], PLATE), "frame 'CUP' has shape"),
        (document(START, CUP, PLATE).replace("plate", "Cup"), "two spellings"),
    ],
    ids=range(4),
)
def test_a_doubtful_scene_is_refused(tmp_path, text, words):
    (tmp_path / "scene.json").write_text(text)
    with pytest.raises(TapasError, match=rf"scene\.json.*{words}"):
        load_scene(tmp_path / "scene.json", tapas.ImportOptions(), ["cup"])


def test_a_plan_replaces_a_plan_but_not_a_recording_with_its_header(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="ignore"):
        tapas.fit([sample(seed) for seed in range(4)]).save("model.npz")
    (tmp_path / "scene.json").write_text(document(START, CUP, PLATE))
    recording = as_text(dict(list(table(SCENE).items())[:9]))
    (tmp_path / "take.csv").write_text(recording)
    command = ["plan", "model=model.npz", "scene=scene.json"]
    assert [main([*command, f"out={out}"]) for out in (".", "plan.csv", "take.csv")] == [0, 0, 1]
    assert (tmp_path / "take.csv").read_text() == recording
