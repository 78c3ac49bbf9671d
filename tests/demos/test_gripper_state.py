"""Grasps and releases, from commands and from widths. Widths are written in millimetres."""

import numpy as np
import pytest

import tapas
from tapas.demos.gripper_state import read_gripper, switches
from tests.demos.samples import as_text, load, table

GRASP, RELEASE = 3.0, 7.0
WIDTHS = {
    "plain": {3.0: 80, 3.3: 50, 7.0: 50, 7.3: 80},
    "thin": {3.0: 80, 3.8: 1, 7.0: 1, 7.8: 80},
    "wide": {3.0: 80, 3.1: 71, 7.0: 71, 7.1: 80},
    "slow": {3.0: 80, 4.5: 40, 7.0: 40, 8.0: 80},
    "pre-shaped": {1.0: 80, 1.3: 48, 3.0: 48, 3.3: 24, 7.0: 24, 7.6: 80},
    "pre-shaped twice": {0.6: 80, 0.8: 65, 1.8: 65, 2.0: 45, 3.0: 45, 3.2: 25, 7.0: 25, 7.6: 80},
    "creep": {3.0: 80, 3.3: 50, 7.0: 42, 7.4: 80},
    "deep creep": {3.0: 80, 3.3: 50, 7.0: 30, 7.5: 80},
    "rebound": {3.0: 80, 3.4: 30, 3.7: 38, 7.0: 38, 7.4: 80},
    "squeezed": {3.0: 80, 3.3: 50, 4.5: 50, 4.6: 42, 7.0: 42, 7.4: 80},
    "squeezed and relaxed": {3: 80, 3.3: 50, 4.5: 50, 4.6: 42, 5.5: 42, 5.6: 50, 7: 50, 7.3: 80},
    "let go in stages": {3.0: 80, 3.4: 40, 7.0: 40, 7.1: 50, 7.8: 50, 8.1: 80},
    "opens at the start": {0.0: 42, 0.4: 80, 3.0: 80, 3.3: 50, 7.0: 50, 7.3: 80},
}


def clock(rate=20):
    return np.arange(8.5 * rate + 1) / rate


def ramps(knots, rate=20):
    return np.interp(clock(rate), list(knots), list(knots.values()))


def steps(levels):
    return np.array(list(levels.values()))[np.searchsorted(list(levels), clock() + 1e-9) - 1]


def demo_of(gripper, width=None):
    time = np.linspace(0, 8.5, len(gripper))
    return tapas.Demo(
        time, np.tile([0.3, 0, 0.4, 0, 1, 0, 0], (len(time), 1)), gripper, width=width
    )


def read(gripper, width=None):
    return read_gripper([demo_of(gripper, width)])[0]


def events(signal):
    return np.linspace(0, 8.5, len(signal.closed))[switches(signal.closed)].tolist()


@pytest.mark.parametrize("unit", [1 / 80, 0.001], ids=["share", "metres"])
@pytest.mark.parametrize("rate", [10, 20, 200])
@pytest.mark.parametrize("case", WIDTHS)
def test_a_width_switches_as_the_fingers_start_to_grasp_and_to_release(case, rate, unit):
    signal = read(unit * ramps(WIDTHS[case], rate))
    assert events(signal) == pytest.approx([GRASP, RELEASE], abs=1 / rate + 0.04)
    assert signal.measured
    assert (signal.command[signal.closed] == 0).all()
    assert signal.command[0] == signal.command[-1] == 1


@pytest.mark.parametrize("case", WIDTHS)
def test_noise_and_dropouts_make_no_events(case):
    for seed in range(20):
        width = ramps(WIDTHS[case], 50) + np.random.default_rng(seed).normal(0, 0.5, 426)
        width[[30, 31, 300]], width[250] = 0, 80
        found = events(read(np.abs(width) / 1000))
        assert found == pytest.approx([GRASP, RELEASE], abs=0.15), seed


@pytest.mark.parametrize("case", WIDTHS)
def test_a_file_is_read_as_a_demo_is(tmp_path, case):
    width = ramps(WIDTHS[case])
    changes = {"gripper": width, "x": np.linspace(0.3, 0.5, len(width))}
    (tmp_path / "take.csv").write_text(as_text(table(demo_of(width / 80)) | changes))
    (imported,), direct = read_gripper(load(tmp_path)), read(width / 80)
    np.testing.assert_allclose(imported.command, direct.command)
    np.testing.assert_array_equal(imported.closed, direct.closed)


def test_a_file_of_a_160_mm_hand_opens_it_fully(tmp_path):
    width = ramps(WIDTHS["plain"]) / 500
    changes = {"gripper": width, "x": np.linspace(0.3, 0.5, len(width))}
    (tmp_path / "take.csv").write_text(as_text(table(demo_of(width)) | changes))
    for signal in (*read_gripper(load(tmp_path)), read(width)):
        np.testing.assert_array_equal(signal.command, steps({0: 1, 3.05: 0, 7.05: 1}))


def test_a_width_that_is_reported_rarely_is_still_a_measurement():
    signal = read(np.repeat(ramps(WIDTHS["plain"], 10), 10)[:851] / 80)
    assert signal.measured
    assert events(signal) == pytest.approx([GRASP, RELEASE], abs=0.11)


def test_a_pre_shape_is_kept_as_a_partial_opening():
    command = read(ramps(WIDTHS["pre-shaped"]) / 80).command
    np.testing.assert_allclose(command, steps({0: 1, 1.05: 0.6, 3.05: 0, 7.05: 1}))


def test_a_release_that_the_recording_cuts_short_opens_fully():
    assert read(ramps({3.0: 80, 3.6: 20, 8.2: 20, 8.8: 80}) / 80).command[-1] == 1


def test_a_demo_may_begin_with_an_object_in_hand():
    signal = read(ramps({7.0: 50, 7.3: 80}) / 1000)
    np.testing.assert_array_equal(signal.command, steps({0: 0, 7.05: 1}))


@pytest.mark.parametrize(("level", "command"), [(0.08, 1), (1, 1), (0, 0), (0.3, 0.3)])
def test_a_constant_signal(level, command):
    signal = read(np.full(171, level))
    assert (signal.command == command).all()
    assert (signal.closed == (command < 0.5)).all()


def test_still_fingers_are_judged_by_the_other_demos_in_any_order():
    demos = [
        demo_of(w / 1000) for w in (np.full(171, 50), ramps(WIDTHS["plain"]), np.full(171, 80))
    ]
    for held, _, free in (read_gripper(demos), read_gripper(demos[::-1])[::-1]):
        assert held.closed.all() and not held.command.any()
        assert free.command.all() and not free.closed.any()


@pytest.mark.parametrize("full", [0.05, 0.16, 0.3])
def test_a_width_alone_is_in_metres_for_a_hand_of_any_size(full):
    demo = tapas.Demo(clock(), demo_of(clock() * 0).pose, width=full * ramps(WIDTHS["plain"]) / 80)
    np.testing.assert_array_equal(read_gripper([demo])[0].command, steps({0: 1, 3.05: 0, 7.05: 1}))


METRES = ramps(WIDTHS["plain"]) / 1000


@pytest.mark.parametrize(
    ("width", "other"),
    [(METRES, steps({0: 1, 3: 0, 7: 1})), (METRES, METRES / 0.08), (None, np.ones(171))],
    ids=["a command", "a share", "no gripper"],
)
def test_a_demo_in_metres_opens_fully_beside_one_that_is_not(width, other):
    first, second = read_gripper([demo_of(METRES, width), demo_of(other)])
    np.testing.assert_array_equal(first.command, steps({0: 1, 3.05: 0, 7.05: 1}))
    np.testing.assert_array_equal(second.command, read(other).command)


def test_a_low_command_beside_its_width_is_not_taken_for_metres():
    assert (read(np.full(171, 0.1), np.full(171, 0.008)).command == 0.1).all()


def test_a_negative_width_is_refused():
    with pytest.raises(tapas.TapasError, match=r"width, row 0: -0\.08 is negative"):
        demo_of(np.ones(171), -METRES)


@pytest.mark.parametrize(
    "levels",
    [
        {0: 1, 3: 0, 7: 1},
        {0: 1, 3: 0.2, 7: 1},
        {0: 0.5, 3: 0.2, 7: 1},
        {0: 1, 0.05: 0.5, 3: 0, 7: 0.5},
        {0: 1, 1: 0.6, 3: 0.1, 5: 0, 7: 1},
        {0: 1, 1: 0, 1.1: 1, 3: 0, 5: 1, 5.05: 0, 7: 1},
    ],
)
def test_a_signal_that_jumps_is_a_command_and_is_kept(levels):
    signal = read(steps(levels))
    np.testing.assert_array_equal(signal.command, steps(levels))
    assert events(signal) == pytest.approx([GRASP, RELEASE])
    assert not signal.measured


def test_a_command_may_switch_in_the_last_sample():
    assert events(read(steps({0: 1, 3: 0, 8.5: 1}))) == pytest.approx([GRASP, 8.5])


BESIDE_A_WIDTH = {
    "an effort that idles at first": (steps({0: 1, 1: 0.5, 3: 0.2, 7: 0.5}), WIDTHS["plain"]),
    "more effort later": (steps({0: 1, 3: 0.4, 5: 0, 7: 1}), WIDTHS["plain"]),
    "less effort later": (steps({0: 1, 3: 0, 5: 0.3, 7: 1}), WIDTHS["plain"]),
    "a low pre-shape": (steps({0: 0.4, 3: 0, 7: 1}), {3: 32, 3.2: 10, 7: 10, 7.7: 80}),
    "a light grip": (steps({0: 1, 3: 0.7, 7: 1}), WIDTHS["wide"]),
    "fingers that hardly move": (steps({0: 1, 3: 0, 7: 1}), {0: 80}),
    "a trigger": (ramps({2.95: 1, 3.6: 0.1, 6.95: 0.1, 7.4: 1}), WIDTHS["plain"]),
    "a twitch of the trigger": (
        steps({0: 1, 1: 0.75, 2: 1, 3: 0, 7: 1}),
        {1: 80, 1.2: 60, 2: 60, 2.2: 80, **WIDTHS["plain"]},
    ),
}


@pytest.mark.parametrize("case", BESIDE_A_WIDTH)
def test_beside_a_width_the_gripper_is_the_command(case):
    command, width = BESIDE_A_WIDTH[case]
    signal = read(command, ramps(width) / 1000)
    np.testing.assert_array_equal(signal.command, command)
    assert events(signal) == pytest.approx([GRASP, RELEASE])
    assert not signal.measured
