import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas import TapasError
from tapas.geometry.camera import RGBDImage

INTRINSICS = np.array([[10.0, 0, 3], [0, 20, 2], [0, 0, 1]])


def image(**changes):
    """A camera 2 m above (1, 0, 0) that looks down, with the picture's top towards +y."""
    fields = {
        "rgb": np.zeros((5, 7, 3), np.uint8),
        "depth": np.full((5, 7), 2.0),
        "intrinsics": INTRINSICS,
        "pose": [1, 0, 2, 0, 1, 0, 0],
    }
    return RGBDImage(**fields | changes)


def test_pixels_land_where_the_pinhole_model_puts_them():
    points = image().back_project([[3, 2], [6, 2], [3, 0]])
    np.testing.assert_allclose(points, [[1, 0, 0], [1.6, 0, 0], [1, 0.2, 0]], atol=1e-12)


def test_projection_undoes_back_projection_for_any_camera():
    rng = np.random.default_rng(0)
    turn = Rotation.from_rotvec(rng.normal(size=3))
    seen = image(depth=rng.uniform(1, 3, (5, 7)), pose=[1, 2, 3, *np.roll(turn.as_quat(), 1)])
    points = seen.back_project()
    np.testing.assert_allclose(seen.project(points[4, 6]), [6, 4], atol=1e-9)
    np.testing.assert_allclose(turn.inv().apply(points[4, 6] - [1, 2, 3])[2], seen.depth[4, 6])


def test_what_was_not_measured_is_nan():
    depth = np.full((5, 7), 2.0)
    depth[0, :3] = 0, np.inf, np.nan
    pixels = [[0, 0], [1, 0], [2, 0], [-1, 2], [7, 2], [3, 4.6], [np.nan, 0]]
    assert np.isnan(image(depth=depth).back_project(pixels)).all()
    assert np.isnan(image().project([1, 0, 3])).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rgb": np.zeros((5, 7, 3))}, "uint8"),
        ({"depth": np.ones((5, 7), np.uint16)}, "metres"),
        ({"depth": np.ones((7, 5))}, "shape"),
        ({"depth": -np.ones((5, 7))}, "negative"),
        ({"intrinsics": INTRINSICS.T}, "fx, s, cx"),
        ({"intrinsics": INTRINSICS * [-1, -1, 1]}, "positive"),
        ({"pose": np.zeros(7)}, "unit quaternion"),
    ],
)
def test_other_conventions_are_refused(changes, message):
    with pytest.raises(TapasError, match=message):
        image(**changes)
