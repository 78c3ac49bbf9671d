"""Tasks, and right ways of doing them. A way turns a scene into a script."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tapas.experiments.robustness.performing import Key
from tapas.experiments.robustness.poses import DOWN, aside, hand, miss, pose_of, turned, yawed
from tapas.experiments.robustness.scene import Scene, carry, on_table

Way = Callable[[Scene], list[Key]]
CUBES = ("cube0", "cube1", "cube2")


def with_wrist(scene: Scene, radians: float) -> list[Key]:
    """The same grasp point, with the hand turned about its own axis."""
    return carry("cup", turned(scene.grasp, "z", radians), turned(scene.release, "z", radians))


def centred(scene: Scene) -> list[Key]:
    """The cup is taken at its centre, with whichever half turn of the wrist is nearer."""
    grasp, release = hand(scene.frames["cup"], z=0.03), scene.release
    radians = np.pi if miss(scene.start, grasp)[1] > 90 else 0.0
    return carry("cup", turned(grasp, "z", radians), turned(release, "z", radians))


def two_pairs(rng: np.random.Generator) -> Scene:
    """Also a bowl, to be put on a tray."""
    scene = Scene.random(rng, distractors=1)
    bowl = on_table(rng, (0.65, -0.35), (0.8, -0.1), np.pi / 4)
    tray = on_table(rng, (0.65, 0.1), (0.8, 0.35), np.pi / 4)
    return replace(scene, frames={**scene.frames, "bowl": bowl, "tray": tray})


def cup_then_bowl(scene: Scene) -> list[Key]:
    """One order of the two steps."""
    bowl, tray = hand(scene.frames["bowl"], y=0.03, z=0.02), hand(scene.frames["tray"], z=0.05)
    return scene.script() + carry("bowl", bowl, tray)


def bowl_then_cup(scene: Scene) -> list[Key]:
    """The other."""
    keys = cup_then_bowl(scene)
    return keys[6:] + keys[:6]


def three_cubes(rng: np.random.Generator) -> Scene:
    """Cubes that don't touch, in any arrangement, and the plate."""
    scene, lanes = Scene.random(rng, distractors=0), 0.3 + 0.13 * rng.permutation(3)
    cubes = [on_table(rng, (x, -0.35), (x + 0.07, -0.1), np.pi / 4) for x in lanes]
    return Scene(scene.start, dict(zip(CUBES, cubes, strict=True), plate=scene.frames["plate"]))


def in_a_row(scene: Scene, order: Sequence[str]) -> list[Key]:
    """Each cube goes to the next free place on the plate."""
    return [
        key
        for n, name in enumerate(order)
        for key in carry(
            name, hand(scene.frames[name], z=0.02), hand(scene.frames["plate"], 0.06 * n, z=0.03)
        )
    ]


def bottle_between(rng: np.random.Generator) -> Scene:
    """A bottle stands in the way from the cup to the plate."""
    scene = Scene.random(rng, distractors=1)
    cup, plate = aside(scene.frames["cup"], y=-0.1), aside(scene.frames["plate"], y=0.1)
    bottle = yawed((cup[:3] + plate[:3]) / 2 + [*rng.uniform(-0.03, 0.03, 2), 0], 0)
    return replace(scene, frames={**scene.frames, "cup": cup, "plate": plate, "bottle": bottle})


def past_the_bottle(scene: Scene, metres: float) -> list[Key]:
    """The cup passes so far to one side."""
    keys = scene.script()
    beside = np.r_[hand(scene.frames["bottle"], x=metres, z=0.13)[:3], keys[2].pose[3:]]
    return [*keys[:3], Key(beside, 0, carries="cup"), *keys[3:]]


def turn_knob(scene: Scene, times: int, radians: float = 1.2) -> list[Key]:
    """The cup serves as a knob: take it, turn it, let go and turn back."""
    grasp = hand(scene.frames["cup"], z=0.03)
    end = turned(grasp, "z", radians)
    stroke = [Key(grasp, 0, rest=0.6), Key(end, 1, rest=0.6, carries="cup")]
    return [Key(aside(grasp, z=0.1), 1, seconds=1.5), *stroke * times, Key(aside(end, z=0.1), 1)]


def box_on_a_line(rng: np.random.Generator) -> Scene:
    """A box whose place varies mostly along the push, and a little across."""
    scene = Scene.random(rng, distractors=0)
    return replace(scene, frames={"box": on_table(rng, (0.42, -0.02), (0.52, 0.02), 0)})


def push_to_the_mark(scene: Scene) -> list[Key]:
    """The push ends at a fixed place, which is no frame."""
    behind = hand(scene.frames["box"], x=-0.04, z=0.03)
    mark = pose_of([0.7, 0, 0.03], DOWN)
    return [Key(behind, 1, seconds=2), Key(mark, 1, rest=0.4, seconds=2, carries="box")]


def point_at_the_cup(scene: Scene) -> list[Key]:
    """The gripper stays open."""
    return [scene.script()[0], Key(scene.grasp, 1, rest=0.4)]
