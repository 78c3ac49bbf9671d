"""Reading a report as a browser would, and demos to make reports of."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

import tapas


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self._words = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self._words.append(data)

    def images(self, description):
        """The contents of the images whose `alt` has these words."""
        found = [a["src"] for tag, a in self.tags if tag == "img" and description in a["alt"]]
        return [base64.b64decode(address.partition(",")[2]) for address in found]

    def labels(self, description):
        """Every text in those images, which must be well-formed SVG."""
        drawings = map(ElementTree.fromstring, self.images(description))
        return [text.text for svg in drawings for text in svg.findall(".//{*}text")]


def yawed(position, angle):
    return np.r_[position, np.cos(angle / 2), 0, 0, np.sin(angle / 2)]


def lifting(seed, *, rate=20, frames=("cup",), grips=True, name="", start=0.0, symmetry=None):
    """Reach the first frame in 2 s, close the gripper at 2.5 s, and lift from 3 s to 4 s."""
    rng = np.random.default_rng(seed)
    places = rng.uniform([0.4, -0.3, 0.02], [0.7, 0.3, 0.02], (max(len(frames), 1), 3))
    yaws = rng.uniform(-1, 1, len(places))
    time = np.linspace(0, 4, 4 * rate + 1)
    reach, lift = ((1 - np.cos(np.pi * np.clip(t, 0, 1))) / 2 for t in (time / 2, time - 3))
    home = np.array([0.3, 0, 0.3])
    position = home + np.outer(reach, places[0] - home) + np.outer(lift, [0, 0, 0.15])
    rotation = np.roll(Rotation.from_rotvec(np.outer(reach, [0, 0, yaws[0]])).as_quat(), 1, axis=1)
    if symmetry:
        yaws[0] += np.pi / 2 * rng.integers(4)
    return tapas.Demo(
        time=start + time,
        pose=np.column_stack([position, rotation]),
        gripper=1.0 * (time < 2.5) if grips else None,
        frames={frame: yawed(p, a) for frame, p, a in zip(frames, places, yaws, strict=False)},
        symmetries={frames[0]: symmetry} if symmetry else None,
        name=name,
    )
