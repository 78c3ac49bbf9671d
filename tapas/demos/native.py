"""Our own demo file: one `.npz` archive for a set of demos."""

from collections.abc import Sequence

from tapas.demos.demo import Demo
from tapas.storage import PathLike, read_archive, write_archive

FORMAT_VERSION = 1


def save_demos(demos: Sequence[Demo], path: PathLike) -> None:
    """Write the demos to one file, atomically."""
    entries, arrays = [], {}
    for n, demo in enumerate(demos):
        entries.append(
            {"name": demo.name, "frames": list(demo.frames), "symmetries": dict(demo.symmetries)}
        )
        arrays |= {f"{n}.time": demo.time, f"{n}.pose": demo.pose, f"{n}.gripper": demo.gripper}
        arrays |= {f"{n}.frame.{f}": frame for f, frame in enumerate(demo.frames.values())}
    write_archive(path, "demos", FORMAT_VERSION, {"demos": entries}, arrays)


def load_demos(path: PathLike) -> list[Demo]:
    """Read a file that `save_demos` wrote."""
    with read_archive(path, "demos", FORMAT_VERSION) as (header, arrays):
        return [
            Demo(
                time=arrays[f"{n}.time"],
                pose=arrays[f"{n}.pose"],
                gripper=arrays[f"{n}.gripper"],
                frames={name: arrays[f"{n}.frame.{f}"] for f, name in enumerate(entry["frames"])},
                symmetries=entry["symmetries"],
                name=entry["name"],
            )
            for n, entry in enumerate(header["demos"])
        ]
