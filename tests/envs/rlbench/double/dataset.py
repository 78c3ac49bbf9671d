"""Stored demos, in the folders and encodings of RLBench's dataset generator."""

import pickle

import numpy as np
from PIL import Image

from tapas.envs.rlbench.randomness import GlobalStream
from tests.envs.rlbench.double import benchmark, tasks


def generate(root, task, seeds, variation=0, front_size=None):
    """Record one episode for each seed, and return their folders. The double must be installed."""
    config = benchmark.ObservationConfig()
    config.set_all_high_dim(False)
    if front_size:
        config.front_camera.rgb = config.front_camera.depth = True
        config.front_camera.image_size = front_size
    application = benchmark.Environment(None, obs_config=config)
    application.launch()
    episodes = application.get_task(tasks.name_to_task_class(task))
    episodes.set_variation(variation)
    with GlobalStream(0).active():
        episodes.reset()
    folders = []
    for number, seed in enumerate(seeds):
        with GlobalStream(seed).active():
            (demo,) = episodes.get_demos(1, live_demos=True)
        folders.append(root / task / f"variation{variation}" / "episodes" / f"episode{number}")
        _save(demo, folders[-1])
    application.shutdown()
    return folders


def _save(demo, folder):
    folder.mkdir(parents=True)
    for index, sample in enumerate(demo):
        if sample.front_rgb is None:
            continue
        count = np.round(sample.front_depth.astype(float) * 0xFFFFFF).astype(">u4")
        depth = count[..., None].view(np.uint8)[..., 1:]
        for name, image in {"front_rgb": sample.front_rgb, "front_depth": depth}.items():
            (folder / name).mkdir(exist_ok=True)
            Image.fromarray(image).save(folder / name / f"{index}.png")
            setattr(sample, name, None)
    (folder / "low_dim_obs.pkl").write_bytes(pickle.dumps(demo))
