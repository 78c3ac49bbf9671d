from datetime import datetime, timedelta

import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tests.demos.samples import SAMPLES, as_text, assert_same

BEFORE_MIDNIGHT = datetime(2024, 12, 31, 23, 59, 58)


def dated(style):
    return lambda time: [style(BEFORE_MIDNIGHT + timedelta(seconds=t)) for t in time]


def rows(columns, order):
    return {name: values[order] for name, values in columns.items()}


STAMPS = {
    "since boot": lambda time: time + 5321.25,
    "epoch": lambda time: time + 1_700_000_000.123,
    "epoch ms": lambda time: np.rint(time * 1e3).astype(int) + 1_700_000_000_000,
    "epoch us": lambda time: np.rint(time * 1e6).astype(int) + 1_700_000_000_000_000,
    "epoch ns": lambda time: np.rint(time * 1e9).astype(int) + 1_700_000_000_000_000_000,
    "ISO": dated(datetime.isoformat),
    "ISO with Z": dated(lambda stamp: stamp.isoformat() + "Z"),
    "ISO with a space and a zone": dated(lambda stamp: f"{stamp}+02:00"),
    "German": dated(lambda stamp: stamp.strftime("%d.%m.%Y %H:%M:%S.%f")),
    "American": dated(lambda stamp: stamp.strftime("%m/%d/%Y %I:%M:%S.%f %p")),
    "time of day": dated(lambda stamp: stamp.strftime("%H:%M:%S.%f")),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_every_kind_of_stamp_gives_seconds_from_zero(read, demo, columns, kind):
    assert_same(read(columns | {"time": STAMPS[kind](demo.time)}), demo)


def test_a_summary_under_dates_is_left_out(read, demo, columns):
    text = as_text(columns | {"time": STAMPS["ISO"](demo.time)}) + "Total" + "," * 18
    with pytest.warns(TapasWarning, match="Total"):
        assert_same(read(text), demo)


@pytest.mark.parametrize(
    "names", [("header.stamp.sec", "header.stamp.nanosec"), ("secs", "nsecs")], ids=str
)
def test_a_ros_stamp_is_joined_from_its_two_parts(read, demo, columns, names):
    parts = divmod(STAMPS["epoch ns"](columns.pop("time") + 0.3), 10**9)
    assert_same(read(dict(zip(names, parts, strict=True)) | columns), demo)


def test_milliseconds_need_a_label_or_an_option(read, demo, columns):
    columns["time"] *= 1000
    with pytest.raises(TapasError, match="time_unit=ms"):
        read(columns)
    assert_same(read(columns, time_unit="ms"), demo)
    columns["time [ms]"] = columns.pop("time")
    assert_same(read(columns), demo)


def test_a_rate_stands_in_for_the_time(read, demo, columns):
    del columns["time"]
    with pytest.raises(TapasError, match=r"demos\.rate"):
        read(columns)
    assert_same(read(columns, rate=20), demo)


def test_rows_written_twice_count_once(read, demo, columns):
    assert_same(read(rows(columns, np.sort(np.r_[:SAMPLES, 0, 7, 7, 30, 79]))), demo)


def test_a_coarse_clock_loses_no_motion(read, demo, columns):
    assert_same(read(columns | {"time": 1_700_000_000 + np.arange(SAMPLES) // 20}), demo)


def test_uneven_times_are_kept(read, columns):
    columns["time"][1:] += np.random.default_rng(0).uniform(-0.02, 0.02, SAMPLES - 1)
    np.testing.assert_array_equal(read(columns).time, columns["time"])


@pytest.mark.parametrize("order", [np.r_[:9, 10, 9, 11:SAMPLES], np.arange(SAMPLES)[::-1]])
def test_late_and_reversed_rows_are_put_in_order(read, demo, columns, order):
    with pytest.warns(TapasWarning, match="sorted|reversed"):
        assert_same(read(rows(columns, order)), demo)


def test_a_clock_that_restarts_is_refused(read, columns):
    with pytest.raises(TapasError, match=r"take\.csv, row 82: the time goes back"):
        read(rows(columns, np.r_[:SAMPLES, :SAMPLES]))


def test_a_spreadsheets_days_are_not_taken_for_seconds(read, demo, columns):
    with pytest.raises(TapasError, match="doesn't look like seconds"):
        read(columns | {"time": 45_000.5 + demo.time / 86_400})
