"""A bag's poses, joints and numbers, each with its own times, and its cameras' first messages."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.importers.ros.messages import is_wanted, samples_of
from tapas.errors import FileError, MissingDependencyError, TapasError

SUFFIXES = {b"#ROSBAG V": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}
"""By what a file begins with. The reader goes by the suffix alone."""
METADATA = "metadata.yaml"
TIME_KEY = "time"
"""That of the hand's times among a recording's arrays."""
_GRIPPER_COMMAND = "float64 position\nfloat64 max_effort", "control_msgs/msg/GripperCommand"
_LATENCY = 1.0
"""Seconds. A stamp that is further from its arrival is from another clock."""


@dataclass(frozen=True, eq=False)
class Stream:
    """One signal.

    Attributes:
        kind: one of those in `messages`.
        name: a joint's or a frame's. Otherwise the topic.
        time: (N,), seconds on the bag's clock, increasing.
        values: (N, D). A pose is x, y, z and a wxyz quaternion.
        parents: (N,), the frame that each pose is in.
    """

    topic: str
    kind: str
    name: str
    time: Array
    values: Array
    parents: np.ndarray


class Contents(NamedTuple):
    """A bag's `streams`, the `types` of all its topics, and its first and last Unix time.

    `lag` is the seconds from a stamp to its arrival, in the stream that has the most stamps.
    """

    streams: list[Stream]
    types: dict[str, str]
    span: tuple[float, float]
    lag: float


class Shot(NamedTuple):
    """One `message` of a camera's topic, or the `fault` that kept it from being unpacked."""

    topic: str
    message: Any = None
    frame: str = ""
    time: float = 0.0
    fault: str = ""


@dataclass
class _Gathered:
    times: array = field(default_factory=lambda: array("d"))  # Arrival and stamp in turn.
    values: array = field(default_factory=lambda: array("d"))
    parents: list[str] = field(default_factory=list)


def is_bag_folder(path: Path) -> bool:
    """Whether a folder is one ROS 2 bag."""
    file = path / METADATA
    if not file.is_file():
        return False
    with file.open("rb") as text:
        return b"rosbag2_bagfile_information" in text.read(4096)


def read_streams(path: Path, name: str, named: Collection[str], budget: limits.Budget) -> Contents:
    """The topics that may hold poses, joints or a gripper, and those `named`."""
    gathered: dict[tuple[str, str, str, int], _Gathered] = {}
    with _reader(path, name) as reader:
        types = {c.topic: c.msgtype.replace("/msg/", "/") for c in reader.connections}
        connections = []
        for connection in reader.connections:
            topic, defined = connection.topic, reader.typestore.fielddefs.get(connection.msgtype)
            is_named = topic.strip("/") in named
            if is_named and not defined:
                raise FileError(
                    f"{name} lacks the definition of {types[topic]}, as bags from before ROS 2 "
                    f"Iron do in db3, so {topic} can't be read. Convert it to MCAP with "
                    "ros2 bag convert, where that type is installed."
                )
            if defined and is_wanted(topic, types[topic], dict(defined[1]), is_named):
                budget.reserve(f"{name}: {topic}", connection.msgcount, 9)
                connections.append(connection)
        start, frames = reader.start_time, {"": ""}
        for connection, arrival, data in reader.messages(connections) if connections else ():
            message = reader.deserialize(data, connection.msgtype)
            for kind, part, header, values in samples_of(connection.topic, message):
                key = connection.topic, kind, part, len(values)
                into = gathered.get(key) or gathered.setdefault(key, _Gathered())
                stamp = _nanoseconds(header)
                into.times.extend(((arrival - start) / 1e9, ((stamp or arrival) - start) / 1e9))
                into.values.extend(values)
                parent = header.frame_id.strip("/") if header else ""
                into.parents.append(frames.setdefault(parent, parent))
        span = start / 1e9, reader.end_time / 1e9
    streams, lag = _on_one_clock(gathered)
    return Contents(streams, types, span, lag)


def read_shots(path: Path, name: str, lag: float, topics: Sequence[str], at: float) -> list[Shot]:
    """Of each topic that has any, the message that arrived nearest to a time on the bag's clock."""
    with _reader(path, name) as reader:
        return list(filter(None, (_shot(reader, topic, at, lag) for topic in topics)))


def _shot(reader: Any, topic: str, at: float, usual_lag: float) -> Shot | None:
    connections = [c for c in reader.connections if c.topic == topic]
    nearest, due = None, reader.start_time + round(at * 1e9)
    try:
        with closing(reader.messages(connections)) as messages:
            for entry in messages:
                if nearest is None or abs(entry[1] - due) < abs(nearest[1] - due):
                    nearest = entry
                if entry[1] >= due:
                    break
        if nearest is None:
            return None
        connection, arrival, data = nearest
        message = reader.deserialize(data, connection.msgtype)
    except Exception as error:  # As in `_reader`.
        return Shot(topic, fault=f"the message on {topic} is damaged ({error}).")
    stamp = _nanoseconds(message.header) or arrival
    time, lag = (stamp - reader.start_time) / 1e9, (arrival - stamp) / 1e9
    # A topic's only message may be a latched one, which is old, and not from another clock.
    is_latched = sum(c.msgcount for c in connections) == 1 and lag > max(usual_lag, 0)
    shift = _shift(usual_lag, usual_lag) if is_latched else _shift(lag, usual_lag)
    return Shot(topic, message, message.header.frame_id.strip("/"), time + shift)


def _nanoseconds(header: Any) -> int:
    return int(header.stamp.sec * 10**9 + header.stamp.nanosec) if header else 0


@contextmanager
def _reader(path: Path, name: str) -> Iterator[Any]:
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    except ImportError as error:
        raise MissingDependencyError(
            f"{name} is a ROS bag, which needs rosbags. In the project's folder, run: "
            "pip install '.[ros]'"
        ) from error
    with ExitStack() as stack:
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(32)
            suffix = next(end for mark, end in SUFFIXES.items() if start.startswith(mark))
            link = Path(stack.enter_context(TemporaryDirectory()), f"bag{suffix}")
            if path.suffix != suffix:
                link.symlink_to(path.resolve())
                path = link
        # Bags from before ROS 2 Iron don't hold their messages' definitions.
        usual = get_typestore(Stores.LATEST)
        usual.register(get_types_from_msg(*_GRIPPER_COMMAND))
        try:
            yield stack.enter_context(AnyReader([path], default_typestore=usual))
        except TapasError:
            raise
        except Exception as error:  # Damage surfaces from the reader, its codecs and SQLite alike.
            raise FileError(
                f"{name} is truncated, damaged, or no ROS bag ({error}). If its recorder was "
                "killed, run rosbag reindex, ros2 bag reindex or mcap recover."
            ) from error


def _on_one_clock(
    gathered: dict[tuple[str, str, str, int], _Gathered],
) -> tuple[list[Stream], float]:
    """The streams, and `Contents.lag`."""
    clocks = {key: np.reshape(found.times, (-1, 2)).T for key, found in gathered.items()}
    lags = {key: np.percentile(a - b, [5, 50, 95]) for key, (a, b) in clocks.items()}
    busiest = max(clocks, key=lambda key: np.count_nonzero(np.subtract(*clocks[key])), default=None)
    streams, usual = [], float(lags[busiest][1]) if busiest else 0.0
    for key, (arrival, stamp) in clocks.items():
        early, lag, late = lags[key]
        is_running = late - early < _LATENCY and (np.diff(stamp) != 0).sum() * 10 >= len(stamp) - 1
        time = (stamp + _shift(lag, usual) if is_running else arrival).round(9)
        values = np.reshape(gathered[key].values, (len(time), -1))
        # Of messages with one stamp, the last counts.
        rows = len(time) - 1 - np.unique(time[::-1], return_index=True)[1]
        parents = np.array(gathered[key].parents, dtype=object)[rows]
        streams.append(Stream(*key[:3], time[rows], values[rows], parents))
    return streams, usual


def _shift(lag: float, usual: float) -> float:
    """Stamps say when something was measured. Those of another clock are moved to the bag's."""
    return 0.0 if abs(lag) < _LATENCY else usual if abs(lag - usual) < _LATENCY else lag
