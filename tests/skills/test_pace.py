import numpy as np
import pytest

import tapas

LEVEL = [1.0, 0, 0, 0]


def reach(x, y):
    """One second from the origin to a cup."""
    share = (1 - np.cos(np.linspace(0, np.pi, 21)))[:, None] / 2
    poses = np.hstack([share * [x, y, 0], np.tile(LEVEL, (21, 1))])
    return tapas.Demo(np.linspace(0, 1, 21), poses, frames={"cup": poses[-1]})


@pytest.mark.parametrize(("metres", "seconds"), [(0.05, 1), (0.1, 1), (0.35, 3)])
def test_a_longer_way_takes_longer_and_a_shorter_one_as_long(tmp_path, metres, seconds):
    demos = [reach(0.1 * np.cos(angle), 0.1 * np.sin(angle)) for angle in np.linspace(-1, 1, 5)]
    tapas.fit(demos).save(tmp_path / "model.npz")
    path = tapas.load_model(tmp_path / "model.npz").plan(
        [0, 0, 0, *LEVEL], {"cup": [metres, 0, 0, *LEVEL]}
    )
    assert path.time[-1] == pytest.approx(seconds, rel=0.2)
