"""The keypoints, drawn on the images that they were found in."""

import io
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tapas import TapasError
from tapas.experiments.outputs.folder import RESULT
from tapas.experiments.report.drawing import INK, data_address, label
from tapas.experiments.report.run import simulator
from tapas.experiments.report.run.contents import Run
from tapas.experiments.runner.keypoints import keypoints_of
from tapas.geometry import quaternion
from tapas.vision import RGBDImage
from tapas.vision.keypoints import choose_cameras
from tapas.vision.values import Match

_MOST_DEMOS = 6
_LEAST_WIDTH = 960
_AXIS = 0.05
"""Metres: how long a keypoint's x axis is drawn."""
_IN_USE, _UNUSED = "#ffd400", "#ffffff"


def keypoint_section(run: Run, *, replay: bool) -> dict[str, Any] | None:
    """The demos' images and, with `replay`, some episodes'. Before training, only the first."""
    keypoints = keypoints_of(run.model)
    if run.model is None or keypoints is None:
        images = run.demos[0].images if run.demos else {}
        figures = _figures("First demo", images, {}, ())
        return {"figures": figures, "rows": [], "refusals": []} if figures else None
    used = {name for skill in run.model.skills for name in skill.frames}
    figures = []
    if run.learned_from_demos:
        for n, (demo, seen) in enumerate(
            zip(run.demos[:_MOST_DEMOS], keypoints.seen, strict=False)
        ):
            images = choose_cameras(demo.images, keypoints.config)
            figures += _figures(f"Demo {demo.name or n}", images, seen, used)
    if replay and run.episodes:
        with suppress(TapasError):  # The section on videos says why there is no simulator.
            finder = keypoints.using(**run.folder.inputs(RESULT).get("vision", {}))
            for title, images, hand in simulator.episode_images(run):
                matches = finder.locate(images, hand)
                figures += _figures(title, choose_cameras(images, finder.config), matches, used)
    rows = [
        {
            "name": name,
            "use": "in use" if name in used else "unused" if name in keypoints.names else "dropped",
            "confidences": [seen[name].confidence for seen in keypoints.seen],
        }
        for name in (keypoints.seen[0] if keypoints.seen else ())
    ]
    return {"figures": figures, "rows": rows, "refusals": run.refusals}


def _figures(
    title: str, images: Mapping[str, RGBDImage], matches: Mapping[str, Match], used: Collection[str]
) -> list[dict[str, Any]]:
    return [_figure(f"{title}, {name}", image, matches, used) for name, image in images.items()]


def _figure(
    title: str, image: RGBDImage, matches: Mapping[str, Match], used: Collection[str]
) -> dict[str, Any]:
    file = io.BytesIO()
    draw_matches(image, matches, used).save(file, "WEBP", quality=80, method=2)
    lost = [f"{name} {match.problem}" for name, match in matches.items() if match.problem]
    return {"title": title, "address": data_address("image/webp", file.getvalue()), "lost": lost}


def draw_matches(
    image: RGBDImage, matches: Mapping[str, Match], used: Collection[str]
) -> Image.Image:
    """An image with a ring on each keypoint, a line along its x axis, and a ruler of pixels."""
    height, width = image.depth.shape
    zoom = -(-_LEAST_WIDTH // width)
    picture = Image.fromarray(image.rgb).resize((zoom * width, zoom * height))
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(17)
    outlined: dict[str, Any] = {"font": font, "stroke_width": 2, "stroke_fill": INK}
    for n in range(100, max(width, height), 100):
        draw.text((zoom * n, 0), f"|\n{n}", anchor="ma", align="center", **outlined)
        draw.text((0, zoom * n), f"- {n}", anchor="lm", **outlined)
    taken: list[tuple[float, float]] = []
    for name, match in sorted(matches.items(), key=lambda entry: entry[0] not in used):
        if match.frame is None:
            continue
        origin, colour = match.frame[:3], _IN_USE if name in used else _UNUSED
        tip = origin
        if len(match.frame) == 7:
            tip = origin + _AXIS * quaternion.to_matrix(match.frame[3:])[:, 0]
        ends = zoom * (image.project(np.array([origin, tip])) + 0.5)
        if not np.isfinite(ends).all():
            continue
        u, v = ends[0]
        for shade, margin in ((INK, 1), (colour, 0)):
            draw.line(ends.ravel().tolist(), shade, 2 + 2 * margin)
            reach = 6 + margin
            draw.ellipse((u - reach, v - reach, u + reach, v + reach), None, shade, 2 + 2 * margin)
        while any(abs(u - x) < 160 and abs(v - y) < 18 for x, y in taken):
            v += 6
        taken.append((u, v))
        text = f"{label(name)} ({match.confidence:.2f})"
        draw.text((u + 12, v + 4), text, colour, **outlined)
    return picture
