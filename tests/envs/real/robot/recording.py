"""RealSense recordings, written by the SDK's own recorder."""

import time

import numpy as np

WIDTH, HEIGHT, DEPTH_UNIT = 320, 240, 0.0005
BASELINE = 0.015
SPOT = np.array([0.17, -0.11, 0.5 + 0.3 * 0.17])
"""A red dot on the plane z = 0.5 + 0.3 x, in the colour camera's frame."""


def record_plane(rs, path, k1=0.0, model="none"):
    """The depth camera has another lens, and sits beside the colour camera. `k1` distorts that."""
    u, v = np.meshgrid(np.arange(WIDTH) - WIDTH / 2, np.arange(HEIGHT) - HEIGHT / 2)
    metres = (0.5 + 0.3 * BASELINE) / (1 - 0.3 * u / 240)
    metres[100:140, 60:100] = 0
    ray = SPOT[:2] / SPOT[2]
    spot = 300 * ray * (1 + k1 * ray @ ray)
    rgb = np.full((HEIGHT, WIDTH, 3), (20, 40, 200), np.uint8)
    rgb[np.hypot(u - spot[0], v - spot[1]) < 5] = (250, 10, 10)
    return record(rs, path, rgb, metres, (300, 240), BASELINE, (model, k1))


def record(rs, path, rgb, metres, focal_lengths, baseline=0.0, distortion=("none", 0)):
    """One second of a still scene. The focal lengths are those of colour and depth."""
    raw, rgb = np.rint(metres / DEPTH_UNIT).astype(np.uint16), np.array(rgb)
    device = rs.software_device()
    device.create_matcher(rs.matchers.default)
    depth_sensor, colour_sensor = device.add_sensor("Depth"), device.add_sensor("Color")
    depth_sensor.add_read_only_option(rs.option.depth_units, DEPTH_UNIT)
    depth = _stream(rs, depth_sensor, rs.stream.depth, rs.format.z16, raw, focal_lengths[1])
    colour = _stream(
        rs, colour_sensor, rs.stream.color, rs.format.rgb8, rgb, focal_lengths[0], *distortion
    )
    extrinsics = rs.extrinsics()
    extrinsics.rotation, extrinsics.translation = np.eye(3).ravel().tolist(), [baseline, 0, 0]
    depth.register_extrinsics_to(colour, extrinsics)

    recorder = rs.recorder(str(path), device)
    streams = ((depth_sensor, depth, raw, 2), (colour_sensor, colour, rgb, 3))
    for sensor, profile, _, _ in streams:
        sensor.open(profile)
        sensor.start(lambda frame: None)
    for number in range(1, 31):
        for sensor, profile, pixels, size in streams:
            frame = rs.software_video_frame()
            frame.bpp, frame.stride, frame.pixels = size, pixels.strides[0], pixels
            frame.frame_number, frame.timestamp = number, number * 1000 / 30
            frame.domain, frame.depth_units = rs.timestamp_domain.hardware_clock, DEPTH_UNIT
            frame.profile = profile.as_video_stream_profile()
            sensor.on_video_frame(frame)
        time.sleep(1 / 30)
    recorder.pause()
    for sensor, _, _, _ in streams:
        sensor.stop()
        sensor.close()
    return path


def _stream(rs, sensor, kind, form, pixels, focal, model="none", k1=0.0):
    (height, width), size = pixels.shape[:2], pixels.strides[1]
    lens = rs.intrinsics()
    lens.width, lens.height, lens.ppx, lens.ppy = width, height, width / 2, height / 2
    lens.fx = lens.fy = focal
    lens.model, lens.coeffs = getattr(rs.distortion, model), [k1, 0, 0, 0, 0]
    stream = rs.video_stream()
    stream.type, stream.fmt, stream.bpp, stream.intrinsics = kind, form, size, lens
    stream.width, stream.height, stream.fps, stream.index, stream.uid = width, height, 30, 0, size
    return sensor.add_video_stream(stream)


def red_spot(image):
    """Where an image says that the dot is, in the world."""
    rows, columns = np.nonzero(image.rgb[..., 0] > 135)
    return image.back_project([columns.mean(), rows.mean()])
