"""Demos that carry a cup past a bottle, on either side."""

import numpy as np

from tests.synthetic import Key, Scene, Style, hand, moved, perform, yawed


def passing(sides):
    """One demo for each side, 1 or -1, 15 cm along x from a bottle halfway to the plate."""
    rng, demos = np.random.default_rng(0), []
    for n, side in enumerate(sides):
        scene = Scene.random(rng, distractors=0, yaw=0)
        for name, y in {"bottle": 0.25, "plate": 0.5, "other0": -0.4}.items():
            scene.frames[name] = moved(scene.frames["cup"], yawed([0, y, 0], 0))
        bottle = scene.frames["bottle"]
        keys = scene.script()
        keys.insert(3, Key(hand(bottle, x=0.15 * side, z=0.135), 0, seconds=1.8))
        style = Style(rate=10, overlap=0.3)
        demos.append(perform(scene.start, keys, scene.frames, rng, style, name=f"take{n}"))
    return demos
