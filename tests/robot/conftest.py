import pytest

import tapas
from tests import synthetic


@pytest.fixture(scope="package")
def model():
    return tapas.fit(synthetic.pick_and_place())


@pytest.fixture(scope="package")
def scene():
    """The cup and the plate are 56 cm apart, on either side of the x axis."""
    frames = {
        "cup": synthetic.yawed([0.45, -0.28, 0], 0.4),
        "plate": synthetic.yawed([0.5, 0.28, 0], -0.3),
    }
    return synthetic.Scene(synthetic.pose_of([0.3, 0, 0.4], synthetic.DOWN), frames)
