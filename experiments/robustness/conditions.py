"""The benchmark's table. Where a name ends in `_tracked`, objects have a pose in each sample."""

from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from tapas.experiments.robustness import mistakes, ways
from tapas.experiments.robustness.performing import Style
from tapas.experiments.robustness.scene import Scene
from tapas.experiments.robustness.sensors import (
    at_the_origin,
    flipped,
    lagging,
    lost,
    measured,
    noisy,
    stale,
)
from tapas.experiments.robustness.trial import Condition

_SLOPPY = Style(scatter=0.003, tempo=(0.7, 1.4), hesitation_chance=0.2, overlap=0.2, bow=0.015)
_NOISE, _JITTER = noisy(3, 2), noisy(5, 3, every=1)
_ANY_YAW = partial(Scene.random, yaw=np.pi)
_HALF_TURN = partial(ways.with_wrist, radians=np.pi)


def _tracked(condition: Condition) -> Condition:
    return replace(condition, name=f"{condition.name}_tracked", tracked=True)


def _both(condition: Condition) -> list[Condition]:
    return [condition, _tracked(condition)]


_flip = partial(Condition, odd_sensors=[flipped("cup", "xyz")], cause="'cup' is flipped")
_order = partial(Condition, ways=[ways.cup_then_bowl], odd_way=ways.bowl_then_cup)
_order = partial(_order, scene=ways.two_pairs)
_knob = partial(Condition, ways=[partial(ways.turn_knob, times=3)], cause="switches 4 times")
_knob = partial(_knob, odd_way=partial(ways.turn_knob, times=2))
_push = partial(Condition, ways=[ways.push_to_the_mark], scene=ways.box_on_a_line)
_retry = partial(Condition, cause="failed grasp|switches [46] times")

_TRACKERS = [
    Condition("noise", sensors=[_NOISE]),
    _tracked(Condition("jitter", sensors=[_JITTER])),
    _tracked(Condition("jitter_at_5_hz", sensors=[noisy(5, 3, every=4)])),
    *_both(_push("fixed_goal_with_noise", sensors=[_NOISE], style=Style(scatter=0.003))),
    *(_flip(f"flip_about_{axis}", odd_sensors=[flipped("cup", axis)]) for axis in "xyz"),
    _flip("flip_with_symmetric_bystanders", symmetries={"other0": "z", "other1": "cube"}),
    _flip("flip_of_the_plate", odd_sensors=[flipped("plate", "xyz")], cause="'plate' is flipped"),
    _flip("flip_of_a_centred_grasp", ways=[ways.centred]),
    _flip("flip_at_any_yaw", odd_sensors=[flipped("cup", "xy")], scene=_ANY_YAW),
    _flip("flip_among_half_turns", ways=[Scene.script, _HALF_TURN]),
    _flip("flip_with_noise", sensors=[_NOISE]),
    _tracked(_flip("flip_with_jitter", sensors=[_JITTER])),
    _flip("flips_2_of_5", odd=(2, 5)),
    _flip("flips_3_of_30", odd=(3, 30)),
    _tracked(
        _flip("flicker", odd_sensors=[flipped("cup", "xyz", 0.2)], odd=(5, 5), cause="flip|stale")
    ),
    _tracked(Condition("stale_row", odd_sensors=[stale(1)], odd=(5, 5), cause="stale")),
    _tracked(
        Condition("stale_with_jitter", odd_sensors=[stale(8)], sensors=[_JITTER], cause="stale")
    ),
    Condition("missing_frame", odd_sensors=[lost("cup")], cause="lacks the frame 'cup'"),
    Condition("missing_bystander", odd_sensors=[lost("other0")], cause="'other0'"),
    Condition("frame_at_the_origin", odd_sensors=[at_the_origin("cup")], cause="Set aside"),
]
_GRIPPERS = [
    *(Condition(f"lag_{ms}_ms", sensors=[lagging(ms / 1000)]) for ms in (600, 800)),
    Condition("width_creeps", sensors=[measured([(0, 0.05)], creep=0.008)]),
    Condition("width_squeezes", sensors=[measured([(0, 0.05), (1.5, 0.042)])]),
    Condition("width_preshaped", sensors=[measured([(-1.8, 0.048), (0, 0.024)])]),
    Condition("width_of_a_wide_object", sensors=[measured([(0, 0.071)])]),
    Condition("width_constant", [ways.point_at_the_cup], sensors=[measured()]),
]
_WAYS = [
    *_both(Condition("sloppy", style=_SLOPPY)),
    Condition("quarter_turns", odd_way=partial(ways.with_wrist, radians=np.pi / 2), odd=(2, 5)),
    Condition("half_turns", odd_way=_HALF_TURN, odd=(2, 5)),
    Condition("nearer_wrist_at_any_yaw", [ways.centred], scene=_ANY_YAW),
    Condition(
        "either_side",
        [partial(ways.past_the_bottle, metres=0.12)],
        partial(ways.past_the_bottle, metres=-0.12),
        odd=(2, 5),
        scene=ways.bottle_between,
        obstacle="bottle",
    ),
    _order("other_order_first", at=0),
    _order("other_order_last", at=4),
    *_both(_order("other_order_2_of_5", odd=(2, 5))),
    _order("other_order_first_7_of_30", odd=(7, 30), at=0),
    *_both(
        Condition(
            "identical_objects",
            [partial(ways.in_a_row, order=order) for order in permutations(ways.CUBES)],
            scene=ways.three_cubes,
        )
    ),
]
_MISTAKES = [
    _knob("knob_short_1_of_5"),
    _knob("knob_short_2_of_30", odd=(2, 30)),
    _retry("regrasp_4_of_5", odd_way=mistakes.regrasp, odd=(4, 5)),
    *_both(_retry("regrasp_twice_2_of_5", odd_way=mistakes.regrasp_twice, odd=(2, 5))),
    *_both(_retry("dropped_2_of_5", odd_way=mistakes.dropped_on_the_way, odd=(2, 5))),
    Condition(
        "no_release_2_of_5",
        odd_way=mistakes.stopped_before_the_release,
        odd=(2, 5),
        cause="release|switches 1 time",
    ),
    Condition("given_up", odd_way=mistakes.given_up, cause="switches 1 time"),
    *_both(Condition("missed_grasp", odd_way=mistakes.missed_the_grasp, cause="Set aside")),
    *_both(Condition("missed_plate", odd_way=mistakes.missed_the_plate, cause="Set aside")),
    *_both(Condition("wrong_object", odd_way=mistakes.wrong_object, cause="Set aside")),
]
_SHUFFLED = [
    _flip("shuffled_flips", odd=(2, 5), sensors=[_NOISE], style=_SLOPPY, shuffled=True),
    Condition("shuffled_half_turns", [Scene.script, _HALF_TURN], style=_SLOPPY, shuffled=True),
    _order("shuffled_orders", odd=(2, 4), shuffled=True),
]

CONDITIONS = {c.name: c for c in (*_TRACKERS, *_GRIPPERS, *_WAYS, *_MISTAKES, *_SHUFFLED)}
