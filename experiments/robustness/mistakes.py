"""What goes wrong when a person puts the cup on the plate."""

from dataclasses import replace

from tapas.experiments.robustness.performing import Key
from tapas.experiments.robustness.poses import aside, hand
from tapas.experiments.robustness.scene import Scene, carry


def regrasp(scene: Scene) -> list[Key]:
    """The fingers close beside the cup, and open again."""
    keys, beside = scene.script(), aside(scene.grasp, 0.02)
    return [keys[0], Key(beside, 0, rest=0.6), Key(aside(beside, z=0.03), 1, rest=0.4), *keys[1:]]


def regrasp_twice(scene: Scene) -> list[Key]:
    """Before that, they close 8 cm away, and the hand lifts nothing."""
    keys, beside = regrasp(scene), aside(scene.grasp, y=0.08)
    return [keys[0], Key(beside, 0, rest=0.6), Key(aside(beside, z=0.08), 1, rest=0.4), *keys[1:]]


def dropped_on_the_way(scene: Scene) -> list[Key]:
    """The cup falls, and is fetched from there."""
    keys, fallen = scene.script(), aside(scene.grasp, 0.05, 0.12)
    drop = Key(aside(fallen, z=0.1), 1, rest=0.4, carries="cup")
    return [*keys[:3], drop, *carry("cup", fallen, scene.release)[1:]]


def never_grasped(scene: Scene) -> list[Key]:
    """The fingers stay open."""
    return [replace(key, gripper=1, carries="") for key in scene.script()]


def given_up(scene: Scene) -> list[Key]:
    """The demo ends after the lift."""
    return scene.script()[:3]


def stopped_before_the_release(scene: Scene) -> list[Key]:
    """The demo ends with the cup on the plate, but still in the hand."""
    keys = scene.script()
    return [*keys[:4], replace(keys[4], gripper=0)]


def missed_the_grasp(scene: Scene) -> list[Key]:
    """The hand goes on as if it had the cup."""
    return carry("", aside(scene.grasp, 0.04), scene.release)


def wrong_object(scene: Scene) -> list[Key]:
    """A bystander goes onto the plate."""
    return carry("other1", hand(scene.frames["other1"], x=0.02, z=0.03), scene.release)


def missed_the_plate(scene: Scene) -> list[Key]:
    """The cup is set down beside it."""
    return carry("cup", scene.grasp, aside(scene.release, y=0.08))
