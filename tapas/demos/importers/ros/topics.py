"""Which of a bag's image topics belong to one camera, and which `CameraInfo` is whose."""

import re
from collections.abc import Sequence

from tapas.demos.importers.ros.bag import Shot
from tapas.demos.importers.ros.pixels import DEPTHS, encoding_of
from tapas.errors import FileError

_OF_ANY_CAMERA = re.compile(
    r"(?<![a-z0-9])(camera_info|info|images?|img|raw|rect|rectified|colou?r|rgb|mono|gr[ae]y|depth|"
    r"aligned|to|registered|[hs]w|compressed(depth)?|throttled?)(?![a-z0-9])",
    re.I,
)
_NO_DEPTH = re.compile(
    r"(?<![a-z])(ir|infra|infrared|confidence|disparity|amplitude|mask|seg\w*|labels?)(?![a-z])",
    re.I,
)
_TRANSPORT = re.compile(r"/compressed(Depth)?$")


def camera_names(topics: Sequence[str]) -> dict[str, list[str]]:
    """The image topics by camera: /wrist/color/image_raw and /wrist/depth/image_rect are wrist."""
    names: dict[str, str] = {}
    cameras: dict[str, list[str]] = {}
    for topic in sorted(topics, key=lambda topic: ("depth" not in topic, topic)):
        cameras.setdefault(names.setdefault(_key(topic), _name(topic)), []).append(topic)
    return dict(sorted(cameras.items()))


def pairs(own: Sequence[Shot], shots: Sequence[Shot]) -> list[tuple[Shot, Shot]]:
    """The colours and depths that may be one camera's, the best first.

    Colours are among the camera's `own` topics, or else any `shots` in a frame of its depths.
    """
    depths = list(filter(_is_depth, own))
    if not depths:
        raise FileError(f"no depth was recorded beside {own[0].topic}.")
    frames = {depth.frame for depth in depths} - {""}
    colours = list(filter(_is_colour, own))
    colours = colours or [shot for shot in shots if _is_colour(shot) and shot.frame in frames]
    if not colours:
        raise FileError(f"no colours were recorded beside {depths[0].topic}.")

    def drawbacks(pair: tuple[Shot, Shot]) -> tuple[bool, ...]:
        colour, depth = pair
        is_grey = encoding_of(colour.message) in ("mono8", "8UC1")
        is_warped = "_to_depth" in colour.topic
        is_lossy = hasattr(colour.message, "format")
        is_unlike = is_rectified(colour) != is_rectified(depth)
        return is_grey, is_warped, colour.frame != depth.frame, is_lossy, is_unlike

    return sorted(((colour, depth) for colour in colours for depth in depths), key=drawbacks)


def calibration(shot: Shot, infos: Sequence[Shot]) -> Shot:
    """The `CameraInfo` beside an image's topic, or else another in the same frame."""
    topic = _TRANSPORT.sub("", shot.topic)

    def kinship(info: Shot) -> tuple[bool, ...]:
        is_same_camera = _key(info.topic) == _key(topic)
        is_beside = info.topic.rpartition("/")[0] in (topic, topic.rpartition("/")[0])
        is_same_frame = bool(info.frame) and info.frame == shot.frame
        is_unframed = not (info.frame and shot.frame)
        is_akin = is_same_camera and (is_same_frame or is_unframed)
        return is_same_frame, is_beside and is_same_camera, is_akin

    best = max(infos, key=kinship, default=None)
    if best is None or not any(kinship(best)):
        raise FileError(f"no camera_info was recorded for {shot.topic}.")
    return best


def is_rectified(shot: Shot) -> bool:
    """image_pipeline says so in a topic's name, and nowhere else."""
    return bool(re.search(r"(?<![a-z])rect", shot.topic))


def _is_depth(shot: Shot) -> bool:
    encoding = encoding_of(shot.message)
    if _NO_DEPTH.search(shot.topic):
        return False
    is_named = "depth" in shot.topic.lower() and not re.search("(rgb|colou?r)_to_depth", shot.topic)
    if encoding in DEPTHS:
        return is_named or encoding != "mono16"
    return is_named and hasattr(shot.message, "format") and not _has_colour_name(shot)


def _is_colour(shot: Shot) -> bool:
    return (
        encoding_of(shot.message) not in DEPTHS
        and not _is_depth(shot)
        and ("depth" not in shot.topic or _has_colour_name(shot))
    )


def _has_colour_name(shot: Shot) -> bool:
    """A camera may be called depth_camera, and a depth may be aligned to the colours."""
    topic = re.sub(r"depth_cam(era)?|_to_(colou?r|rgb)|rgbd", "", shot.topic)
    return "depth" not in topic.lower() or bool(re.search("rgb|colou?r", topic))


def _name(topic: str) -> str:
    parts = (
        re.sub("_+", "_", _OF_ANY_CAMERA.sub("", part)).strip("_") for part in topic.split("/")
    )
    return "_".join(dict.fromkeys(filter(None, parts))) or "camera"


def _key(topic: str) -> str:
    """Some drivers have /camera/front/image beside /depth/front/image."""
    return "_".join(word for word in _name(topic).split("_") if word != "camera")
