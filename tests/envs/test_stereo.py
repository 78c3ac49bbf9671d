import numpy as np
import pytest

from tapas.envs.camera import RGBDImage
from tapas.envs.stereo import miscalibrated, with_stereo_depth
from tapas.geometry import pose

SHAPE, FOCAL = (240, 320), 400.0


def exact(depth, place=(0, 0, 0, 1, 0, 0, 0)):
    intrinsics = [[FOCAL, 0, 159.5], [0, FOCAL, 119.5], [0, 0, 1]]
    return RGBDImage(np.zeros((*SHAPE, 3), np.uint8), np.full(SHAPE, depth), intrinsics, place)


def measured(depth):
    return with_stereo_depth(exact(depth), np.random.default_rng(0)).depth


@pytest.mark.parametrize(("metres", "millimetres"), [(0.5, 0.8), (1.0, 2.55), (2.0, 10.0)])
def test_noise_grows_with_distance_and_neighbours_share_some(metres, millimetres):
    error = 1000 * (measured(metres) - metres)
    assert np.nanstd(error) == pytest.approx(millimetres, rel=0.05)
    assert abs(np.nanmean(error)) < 0.1 * millimetres
    near, far = (np.nanmean(error[:, n:] * error[:, :-n]) / np.nanvar(error) for n in (1, 20))
    assert 0.5 < near < 0.8
    assert abs(far) < 0.1


def test_a_wall_has_a_few_holes_that_are_blobs():
    holes = np.isnan(measured(1.0))
    assert 0.005 < holes.mean() < 0.03
    assert holes[:, 1:][holes[:, :-1]].mean() > 0.7


@pytest.mark.parametrize(
    ("degrees", "least", "most"), [(55, 0, 0.06), (78, 0.3, 0.7), (86, 0.9, 1)]
)
def test_a_surface_is_lost_at_a_grazing_angle(degrees, least, most):
    slope = np.tan(np.radians(degrees)) * (np.arange(SHAPE[0])[:, None] - 119.5) / FOCAL
    depth = measured(1 / (1 - slope.clip(-0.5, 0.5)))
    assert least <= np.isnan(depth[112:128]).mean() <= most


def test_a_plate_has_a_shadow_on_its_left_and_flying_pixels_at_its_edges():
    scene = np.ones(SHAPE)
    scene[:, 100:200] = 0.5
    depth = measured(scene)
    lost = np.isnan(depth).mean(axis=0)
    # The two imagers' disparities differ by 400 * 0.05 * (1 / 0.5 - 1 / 1) = 20 pixels.
    assert (lost[81:99] == 1).all()
    assert max(lost[:79].max(), lost[102:198].max(), lost[202:].max()) < 0.15
    flying = ((depth > 0.52) & (depth < 0.98)).mean(axis=0)
    assert flying.nonzero()[0].tolist() == [99, 100, 199, 200]
    assert flying[199] > 0.2


def test_no_depth_is_invented():
    scene = np.ones(SHAPE)
    scene[50:90, 50:90] = np.nan
    assert np.isnan(measured(scene)[50:90, 50:90]).all()
    assert np.isnan(measured(np.nan)).all()


def test_a_calibration_error_has_its_size_and_moves_with_the_camera():
    def error(camera, seed, place=(0, 0, 0, 1, 0, 0, 0)):
        image = exact(1.0, place)
        return pose.relative(image.pose, miscalibrated(image, camera, seed).pose)

    first = error("wrist", 0)
    assert np.linalg.norm(first[:3]) == pytest.approx(0.003)
    assert np.degrees(2 * np.arccos(abs(first[3]))) == pytest.approx(0.5)
    assert error("wrist", 0, (1, 2, 3, 0.5, 0.5, 0.5, 0.5)) == pytest.approx(first)
    for other in (error("wrist", 1), error("side", 0)):
        assert np.linalg.norm(other[:3] - first[:3]) > 0.0005
