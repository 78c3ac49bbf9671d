"""A folder of takes, as people keep it."""

import warnings

import numpy as np
import pytest

import tapas
from tapas import TapasError, TapasWarning
from tests.demos.importers.test_text import STYLES
from tests.demos.samples import POSE, as_text, assert_same, load, sample, table

DEMOS = [sample(seed) for seed in range(5)]
NAMES = [f"take_{n}.csv" for n in (1, 2, 9, 10, 11)]


@pytest.fixture
def folder(tmp_path):
    for name, demo in zip(NAMES, DEMOS, strict=True):
        (tmp_path / name).write_text(as_text(table(demo)))
    return tmp_path


def assert_all_read(found):
    assert [demo.name for demo in found] == NAMES
    for demo, expected in zip(found, DEMOS, strict=True):
        assert_same(demo, expected)


def test_untidy_files_give_the_model_of_the_clean_demos(folder):
    styles = ["all at once", "UTF-16", "title", "quotes", "comment"]
    for name, demo, style in zip(NAMES, DEMOS, styles, strict=True):
        columns = table(demo)
        columns["time"] += 1.7e9
        columns["gripper"] = 30 + 50 * columns["gripper"]
        for part in POSE:
            columns[f"cup.{part}"][1:] = np.nan
            columns[part] *= 1.01 if part.startswith("q") else 1
        content = STYLES[style](as_text(columns))
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    scene = sample(7)
    with warnings.catch_warnings(action="ignore"):
        models = tapas.fit(load(folder)), tapas.fit(DEMOS)
    found, expected = (model.plan(scene.pose[0], scene.frames) for model in models)
    np.testing.assert_allclose(found.pose, expected.pose, atol=1e-6)
    np.testing.assert_array_equal(found.gripper, expected.gripper)


def test_other_kinds_of_file_are_ignored(folder):
    take = as_text(table(sample(9))).encode()
    strays = {".DS_Store": b"\0\0\0\1Bud1", "._take_1.csv": b"\0\5\26\7", "take_1.csv.bak": take}
    strays |= {"~$take_1.csv": b"x", "notes.txt": b"Takes 1, 2, 9\nx y z are in metres\n"}
    strays |= {
        "README.md": take,
        "photo.png": b"\x89PNG\r\n\x1a\n" + bytes(99),
        "a.xlsx": b"PK\3\4",
    }
    for name, content in strays.items():
        (folder / name).write_bytes(content)
    (folder / "old").mkdir()
    (folder / "old/take_0.csv").write_bytes(take)
    assert_all_read(load(folder))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("summary.csv", "take,duration,success\n1,4.0,1\n2,4.1,1\n"),
        ("calibration.csv", "x,y,z,qw,qx,qy,qz\n0,0,1,1,0,0,0\n"),
        ("cameras.csv", "name,x,y,z,qw,qx,qy,qz\nleft,0,0,1,1,0,0,0\nright,1,0,1,1,0,0,0\n"),
        ("forces.csv", "time,fx,fy,fz\n0,1,2,3\n0.1,1,2,3\n"),
        ("take_3.csv", ""),
        ("take_3.csv", "time,x,y,z,qw,qx,qy,qz,gripper\n"),
        ("take_1 - Copy.csv", as_text(table(DEMOS[0]))),
        ("take_1 (1).csv", as_text(table(DEMOS[0]))),
    ],
    ids=lambda value: value[:20],
)
def test_tables_that_are_no_takes_are_left_out_by_name(folder, name, text):
    (folder / name).write_text(text)
    with pytest.warns(TapasWarning, match="left out") as caught:
        assert_all_read(load(folder))
    assert name in str(caught[0].message)


@pytest.mark.parametrize("lacking", ["time", "qz", "gripper"])
def test_a_take_that_lacks_columns_is_never_taken_for_a_stray(folder, lacking):
    columns = {k: v for k, v in table(DEMOS[1]).items() if not k.startswith(lacking)}
    (folder / NAMES[1]).write_text(as_text(columns))
    with pytest.raises(TapasError, match=rf"take_2\.csv.*{lacking}"):
        load(folder)


def rewrite(folder, index, change):
    (folder / NAMES[index]).write_text(as_text(change(table(DEMOS[index]))))


def test_a_frame_that_one_take_lacks_stays_in_the_others(folder):
    rewrite(folder, 0, lambda columns: {k: v for k, v in columns.items() if "cup" not in k})
    with pytest.warns(TapasWarning, match=r"^take_1\.csv: no frame 'cup'"):
        found = load(folder, symmetries={"cup": "z"})
    assert [list(demo.frames) for demo in found] == [["plate"], *[["plate", "cup"]] * 4]
    assert [demo.symmetries for demo in found] == [{}, *[{"cup": "z"}] * 4]


def test_the_one_take_with_a_further_frame_is_the_one_named(folder):
    rewrite(folder, 0, lambda columns: columns | {f"pen.{a}": columns["cup.x"] for a in "xyz"})
    with pytest.warns(TapasWarning, match=r"^take_1\.csv: no other demo has the frame 'pen'"):
        assert len(load(folder)) == 5


@pytest.mark.parametrize(
    "change",
    [
        lambda columns: {name.replace("cup", "pen"): v for name, v in columns.items()},
        lambda columns: columns | {name: 0 * columns[name] + columns[name][0] for name in POSE},
    ],
    ids=["another task", "aborted"],
)
def test_an_odd_take_among_many_is_left_out(folder, change):
    rewrite(folder, 0, change)
    with pytest.warns(TapasWarning, match=r"^take_1\.csv was left out"):
        assert [demo.name for demo in load(folder)] == NAMES[1:]


def test_one_cause_gives_one_warning(folder):
    for index in range(5):
        lost = np.arange(len(DEMOS[0].time)) == 5 + index
        rewrite(folder, index, lambda c, lost=lost: c | {"y": np.where(lost, np.nan, c["y"])})
    with pytest.warns(TapasWarning, match=r"take_1\.csv, row 7.*take_2\.csv.*take_11") as caught:
        load(folder)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bridge-train.tfrecord-00000-of-00004", "RLDS"),
        (".zgroup", "Zarr"),
        ("take.c3d", "motion-capture.*as CSV"),
        ("takes.xlsx", "workbook"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, name, words):
    (tmp_path / name).write_bytes(bytes(range(256)))
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(TapasError, match=words):
            load(path)


def test_options_choose_files_and_frames(folder):
    found = load(
        folder, subset="take_1*", limit=2, frames={"plate": "none"}, symmetries={"cup": "z"}
    )
    assert [demo.name for demo in found] == ["take_1.csv", "take_10.csv"]
    assert_same(found[1], DEMOS[3], frames={"cup": "cup"})
    assert found[1].symmetries == {"cup": "z"}


def test_a_folder_without_demos_lists_what_it_has(tmp_path):
    (tmp_path / "monday").mkdir()
    (tmp_path / "monday/take.csv").write_text(as_text(table(DEMOS[0])))
    with pytest.raises(TapasError, match=r"monday/.*subset"):
        load(tmp_path)
    assert_same(load(tmp_path, subset="*/*.csv")[0], DEMOS[0])


def test_a_missing_path_and_a_pointer_are_explained(tmp_path):
    with pytest.raises(TapasError, match="does not exist"):
        load(tmp_path / "takes")
    (tmp_path / "a.hdf5").write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(TapasError, match="git lfs pull"):
        load(tmp_path / "a.hdf5")


def test_the_description_states_what_was_understood(folder):
    lines = tapas.describe_demos(load(folder)).splitlines()
    assert lines[:3] == [
        "5 demos, 4.0 s long, at 20 Hz",
        "Frames: cup, plate (position only)",
        "Gripper events: closes, opens (every demo)",
    ]
    assert lines[3].split() == [
        "take_1.csv",
        "4.0",
        "s",
        "80",
        "samples",
        "closes",
        "at",
        "1.50",
        "s,",
        "opens",
        "at",
        "3.00",
        "s",
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"length_unit": "ft"},
        {"rate": 0},
        {"limit": 0},
        {"rotation": "xxy"},
        {"encoding": "klingon"},
        {"columns": {"w": "x"}},
    ],
    ids=str,
)
def test_a_bad_option_is_named(folder, options):
    with pytest.raises(TapasError, match=f"{next(iter(options))} can't"):
        load(folder, **options)
