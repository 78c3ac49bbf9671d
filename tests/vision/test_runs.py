"""Runs with `frames=keypoints`: any policy, new images on request, and wrong matches."""

from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest

import tapas
from tapas.experiments.cli import main
from tapas.experiments.outputs.results import Episode, score
from tapas.experiments.replay import replay_episode
from tapas.experiments.runner.episodes import run_episode
from tapas.experiments.runner.keypoint_errors import anchors_of, errors_of
from tapas.vision import KeypointError, RGBDImage
from tapas.vision.values import Match
from tests.experiments.toy import SCENE, result_in
from tests.experiments.toy_env import OperatedToy, ToyEnvironment
from tests.vision.sighted import Oracle, picture
from tests.vision.tabletop import RED, Box, looking_at, photograph, scene

TASK = {"height": 0.1}


class Filmed(ToyEnvironment):
    """The cup is a red bar, under a camera."""

    def capture(self):
        image = photograph([Box(self.cup[0] - 0.5, self.cup[1], (0.1, 0.04, 0.02), RED)])
        camera = image.pose + 0.5 * np.eye(7)[0]
        return {"wrist": RGBDImage(image.rgb, image.depth, image.intrinsics, camera)}


class Nudged(ToyEnvironment):
    """The cup is moved once the hand has set out."""

    captures = 0

    def step(self, action):
        self.cup = self.cup + (self.steps == 5) * 0.07 * np.eye(7)[1]
        return super().step(action)

    def capture(self):
        self.captures += 1
        return picture({"cup": self.cup})


class OperatedNudged(Nudged, OperatedToy):
    pass


@pytest.fixture(scope="module")
def lifting():
    demos = [ToyEnvironment(TASK).demonstrate(seed) for seed in range(0, 10, 2)]
    demos = [replace(demo, frames={"cup": demo.frames["cup"][0]}) for demo in demos]
    return tapas.fit(demos).with_keypoints(Oracle(["cup"]))


@pytest.mark.parametrize("look_again", [True, False])
def test_the_runner_takes_images_only_when_the_policy_asks(lifting, look_again):
    env = Nudged(TASK)
    episode = run_episode(env, lifting.policy(), 1, look_again=look_again)
    assert episode.success == look_again
    assert env.captures == len(episode.locate_seconds) == (3 if look_again else 1)


def test_a_real_arm_is_not_kept_waiting_for_an_image(lifting):
    env = OperatedNudged(TASK, "", ceiling=1.0)
    assert run_episode(env, lifting.policy(), 1).reason == "policy_finished"
    assert env.captures == 1


@pytest.mark.usefixtures("colour_models")
def test_the_nearest_demo_runs_from_images(tmp_path):
    keys = [*SCENE, f"env.factory={__name__}.Filmed", "policy=nearest_demo", "frames=keypoints"]
    keys += ["demos.count=3", "eval.episodes=2", "eval.look_again=false"]
    assert not main(["run", *keys, f"out={tmp_path}"])
    result = result_in(tmp_path)
    assert (result["success_rate"], result["wrong_matches"]) == (1, 0)
    assert result["locate_seconds"] > 0
    assert replay_episode(tmp_path, 0).success
    assert not main(["report", str(tmp_path), "replay=false"])


def test_a_policy_that_cannot_learn_from_images_is_refused(tmp_path, capsys):
    assert main(["run", *SCENE, "policy=toy", "frames=keypoints", f"out={tmp_path}"])
    assert "has no fit_from_images" in capsys.readouterr().err


@pytest.mark.usefixtures("colour_models")
@pytest.mark.parametrize("name", ["lstm", "diffusion"])
def test_a_network_reads_the_keypoints_that_its_file_keeps(demos, name, tmp_path):
    for package in ("torch", "diffusers", "safetensors"):
        pytest.importorskip(package)
    method = import_module(f"tapas.baselines.{name}")
    model = method.fit_from_images(demos, method.Config(steps=3, width=8, batch_size=4))
    model.save(tmp_path / "model.safetensors")
    loaded, seen = (
        method.load_model(tmp_path / "model.safetensors"),
        looking_at(photograph(scene(9))),
    )
    matches = model.keypoints.locate(seen.images, hand=seen.pose)
    told = replace(seen, frames={n: match.frame for n, match in matches.items()}, images={})
    blind = replace(model, keypoints=None).policy()
    blind.reset(told)
    np.testing.assert_allclose(loaded.policy().act(seen).pose, blind.act(told).pose)
    with pytest.raises(KeypointError):
        loaded.policy().reset(looking_at(photograph([])))


def places(seed):
    spots = np.random.default_rng(seed).uniform(-0.3, 0.3, (3, 2))
    return {n: np.r_[xy, 0, 1, 0, 0, 0] for n, xy in zip(("a", "b", "jar"), spots, strict=True)}


def on_top(frames, *names):
    tops = [np.add(frames[name][:3], [0, 0, 0.04]) for name in names]
    return {f"k{n}": Match(top, 1.0) for n, top in enumerate(tops)}


@pytest.mark.parametrize(
    ("found", "wrong"), [(("a", "b", "jar"), 0), (("b", "a", "jar"), 0), (("jar", "b", "a"), 1)]
)
def test_a_match_is_wrong_unless_it_is_on_the_object_or_its_twin(found, wrong):
    demos = [tapas.Demo([0, 1], np.tile(np.eye(7)[3], (2, 1)), frames=places(n)) for n in range(3)]
    seen = [on_top(places(n), *order, "jar") for n, order in enumerate(("ab", "ba", "ba"))]
    references = [
        SimpleNamespace(keypoints={f"k{n}": None}, size=np.full(3, size), colour=np.ones(3))
        for n, size in enumerate((0.04, 0.042, 0.08))
    ]
    keypoints = SimpleNamespace(names=list(seen[0]), seen=seen, references=references)
    errors = errors_of(on_top(places(5), *found), anchors_of(keypoints, demos), places(5))
    result = score([Episode(1, True, 1, "success", keypoint_errors=errors)])
    assert result["wrong_matches"] == wrong
    assert wrong or result["keypoint_error_mm"]["worst"] < 1e-6
