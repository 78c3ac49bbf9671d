"""The places that are proposed for an object."""

import numpy as np
import pytest

from tapas.vision.objects.cloud import Cloud, colours_of
from tapas.vision.objects.placement import Placement
from tapas.vision.objects.voting import propose

GREY, RED = (90, 90, 90), (220, 30, 30)
STEP = 0.008


def block(low, high, colour):
    axes = [np.arange(a, b + 1e-9, STEP) for a, b in zip(low, high, strict=True)]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    skin = grid[((grid < np.add(low, STEP / 2)) | (grid > np.subtract(high, STEP))).any(axis=1)]
    colours = colours_of(np.tile(np.uint8(colour), (len(skin), 1)))
    return Cloud(skin, colours, np.full(len(skin), STEP), np.zeros(len(skin)))


@pytest.mark.parametrize("seed", range(5))
def test_walls_in_one_of_an_objects_colours_do_not_outvote_it(seed):
    handle = block((-0.1, -0.015, 0), (0.1, 0.015, 0.03), RED)
    hammer = Cloud.joined([handle, block((0.1, -0.07, 0), (0.15, 0.07, 0.05), GREY)])
    walls = [block((-0.7, y, 0), (0.7, y + 0.04, 0.12), GREY) for y in (-0.3, 0.5)]
    walls += [block((x, -0.3, 0), (x + 0.04, 0.5, 0.12), GREY) for x in (-0.7, 0.7)]
    x, y, yaw = np.random.default_rng(seed).uniform([-0.1, -0.1, 0], [0.1, 0.1, 6])
    true = Placement(np.array([x, y, 0]), yaw)
    seen = Cloud.joined([hammer.at(true.to_world(hammer.points)), *walls])
    gaps = [np.linalg.norm(own.origin - true.origin) for own in propose(hammer, seen, 6)]
    assert min(gaps) < 0.04
