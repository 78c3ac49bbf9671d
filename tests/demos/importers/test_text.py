"""However a table was saved, it is the same demo."""

import re

import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tests.demos.samples import POSE, SAMPLES, as_text, assert_same, load, sample, table


def in_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def in_rows(change):
    return lambda text: text.partition("\n")[0] + "\n" + change(text.partition("\n")[2])


def inserted(line, at=10):
    return lambda text: "\n".join([*text.split("\n")[:at], line, *text.split("\n")[at:]])


def german(text):
    return in_rows(lambda rows: rows.replace(".", ","))(text.replace(",", ";"))


def quoted(text, delimiter=","):
    return "".join('"' + line.replace(delimiter, '","') + '"\n' for line in text.splitlines())


def renamed(columns, change):
    return {change(name): values for name, values in columns.items()}


STYLES = {
    "clean": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "aligned with spaces": lambda text: text.replace(",", "   "),
    "decimal commas": german,
    "decimal commas and tabs": lambda text: german(text).replace(";", "\t"),
    "decimal commas in quotes": lambda text: quoted(german(text), ";"),
    "quotes": quoted,
    "typographic minus": lambda text: text.replace(",-", ",\u2212"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: ("Aufnahme für Tasse\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "doubled CR": lambda text: text.replace("\n", "\r\r\n"),
    "capitals": in_header(str.upper),
    "title case": in_header(str.title),
    "spaces": lambda text: text.replace(",", " , "),
    "title": lambda text: "Take 3, recorded 2024-05-01\nrate,20,Hz\n\n" + text,
    "separator hint": lambda text: "sep=;\n" + german(text),
    "NumPy's header": lambda text: "# " + text,
    "units in a row": inserted("s,m,m,m,,,,,,m,m,m,,,,,m,m,m", at=1),
    "empty row": inserted(""),
    "empty row under the header": inserted("", at=1),
    "row of spaces": inserted("   "),
    "row of delimiters": inserted("," * 18),
    "comment": inserted('# 5" from the edge, careful'),
    "repeated header": lambda text: inserted(text.partition("\n")[0])(text),
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
    "trailing delimiter in rows only": in_rows(lambda rows: rows.replace("\n", ",\n")),
    "no last line end": str.rstrip,
    "all at once": lambda text: (
        "\ufeffTitel;;\n" + inserted(";;;")(german(text.upper())).replace(";", "; ")
    ).replace("\n", "\r\n"),
}


@pytest.mark.parametrize("style", STYLES)
def test_the_way_of_saving_changes_nothing(read, demo, columns, style):
    assert_same(read(STYLES[style](as_text(columns))), demo)


@pytest.mark.parametrize("seed", range(5))
def test_columns_may_come_in_any_order(read, demo, columns, seed):
    order = np.random.default_rng(seed).permutation(list(columns))
    assert_same(read({name: columns[name] for name in order}), demo)


@pytest.mark.parametrize(
    "extra",
    [
        "fx fy fz tx ty tz",
        "q1 q2 q3 q4 q5 q6 q7",
        "force.x force.y force.z vel.x vel.y vel.z",
        "vx vy vz wx wy wz a_x a_y a_z",
        "roll pitch yaw",
        "cup.confidence gripper_force frame index",
        " ".join(f"cmd_vel.{part}" for part in "xyz"),
        " ".join(f"action.{part}" for part in POSE),
    ],
)
def test_other_signals_are_ignored(read, demo, columns, extra):
    noise = {name: np.random.default_rng(1).normal(size=SAMPLES) for name in extra.split()}
    assert_same(read(noise | columns), demo)


def test_a_column_of_remarks_may_hold_delimiters_and_line_ends(read, demo, columns):
    remarks = ['"slow,\nthen ""fast"""' if n == 5 else "" for n in range(SAMPLES)]
    assert_same(read({"remark": remarks} | columns), demo)


@pytest.mark.parametrize("name", ["a", "scale", "target", "tool", "cubeA", "red mug", "kanne_ö"])
def test_a_frame_may_have_any_name(read, demo, columns, name):
    found = read(renamed(columns, lambda label: label.replace("plate", name)))
    assert_same(found, demo, frames={"cup": "cup", name: "plate"})


@pytest.mark.parametrize(
    "header",
    [
        "t pos_x pos_y pos_z quat_w quat_x quat_y quat_z gripper_width",
        "timestamp ee.x ee.y ee.z ee.qw ee.qx ee.qy ee.qz gripper_open",
        "time tx ty tz qw qx qy qz grip",
        "TimeStamp PoseX PoseY PoseZ OrienW OrienX OrienY OrienZ GripperWidth",
        "t TCPPosX TCPPosY TCPPosZ TCPQuatW TCPQuatX TCPQuatY TCPQuatZ gripperOpen",
        "t current_x current_y current_z current_qw current_qx current_qy current_qz left_gripper",
        "%time "
        + " ".join(f"field.pose.position.{axis}" for axis in "xyz")
        + "".join(f" field.pose.orientation.{axis}" for axis in "wxyz")
        + " gripper",
    ],
)
def test_other_common_names_are_understood(read, demo, columns, header):
    names = dict(zip(columns, header.split(), strict=False))
    assert_same(read(renamed(columns, lambda name: names.get(name, name))), demo)


@pytest.mark.parametrize(
    ("name", "encoding"), [("łyżka", "cp1250"), ("crème", "cp1252"), ("skål", "cp1252")]
)
def test_a_name_keeps_its_letters_and_a_guessed_code_page_is_said(read, columns, name, encoding):
    text = as_text(renamed(columns, lambda label: label.replace("plate", name)))
    assert list(read(text).frames) == ["cup", name]
    with pytest.warns(TapasWarning, match=f"read as {encoding}"):
        assert list(read(text.encode(encoding)).frames) == ["cup", name]


@pytest.mark.parametrize(
    ("name", "encoding"), [("чашка", "cp1251"), ("głęboki", "cp1250"), ("stał", "cp1250")]
)
def test_the_warning_about_a_wrong_guess_offers_the_right_one(read, columns, name, encoding):
    text = as_text(renamed(columns, lambda label: label.replace("plate", name))).encode(encoding)
    with pytest.warns(TapasWarning, match=rf"should be '{name}\.x'.*?encoding={encoding}"):
        read(text)
    assert list(read(text, encoding=encoding).frames) == ["cup", name]


def test_an_option_states_the_encoding(read, columns):
    text = as_text(renamed(columns, lambda label: label.replace("plate", "コップ")))
    assert list(read(text.encode("shift_jis"), encoding="shift_jis").frames) == ["cup", "コップ"]


@pytest.mark.parametrize("delimiter", [", ", " ", "\t"])
def test_units_may_have_spaces(read, demo, columns, delimiter):
    speeds = {f"base_{axis} [m s^-1]": columns[axis] for axis in "xyz"}
    columns = renamed(columns, lambda name: f"{name} [m]" if name in POSE[:3] else name) | speeds
    header, _, rows = as_text(columns, delimiter).partition("\n")
    assert_same(read(f"#{header}\n" + rows.replace(", ", ",")), demo)


def test_options_map_unknown_names(read, demo, columns):
    names = {name: f"c{n}" for n, name in enumerate(columns)}
    text = as_text(renamed(columns, names.get))
    with pytest.raises(TapasError, match=r"take\.csv.*c0, c1.*columns\.pose"):
        read(text)
    sources = list(names.values())
    found = read(
        text,
        columns={"time": "c0", "pose": sources[1:8], "gripper": "c8"},
        frames={"cup": sources[9:16], "plate": "c16,c17,c18"},
        quaternion_order="wxyz",
    )
    assert_same(found, demo)


def test_columns_without_a_header_go_by_number(read, demo, columns):
    numbers = {"time": 1, "pose": list(range(2, 9)), "gripper": 9}
    found = read(as_text(columns).partition("\n")[2], columns=numbers, quaternion_order="wxyz")
    assert_same(found, demo, frames={})


def test_an_episode_column_splits_a_file(tmp_path):
    demos = [sample(seed) for seed in range(3)]
    texts = [as_text({"episode": [n] * SAMPLES} | table(d)) for n, d in enumerate(demos)]
    (tmp_path / "all.csv").write_text("".join(texts))
    for found, expected in zip(load(tmp_path / "all.csv"), demos, strict=True):
        assert_same(found, expected)


def test_an_aborted_episode_does_not_merge_the_others(tmp_path):
    first, last = (as_text({"episode": [n] * SAMPLES} | table(sample(n))) for n in (0, 2))
    aborted = "1" + first.splitlines(keepends=True)[1][first.splitlines()[1].index(",") :]
    (tmp_path / "all.csv").write_text(first + aborted + last)
    with pytest.warns(TapasWarning, match="episodes of a single row are left out: 1"):
        demos = load(tmp_path / "all.csv")
    for found, seed in zip(demos, (0, 2), strict=True):
        assert_same(found, sample(seed))


@pytest.mark.parametrize("last", ["4.0,0.31,0.", "Recording stopped", "Mean" + ",0.5" * 18])
def test_a_last_row_that_is_no_sample_is_left_out(read, demo, columns, last):
    with pytest.warns(TapasWarning, match=r"take\.csv, row 82.*left out"):
        assert_same(read(as_text(columns) + last), demo)


@pytest.mark.parametrize("name", ["time", "y", "gripper", "cup.qz"])
@pytest.mark.parametrize("cell", ["oops", "#DIV/0!", "inf", "1.2.3"])
def test_a_bad_cell_is_named_by_file_row_and_column(read, columns, name, cell):
    columns[name] = [*columns[name][:40], cell, *columns[name][41:]]
    with pytest.raises(TapasError, match=rf"take\.csv, row 45: .*{name}"):
        read("Title\n\n" + inserted("")(as_text(columns)))


@pytest.mark.parametrize("row", ["0.42,0.1,0.2", ",".join(["0,5"] * 19), '0.42,"0.1'])
def test_a_row_of_another_width_is_refused(read, columns, row):
    with pytest.raises(TapasError, match=r"take\.csv, row 11"):
        read(inserted(row)(as_text(columns)))


@pytest.mark.parametrize("name", ["time", "y", "qw", "cup.z", "cup.qx"])
def test_a_missing_column_is_named(read, columns, name):
    del columns[name]
    with pytest.raises(TapasError, match=rf"take\.csv has no (column )?{re.escape(name)}\b"):
        read(columns)


def test_a_frame_without_a_height_is_reported(read, demo, columns):
    del columns["plate.z"]
    with pytest.warns(TapasWarning, match=r"plate\.z"):
        assert_same(read(columns), demo, frames={"cup": "cup"})


def test_a_repeated_column_is_refused(read, columns):
    with pytest.raises(TapasError, match="more than one column for x"):
        read(columns | {"X": columns["y"]})


@pytest.mark.parametrize("content", [b"", b"time,x,y,z,qw,qx,qy,qz\n", bytes(range(256)) * 9])
def test_a_file_without_samples_is_refused(read, content):
    with pytest.raises(TapasError, match=r"take\.csv"):
        read(content)
