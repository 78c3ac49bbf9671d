import numpy as np
import pytest

import tapas
from tapas.experiments.robustness.poses import yawed
from tapas.geometry import pose

START, EDGE = yawed([0, -0.1, 0.3], 0), yawed([0, -0.15, 0], 0)


def to_the_near_edge(plate, quarters):
    """The tracker reads the square plate some `quarters` of a turn around."""
    share = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
    path = pose.resample(np.array([0.0, 1]), np.array([START, pose.compose(plate, EDGE)]), share)
    read = pose.compose(plate, yawed([0, 0, 0], quarters * np.pi / 2))
    return tapas.Demo(
        np.linspace(0, 2, 41), path, frames={"plate": read}, symmetries={"plate": "z4"}
    )


@pytest.mark.filterwarnings("error::tapas.TapasWarning")
@pytest.mark.parametrize("quarters", [[0] * 5, [0, 0, 3, 3, 3]])
def test_the_hand_takes_the_side_that_the_demos_took_over_their_whole_range(quarters):
    places = np.random.default_rng(0).uniform(-0.08, 0.08, (5, 3)) * [1, 1, 0]
    plates = map(yawed, places, np.radians([-32, -24, 22, 21, 33]))
    model = tapas.fit([*map(to_the_near_edge, plates, quarters)])
    for yaw in np.radians([-30, -11, 0, 30]):
        plate = yawed([0.02, 0.03, 0], yaw)
        end = model.plan(START, {"plate": plate}).pose[-1, :3]
        assert end == pytest.approx(pose.compose(plate, EDGE)[:3], abs=0.003)
