"""How the demonstrator does each task: one strategy for every scene, relative to the objects."""

import numpy as np

from tapas.arrays import Array
from tapas.envs.demonstrator import Hand, grip, offset
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry

_CUBE = 0.04
_HALF_TURN = pose.join(np.zeros(3), quaternion.exp(np.array([0.0, 0.0, np.pi])))


def pick_cube(hand: Hand) -> None:
    """Take the cube from above and carry it straight to the goal."""
    hand.pick(_least_turn(grip(hand.frame("cube")), hand.pose), _CUBE, tolerance=0.006)
    hand.reach(pose.join(hand.frame("goal"), hand.pose[3:]), tolerance=0.006)


def stack_cube(hand: Hand) -> None:
    """Take the red cube from above and set it squarely on the green one."""
    hand.pick(_least_turn(grip(hand.frame("red_cube")), hand.pose), _CUBE, tolerance=0.005)
    hand.lift(0.08)
    on_top = _least_turn(offset(hand.frame("green_cube"), z=_CUBE + 0.002), hand.frame("red_cube"))
    hand.reach(hand.carrying("red_cube", offset(on_top, z=0.04)), tolerance=0.008)
    hand.move(hand.carrying("red_cube", on_top), tolerance=(0.005, 0.005, 0.002))
    hand.open()
    hand.retreat(0.06)


def plug_charger(hand: Hand) -> None:
    """Take the charger by its back, line it up before the receptacle, and push it in."""
    # Leaning back keeps the hand and its camera clear of the receptacle.
    grasp = grip(hand.frame("charger"), x=-0.027, tilt=np.radians(15))
    hand.pick(grasp, 0.03, tolerance=0.003, distance=0.08)
    hand.retreat(0.08)
    plugged = pose.compose(hand.frame("receptacle"), _HALF_TURN)
    hand.reach(hand.carrying("charger", offset(plugged, x=-0.05)), tolerance=0.002)
    hand.pause()
    hand.move(hand.carrying("charger", offset(plugged, x=-0.02)))
    hand.move(hand.carrying("charger", plugged), speed=0.05)


def peg_insertion_side(hand: Hand) -> None:
    """Take the peg behind its centre, line it up before the hole, and push it in."""
    # Leaning back keeps the forearm clear of a tall box. More would put far pegs out of reach.
    grasp = grip(hand.frame("peg"), x=-0.05, tilt=np.radians(12))
    hand.pick(grasp, 0.04, tolerance=0.004, distance=0.06)
    hand.lift(0.06)
    mouth = hand.frame("mouth")
    # The longest peg reaches 12.5 cm beyond its centre.
    hand.reach(hand.carrying("peg", offset(mouth, x=-0.16)), tolerance=0.001)
    hand.pause()
    hand.move(hand.carrying("peg", mouth))


def push_block(hand: Hand) -> None:
    """Come down beside the block, close the fingers, and push it to the goal."""

    def beside(name: str, gap: float) -> Array:
        # Low, or the block would tip over; leaning back, or the palm would touch it first.
        return grip(hand.frame(name), y=-0.04 - gap, z=-0.02, yaw=np.pi / 2, tilt=np.radians(30))

    hand.pick(beside("block", 0.04), 0.0, tolerance=0.004, distance=0.08)
    hand.move(beside("goal", 0.01), tolerance=0.004)


def lift_bottle(hand: Hand) -> None:
    """Take the bottle from the side and lift it."""
    hand.pick(grip(hand.frame("bottle"), z=0.03, yaw=np.pi / 2, tilt=np.pi / 2), 0.04)
    hand.lift(0.25)


def _least_turn(target: Array, current: Array) -> Array:
    """Of the four quarter turns of `target` (7,) about its z axis, the closest to `current`."""
    return pose.join(target[:3], parse_symmetry("z4").nearest(target[3:], current[3:]))
