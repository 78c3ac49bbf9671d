"""Cameras in ROS bags, as their drivers publish them."""

import struct
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import newton

from tests.demos.arm_takes import JOINTS, UR5, joints_at, take
from tests.demos.importers.bags import Bag, ticks
from tests.demos.importers.images import world
from tests.demos.importers.images.world import INTRINSICS, SIDE, SIZE, as_pose, encoded, render
from tests.demos.samples import load

TAKE = take(rate=10)
RGB, DEPTH = render(SIDE)
MILLIMETRES = np.rint(1000 * DEPTH).astype(np.uint16)
COLOUR_TOPIC, DEPTH_TOPIC = "/cam/color/image_raw", "/cam/aligned_depth_to_color/image_raw"


class Film(Bag):
    def __init__(self, kind="mcap", camera=SIDE, hand=TAKE.pose):
        super().__init__(kind)
        if hand is not None:
            self.poses("/ee_pose", TAKE.time, hand)
        if camera is not None:
            self.tf(0, [("world", "optical", as_pose(camera))], "/tf_static")

    def image(self, topic, pixels, encoding, frame="optical", time=0.0, padding=0, offset=0.0):
        rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
        rows = np.pad(rows, [(0, 0), (0, padding)], constant_values=77)
        fields = *pixels.shape[:2], encoding, int(pixels.dtype.byteorder == ">"), rows.shape[1]
        header = self.header(time + offset, frame)
        self.add(topic, time, self.make("sensor_msgs/Image", header, *fields, rows.ravel()))

    def compressed(self, topic, text, content):
        fields = self.header(0, "optical"), text, np.frombuffer(content, np.uint8)
        self.add(topic, 0, self.make("sensor_msgs/CompressedImage", *fields))

    def info(self, topic="/cam/color/camera_info", frame="optical", k=INTRINSICS, **given):
        p = np.c_[given.get("p", k), np.zeros(3)].ravel()
        lens = given.get("model", "plumb_bob"), np.array(given.get("d", [0] * 5), float), k.ravel()
        roi = self.make("sensor_msgs/RegionOfInterest", *given.get("roi", [0] * 4), False)
        fields = *given.get("size", SIZE), *lens, np.eye(3).ravel(), p, *[given.get("bin", 0)] * 2
        self.add(topic, 0, self.make("sensor_msgs/CameraInfo", self.header(0, frame), *fields, roi))

    def camera(self, rgb=RGB, depth=MILLIMETRES, **when):
        self.image(COLOUR_TOPIC, rgb, "rgb8", **when)
        self.image(DEPTH_TOPIC, depth, "16UC1" if depth.dtype == np.uint16 else "32FC1", **when)


@pytest.fixture
def read(tmp_path_factory):
    return lambda bag, **options: load(bag.write(tmp_path_factory.mktemp("b") / "t"), **options)[0]


def exact(camera, *lens):
    rgb, depth = render(camera, *lens)
    return rgb, depth.astype(np.float32)


@pytest.mark.parametrize("kind", ["bag", "mcap", "db3"])
def test_the_picture_nearest_to_the_start_lands_on_what_it_shows(read, kind):
    bag = Film(kind)
    bag.info()
    bag.camera(*exact(SIDE), time=-0.1)
    for time in (-1, 0.2, 4):
        bag.camera(*exact(world.looking([1, 1, 1])), time=time)
    found = read(bag)
    assert not found.unread_images and list(found.images) == ["cam"]
    world.assert_shows_the_world(found.images["cam"])


@pytest.mark.parametrize(
    ("text", "content", "expected"),
    [
        ("rgb8", RGB, RGB),
        ("bgr8", RGB[..., ::-1], RGB),
        ("rgba8", np.dstack([RGB, RGB[..., 1]]), RGB),
        ("bgra8", np.dstack([RGB[..., ::-1], RGB[..., 1]]), RGB),
        ("mono8", RGB[..., 0], RGB[..., [0, 0, 0]]),
        ("rgb8; jpeg compressed bgr8", encoded(RGB, "JPEG"), RGB),
        ("bgr8; png compressed bgr8", encoded(RGB), RGB),
        ("rgb8; png compressed rgb8", encoded(RGB[..., ::-1]), RGB),
        ("mono8; png compressed ", encoded(RGB[..., 0]), RGB[..., [0, 0, 0]]),
        ("jpeg", encoded(RGB, "JPEG"), RGB),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_colours_come_out_as_red_green_and_blue(read, text, content, expected):
    bag = Film()
    bag.info()
    bag.image(DEPTH_TOPIC, MILLIMETRES, "16UC1")
    if isinstance(content, bytes):
        bag.compressed(f"{COLOUR_TOPIC}/compressed", text, content)
    else:
        bag.image(COLOUR_TOPIC, content, text, padding=5)
    np.testing.assert_allclose(read(bag).images["cam"].rgb, expected, atol=12 * ("jpeg" in text))


HOLED = np.where(np.arange(SIZE[1]) == 5, 0, DEPTH)
HOLED_MM = np.rint(1000 * HOLED).astype(np.uint16)
# compressed_depth_image_transport's defaults: a quantisation of 100, and at most 10 m.
INVERSE = np.where(HOLED > 0, 10100 / DEPTH - 1009, 0).astype(np.uint16)


@pytest.mark.parametrize(
    ("text", "content"),
    [
        ("16UC1", HOLED_MM),
        ("16UC1", HOLED_MM.astype(">u2")),
        ("mono16", np.where(HOLED > 0, HOLED_MM, 65535).astype(np.uint16)),
        ("32FC1", np.where(HOLED > 0, DEPTH, np.nan).astype("<f4")),
        ("32FC1", np.where(HOLED > 0, DEPTH, -np.inf).astype(">f4")),
        ("16UC1; compressedDepth", bytes(12) + encoded(HOLED_MM)),
        ("16UC1; png compressed ", encoded(HOLED_MM)),
        ("32FC1; compressedDepth png", struct.pack("<iff", 0, 10100, -1009) + encoded(INVERSE)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_depth_comes_out_in_metres_with_its_holes(read, text, content):
    bag = Film()
    bag.info()
    bag.image(COLOUR_TOPIC, RGB, "rgb8")
    if isinstance(content, bytes):
        bag.compressed(f"{DEPTH_TOPIC}/compressed{'Depth' * ('Depth' in text)}", text, content)
    else:
        bag.image(DEPTH_TOPIC, content, text, padding=3)
    wanted = np.where(HOLED > 0, DEPTH, np.nan)
    np.testing.assert_allclose(read(bag).images["cam"].depth, wanted, atol=5.1e-4)


def polynomial(k1, k2, p1, p2, k3, k4=0, k5=0, k6=0):
    """OpenCV's undistortPoints."""

    def undistort(x0, y0):
        x, y = x0, y0
        for _ in range(30):
            r = x * x + y * y
            shrink = (1 + ((k6 * r + k5) * r + k4) * r) / (1 + ((k3 * r + k2) * r + k1) * r)
            dx, dy = 2 * p1 * x * y + p2 * (r + 2 * x * x), p1 * (r + 2 * y * y) + 2 * p2 * x * y
            x, y = (x0 - dx) * shrink, (y0 - dy) * shrink
        return x, y

    return undistort


def equidistant(k1, k2, *_):
    def undistort(x, y):
        bent = np.hypot(x, y) + 1e-12
        angle = newton(lambda a: a * (1 + k1 * a**2 + k2 * a**4) - bent, bent)
        return x * np.tan(angle) / bent, y * np.tan(angle) / bent

    return undistort


@pytest.mark.parametrize(
    ("model", "lens", "d"),
    [
        ("plumb_bob", polynomial, [-0.4, 0.2, 0.03, -0.02, 0.1]),
        ("rational_polynomial", polynomial, [0.3, -0.2, 0.01, 0.03, 0.1, 0.7, 0.3, -0.1]),
        ("equidistant", equidistant, [-0.2, 0.1, 0, 0]),
    ],
)
def test_a_distorted_picture_is_right_within_a_pixel(read, model, lens, d):
    bag = Film()
    bag.info(model=model, d=d)
    bag.camera(*exact(SIDE, INTRINSICS, SIZE, lens(*d)))
    world.assert_shows_the_world(read(bag).images["cam"], pixels=0.7, share=0.97)


def test_a_rectified_cropped_and_binned_picture_has_the_projections_intrinsics(read):
    bag, full = Film(), INTRINSICS * [[2], [2], [1]] + [[0, 0, 30], [0, 0, 20], [0, 0, 0]]
    bag.info(p=full, d=[0.5] * 5, size=(480, 640), bin=2, roi=[30, 20, 144, 192])
    bag.image("/cam/color/image_rect_color", RGB, "rgb8")
    bag.image("/cam/depth_registered/image_rect", exact(SIDE)[1], "32FC1")
    world.assert_shows_the_world(read(bag).images["cam"])


@pytest.mark.parametrize(("scale", "roll"), [(0.5, 0.01), (1.0, 0.7), (2.0, 0.0)])
def test_depth_from_another_lens_is_registered_to_the_colours(read, scale, roll):
    bag, offset = Film(), np.array([0.05, 0.002, 0.004, np.cos(roll / 2), 0, 0, np.sin(roll / 2)])
    k, size = (
        np.array([[110 * scale, 0, 70 * scale], [0, 110 * scale, 70 * scale], [0, 0, 1]]),
        (int(140 * scale),) * 2,
    )
    bag.tf(0, [("optical", "depth_optical", offset)], "/tf_static")
    bag.info()
    bag.info("/cam/depth/camera_info", "depth_optical", k, size=size)
    bag.image(COLOUR_TOPIC, RGB, "rgb8")
    depth = exact(SIDE @ world.matrix(offset), k, size)[1]
    bag.image("/cam/depth/image_rect_raw", depth, "32FC1", "depth_optical")
    image = read(bag).images["cam"]
    np.testing.assert_array_equal(image.rgb, RGB)
    assert np.isfinite(image.depth).mean() > 0.97
    world.assert_shows_the_world(image, pixels=1 / scale, share=0.93)


@pytest.mark.parametrize("offset", [0, -5000])
def test_a_wrist_camera_is_where_tf_has_it_at_the_pictures_time(read, offset):
    """With an offset, the camera has a clock of its own."""
    bag, mount = Film(camera=None), np.array([0, 0.05, 0.02, 0.5, -0.5, 0.5, -0.5])
    path = [SIDE + np.outer([0, 0.1, 0, 0], [0, 0, 0, time]) for time in TAKE.time]
    for time, camera in zip(TAKE.time, path, strict=True):
        bag.tf(time, [("world", "wrist", as_pose(camera @ np.linalg.inv(world.matrix(mount))))])
    bag.tf(0, [("wrist", "optical", mount)], "/tf_static")
    bag.info()
    for time in (0.35, 1.0):
        bag.camera(*exact((path[3] + path[4]) / 2), time=time, offset=offset)
    world.assert_shows_the_world(read(bag).images["cam"])


def test_a_latched_picture_of_a_moving_camera_is_not_placed_where_it_arrived(read):
    bag = Film(camera=None)
    for time, pose in zip(TAKE.time, TAKE.pose, strict=True):
        bag.tf(time, [("world", "optical", pose)])
    bag.info()
    bag.camera(offset=-20)
    assert "optical moves, and /tf lacks it within 20.0 s" in read(bag).unread_images["cam"]


def test_a_picture_in_the_cameras_body_frame_is_taken_in_its_optical_frame(read):
    bag, turn = Film(camera=None), np.array([0, 0, 0, -0.5, 0.5, -0.5, 0.5])
    body = as_pose(SIDE @ np.linalg.inv(world.matrix(turn)))
    bag.tf(0, [("world", "camera_link", body), ("camera_link", "optical", turn)], "/tf_static")
    bag.info(frame="camera_link")
    bag.camera(*exact(SIDE), frame="camera_link")
    world.assert_shows_the_world(read(bag).images["cam"])


def test_a_camera_moves_with_the_base_that_the_options_give_the_arm(read):
    bag, base = Film(camera=None, hand=None), np.array([0.2, -0.1, 0.3, 0.6, 0, 0, 0.8])
    bag.joints("/joint_states", ticks(10), JOINTS, joints_at(ticks(10)))
    in_base = as_pose(np.linalg.inv(world.matrix(base)) @ SIDE)
    bag.tf(0, [("base_link", "optical", in_base)], "/tf_static")
    bag.info()
    bag.camera(*exact(SIDE))
    world.assert_shows_the_world(read(bag, **UR5, base=list(base)).images["cam"])
    np.testing.assert_allclose(
        world.matrix(read(bag, **UR5).images["cam"].pose), world.matrix(in_base), atol=1e-9
    )


@pytest.mark.parametrize(
    ("name", "colour", "depth", "info"),
    [
        ("camera", "/rgb/image_raw", "/depth_to_rgb/image_raw", "/rgb/camera_info"),
        (
            "kinect2_qhd",
            "/kinect2/qhd/image_color",
            "/kinect2/qhd/image_depth",
            "/kinect2/qhd/camera_info",
        ),
        (
            "zed_node",
            "/zed_node/left/image_rect_color",
            "/zed_node/depth/depth_registered",
            "/zed_node/left/camera_info",
        ),
        (
            "camera",
            "/depth_camera/image_raw",
            "/depth_camera/depth/image_raw",
            "/depth_camera/camera_info",
        ),
        ("wrist", "/wrist_rgb", "/wrist_depth", "/wrist_camera_info"),
        ("rgbd", "/rgbd/image", "/rgbd/depth_image", "/rgbd/camera_info"),
    ],
)
def test_each_of_several_cameras_gets_its_own_topics(read, name, colour, depth, info):
    bag, other = Film(), world.looking([0.1, 0.5, 0.5])
    bag.info()
    bag.camera(*exact(SIDE))
    bag.image("/cam/ir/image_raw", MILLIMETRES // 2, "16UC1")
    bag.tf(0, [("world", "other", as_pose(other))], "/tf_static")
    bag.info(info, "other", k := INTRINSICS * [[1.1], [1.1], [1]])
    bag.image(colour, exact(other, k)[0], "rgb8", "other")
    bag.image(depth, exact(other, k)[1], "32FC1", "other")
    images = read(bag).images
    assert set(images) == {"cam", name}
    for image in images.values():
        world.assert_shows_the_world(image)


def with_depth(topic, text, content):
    return lambda b: (
        b.info(),
        b.image(COLOUR_TOPIC, RGB, "rgb8"),
        b.compressed(topic, text, content),
    )


@pytest.mark.parametrize(
    ("add", "reason"),
    [
        (lambda b: (b.info(), b.image(COLOUR_TOPIC, RGB, "rgb8")), "no depth was recorded"),
        (lambda b: (b.info(), b.image(DEPTH_TOPIC, MILLIMETRES, "16UC1")), "no colours"),
        (lambda b: b.camera(), "no camera_info"),
        (lambda b: (b.info(k=np.zeros((3, 3))), b.camera()), "not calibrated"),
        (lambda b: (b.info(size=(480, 640)), b.camera()), "is for 640 x 480"),
        (lambda b: (b.info(model="omni", d=[1]), b.camera()), "distortion omni"),
        (lambda b: (b.info(frame="far"), b.camera(frame="far")), "leads from far to world"),
        (lambda b: (b.info("/cam/camera_info", ""), b.camera(frame="")), "names no frame"),
        (lambda b: (b.info(), b.camera(time=2.0)), "begins 2.0 s into the demo"),
        (lambda b: (b.info(), b.camera(depth=0 * MILLIMETRES)), "no pixel"),
        (lambda b: (b.info(), b.camera(depth=MILLIMETRES.astype("f4"))), "not in metres"),
        (lambda b: (b.info(), b.camera(rgb=RGB[..., :2])), "no 96 x 72 pixels of rgb8"),
        (with_depth(DEPTH_TOPIC, "16UC1; compressedDepth rvl", bytes(99)), "RVL"),
        (with_depth(DEPTH_TOPIC, "16UC1; compressedDepth", bytes(99)), "damaged"),
        (with_depth(DEPTH_TOPIC, "16UC1; jpeg compressed ", encoded(RGB[..., 0])), "8 bits"),
    ],
)
def test_a_camera_that_cannot_be_used_leaves_the_demo_whole(read, add, reason):
    add(bag := Film())
    found = read(bag)
    np.testing.assert_allclose(found.pose, TAKE.pose)
    assert not found.images
    assert reason in found.unread_images["cam"]


@pytest.mark.parametrize("kind", ["bag", "mcap", "db3"])
def test_later_pictures_take_no_memory(tmp_path, kind):
    bag, later = Film(kind), np.zeros((400, 500, 3), np.uint8)
    bag.info()
    bag.camera()
    for time in ticks(10, 0.1):
        bag.image(COLOUR_TOPIC, later, "rgb8", time=time)
    path = bag.write(tmp_path / "take")
    assert load(path)[0].images  # This also imports all that is needed.
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(ticks(10)) * later.nbytes / 3
