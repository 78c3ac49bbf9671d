"""With torch, and with the real DINOv2 weights, which are downloaded once."""

import json
import sys

import numpy as np
import pytest

import tapas
from tapas.experiments.cli import main
from tapas.experiments.config.environments import load_environment
from tapas.vision import VisionConfig, encoder, pretrained
from tapas.vision.segmenter import segment
from tests.experiments.pages import Page
from tests.vision.tabletop import photograph, scene

transformers = pytest.importorskip("transformers")
UP = np.array([0, 0, 0.02])
TINY = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2}


def test_an_episode_runs_from_a_stored_model_and_one_image(gl, tmp_path):
    env = load_environment("mujoco", "pick_and_place")
    frames, image = env.reset(0).frames, env.capture()["wrist"]
    env.close()
    pixels = {n: image.project(frames[n][:3] + UP).astype(int).tolist() for n in ("banana", "bowl")}
    common = ["tracker=none", "eval.workers=1", "eval.episodes=1"]
    chosen = [f"+vision.pixels.{name}={pixel}" for name, pixel in pixels.items()]
    keys = ["task=pick_and_place", "frames=keypoints", "demos.count=3", f"out={tmp_path / 'a'}"]
    assert not main(["run", *keys, *chosen, *common])
    result = json.loads((tmp_path / "a/result.json").read_text())
    assert result["success_rate"] == 1
    assert result["keypoint_error_mm"]["worst"] < 10

    assert not main(["report", str(tmp_path / "a"), "replay=false"])
    page = Page(tmp_path / "a/report.html")
    assert len(page.images("keypoints")) == 3
    assert "bananainuse" in page.text.replace(" ", "")

    # A demand that other instances cannot meet: the episode ends before its first step.
    passes = []
    with encoder._model(VisionConfig().encoder).register_forward_hook(lambda *_: passes.append(1)):
        strict = ["vision.min_confidence=1", "eval.variation=instances", f"out={tmp_path / 'b'}"]
        assert not main(["evaluate", f"model={tmp_path / 'a'}", *strict, *common])
    result = json.loads((tmp_path / "b/result.json").read_text())
    assert (result["frames"], len(passes)) == ("keypoints", 1)
    assert [(e["reason"], e["steps"]) for e in result["episodes"]] == [("keypoint_not_found", 0)]
    assert "confidence" in result["refusals"][0]["message"]


def test_the_paper_s_kind_of_encoder_loads_from_a_folder_and_keeps_to_its_budget(tmp_path):
    config = transformers.ViTConfig(**TINY, intermediate_size=16, patch_size=8)
    transformers.ViTModel(config, add_pooling_layer=False).save_pretrained(tmp_path)
    rgb, focus = photograph(scene(0)).rgb, np.zeros((300, 400), dtype=bool)
    focus[100:150, 300:350] = True
    whole, part = (encoder.encode(rgb, str(tmp_path), 200, mask) for mask in (None, focus))
    assert 150 < whole.grid.any(axis=-1).sum() <= 200
    assert part.pitch[0] < whole.pitch[0] / 3
    lengths = np.linalg.norm(part.at(np.array([[325.0, 125], [50, 50]])), axis=1)
    assert lengths == pytest.approx([1, 0])


def test_sam_s_masks_come_back_in_the_image_s_own_pixels(monkeypatch):
    torch = pretrained.libraries()[0]

    class Disc:
        """Answers with a disc around the prompt, on SAM's quarter-size grid."""

        device, config = "cpu", transformers.SamConfig()

        def get_image_embeddings(self, pixels):
            assert pixels.shape == (1, 3, 1024, 1024)

        def __call__(self, image_embeddings, input_points):
            (u, v), grid = input_points.flatten() / 4, torch.arange(256) + 0.5
            logits = 10 - torch.hypot(grid - u, grid[:, None] - v)
            output = {"pred_masks": logits.expand(1, 1, 3, -1, -1)}
            return type("Output", (), output | {"iou_scores": torch.tensor([0.9, 0.2, 0.1])})

    monkeypatch.setattr(pretrained, "load", lambda *_: Disc())
    (mask,) = segment(photograph([]).rgb, np.array([[310.0, 220.0]]), "disc")
    assert np.argwhere(mask).mean(axis=0) == pytest.approx([220, 310], abs=1)


def test_a_failed_download_names_the_option_for_a_folder(monkeypatch):
    def offline(*_, **__):
        raise OSError("We couldn't connect to the hub.")

    monkeypatch.setattr(transformers.AutoConfig, "from_pretrained", offline)
    with pytest.raises(tapas.TapasError, match=r"couldn't be downloaded.*vision\.segmenter=FOLDER"):
        pretrained.load("segmenter", "facebook/sam-vit-base", ("sam",))


def test_a_folder_with_no_model_or_another_kind_is_refused(tmp_path):
    with pytest.raises(tapas.TapasError, match="holds no usable model"):
        pretrained.load("encoder", str(tmp_path), ("dinov2",))
    transformers.ViTConfig().save_pretrained(tmp_path)
    with pytest.raises(tapas.TapasError, match="of type 'vit'"):
        pretrained.load("segmenter", str(tmp_path), ("sam",))


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(tapas.TapasError, match=r"pip install '\.\[vision\]'"):
        pretrained.libraries()
