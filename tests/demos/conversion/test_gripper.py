import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tests.demos.samples import SAMPLES, assert_same


@pytest.mark.parametrize(
    ("closed", "opened"),
    [(0, 1), (-1, 1), (0, 0.08), (0.05, 0.08), (0.074, 0.08), (31, 85), ("closed", "Open")],
)
def test_commands_and_widths_give_the_same_states(read, demo, columns, closed, opened):
    assert_same(read(columns | {"gripper": np.where(demo.gripper, opened, closed)}), demo)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_width_switches_as_its_moves_start(read, demo, columns, seed):
    width = np.interp(np.arange(SAMPLES), [29, 34, 59, 64], [0.08, 0.05, 0.05, 0.08])
    noise = np.random.default_rng(seed).normal(0, 0.0004, SAMPLES)
    assert_same(read(columns | {"gripper": width + noise}), demo)


def test_a_wide_object_is_held_further_apart_than_a_narrow_one_is_released(read, columns):
    found = read(columns | {"gripper": np.repeat([80, 60, 80, 10, 40], 16)})
    np.testing.assert_array_equal(found.gripper, np.repeat([1, 0, 1, 0, 0.5], 16))


@pytest.mark.parametrize(("closed", "opened"), [(1, 0), (1, -1), (230, 3)])
def test_an_inverted_gripper_needs_an_option(read, demo, columns, closed, opened):
    columns["gripper"] = np.where(demo.gripper, opened, closed)
    with pytest.raises(TapasError, match=r"take\.csv.*inverted.*gripper_open=low"):
        read(columns)
    assert_same(read(columns, gripper_open="low"), demo)
    np.testing.assert_array_equal(read(columns, gripper_open="high").gripper, 1 - demo.gripper)


def test_a_name_can_say_that_the_gripper_is_inverted(read, demo, columns):
    columns["gripper_closed"] = columns.pop("gripper") == 0
    assert_same(read(columns), demo)


def test_a_threshold_overrules_the_moves(read, columns):
    columns["gripper"] = np.repeat([80, 50, 20, 50], 20)
    found = read(columns, gripper_threshold=30)
    np.testing.assert_array_equal(found.gripper, np.repeat([1, 1, 0, 1], 20))


def test_a_gripper_logged_only_when_it_changes_keeps_its_state(read, demo, columns):
    columns["gripper"][np.diff(demo.gripper, prepend=-1) == 0] = np.nan
    assert_same(read(columns), demo)


def test_fingers_that_never_move(read, columns):
    jitter = np.random.default_rng(0).normal(0, 0.0002, SAMPLES)
    assert read(columns | {"gripper": 0.08 + jitter}).gripper.all()
    with pytest.warns(TapasWarning, match="read as closed"):
        assert not read(columns | {"gripper": np.zeros(SAMPLES)}).gripper.any()


def test_a_gripper_under_an_unknown_name_is_pointed_out(read, demo, columns):
    columns["jaw"] = columns.pop("gripper")
    with pytest.warns(TapasWarning, match=r"columns\.gripper=jaw"):
        assert read(columns).gripper.all()
    assert_same(read(columns, columns={"gripper": "jaw"}), demo)


@pytest.mark.parametrize(("stage", "width"), [(slice(10, 30), 0.06), (slice(60, 70), 0.05)])
def test_fingers_that_rest_on_their_way_switch_at_the_object(read, demo, columns, stage, width):
    columns["gripper"] = np.where(demo.gripper, 0.08, 0.04)
    columns["gripper"][stage] = width
    expected = demo.gripper.copy()
    expected[stage] = width / 0.08
    np.testing.assert_allclose(read(columns).gripper, expected)


@pytest.mark.parametrize("low", [0, -1])
def test_a_command_keeps_its_levels_in_between(read, columns, low):
    command = np.repeat([1, 0.6, 0.2, 1], 20)
    found = read(columns | {"gripper": low + (1 - low) * command})
    np.testing.assert_allclose(found.gripper, command)


def test_a_command_of_zero_between_plus_and_minus_one_changes_nothing(read, demo, columns):
    assert_same(read(columns | {"gripper": np.diff(demo.gripper, prepend=1)}), demo)
