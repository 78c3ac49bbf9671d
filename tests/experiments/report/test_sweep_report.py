import csv
import re
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy import stats

from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.outputs.folder import RunFolder
from tapas.experiments.outputs.results import Episode, score
from tapas.experiments.report.sweep import formats
from tapas.experiments.report.sweep.records import records_of
from tapas.experiments.report.sweep.scores import seed_interval
from tapas.experiments.report.sweep.tables import tables_of
from tests.experiments.pages import Page
from tests.experiments.toy import TOY, result_in

HOSTILE = [
    *("=cmd|' /C calc'!A0", "a | b\n| c", "<script>alert(1)</script>", "*x* _y_ `z` ~~w~~"),
    *(r"\input{/etc/passwd} 50% $x^2$ & #1", "[a](b) ![c](d) &amp;", "www.a.org http://a.org"),
]


def write_cell(task, seed, steps, *, failures=0, error=None, policy=(), **keys):
    """A cell whose successes take so many `steps`."""
    settings = {
        "env": {"name": "mujoco"},
        "task": {"name": task},
        "policy": {"name": "tapas_gmm", "driver": "time", **dict(policy)},
        "demos": {"count": 5, "style": "clean"},
        "eval": {"disturbance": "none"},
        **{"ablation": "none", "seed": seed, **keys},
    }
    folder = RunFolder(f"sweep/{len(list(Path().glob('sweep/*'))):03}")
    folder.write("cell.json", {"settings": settings, "error": error})
    episodes = [Episode(1, True, n, "success", 0, n * 1e-4) for n in steps]
    episodes += [Episode(1, False, 100, "horizon", 0, 0.01)] * failures
    if episodes:
        folder.write("result.json", score(episodes) | {"fit_seconds": 90.0 + 60 * seed})
    return folder


def texts(table):
    return [table.header, *([f"{e.text} {e.detail}".strip() for e in row] for row in table.rows)]


def read():
    return Sweep.read(Path("sweep"))


def test_seeds_are_averaged_and_the_papers_figures_carry_their_source():
    write_cell("open_drawer", 0, [10, 20, 30], failures=1)
    write_cell("open_drawer", 1, [60], failures=3)
    write_cell("pour_drink", 0, [], failures=4)
    write_cell("pour_drink", 1, [], error="No cup.")
    rates, lengths, times = map(texts, tables_of(read()))
    interval = "[{:.2f}, {:.2f}]".format(*seed_interval([0.75, 0.25], 8))
    assert rates == [
        ["Source", "open_drawer", "pour_drink", "Mean"],
        ["mujoco", f"0.50 {interval}, worst 0.25", "0.00 [0.00, 0.49], 1 failed", "0.25"],
        ["paper: RLBench", "0.90", "", ""],
        ["paper: real robot", "", "1.00", ""],
    ]
    assert lengths[1] == ["mujoco", f"30 ± {np.std([10, 20, 30, 60]):.0f}", "\N{EN DASH}"]
    assert times[1:] == [
        ["mujoco", "1.5 min to 2 min", "0.1 ms"],
        ["paper: RLBench, CPU", "0 min to 1 min", "0.1 ms"],
    ]


def test_cells_merge_only_if_nothing_but_the_seed_differs():
    write_cell("a", 0, [1], policy={"gain": 1})
    write_cell("a", 1, [1], policy={"gain": 1})
    write_cell("a", 2, [1], policy={"gain": 2})
    write_cell("a", 3, [1])
    write_cell("a", 0, [1], policy={"name": "other", "width": 3})
    found = [(r["policy"], r["policy.gain"], r["seeds"]) for r in records_of(read())]
    expected = [("tapas_gmm", 1, 2), ("tapas_gmm", 2, 1), ("tapas_gmm", None, 1)]
    assert found == [*expected, ("other", None, 1)]
    assert [row[-1] for row in texts(tables_of(read())[0])] == ["Seeds", "2", "1", "1", "1"]
    assert "policy.width" not in records_of(read())[0]


def test_many_tasks_become_rows():
    for style in ("clean", "sloppy"):
        for task in ("place_cups", *"abcdefg"):
            write_cell(task, 0, [1], demos={"count": 5, "style": style})
    header, first, *_, mean = texts(tables_of(read())[0])
    assert header == ["Task", "clean (mujoco)", "sloppy (mujoco)", "paper: RLBench"]
    assert (first[0], first[3], mean) == ("place_cups", "0.75", ["Mean", "1.00", "1.00", ""])


def test_the_interval_of_one_seed_is_wilsons_and_of_scattered_seeds_students():
    wilson = stats.binomtest(150, 200).proportion_ci(method="wilson")
    assert seed_interval([0.75], 200) == pytest.approx(tuple(wilson))
    assert seed_interval([0.75] * 4, 200) == pytest.approx(tuple(wilson))
    rates = np.linspace(0.4, 0.6, 10)
    student = stats.ttest_1samp(rates, 0).confidence_interval()
    assert seed_interval(list(rates), 10**6) == pytest.approx(tuple(student), abs=1e-3)


@pytest.mark.parametrize(("a", "b"), [(8, 2), (40, 1), (500, 500)])
def test_the_interval_covers_the_true_mean_when_seeds_differ(a, b):
    rng = np.random.default_rng(0)
    draws = rng.binomial(200, rng.beta(a, b, (500, 3))) / 200
    low, high = np.transpose([seed_interval(rates.tolist(), 600) for rates in draws])
    assert np.mean((low <= a / (a + b)) & (a / (a + b) <= high)) > 0.92


def test_text_stays_text_in_every_format(tapas_command):
    for text in HOSTILE:
        write_cell(HOSTILE[2], 0, [1], policy={"note": text})
    write_cell("b", 0, [], error=HOSTILE[2], policy={"note": -1.5})
    assert tapas_command("report", "sweep").status == 0
    plain = [text.replace("\n", " ") for text in HOSTILE]

    page = Page("sweep/report.html")
    assert all(text in page.text for text in plain)
    assert "script" not in {tag for tag, _ in page.tags}
    assert {plain[4], "failed"} <= set(page.labels("Success rate"))

    parser = MarkdownIt().enable(["table", "strikethrough"])
    spans = [t.children for t in parser.parse(Path("sweep/report.md").read_text()) if t.children]
    assert {part.type for span in spans for part in span} == {"text"}
    assert set(plain) <= {span[0].content for span in spans}

    with Path("sweep/report.csv").open() as file:
        notes = [row["policy.note"] for row in csv.DictReader(file)]
    assert notes == [f"'{plain[0]}", *plain[1:], "-1.5"]

    latex = formats.latex(tables_of(read())[2:], [], "label")
    rows = latex.partition("\\midrule\n")[2].partition("\\bottomrule")[0].splitlines()
    bare = [re.sub(r"\\text\w+\{\}|\\[&%$#_{}]|\{[-*\[\]]\}", "", row[:-2]) for row in rows]
    assert [re.sub(r"[^\\&%$#_{}^~<>|]", "", row) for row in bare] == ["&&&"] * 8


def test_the_tables_and_plots_are_ready_for_a_paper(tapas_command):
    for policy, style, failures in [
        *(("tapas_gmm", "clean", 0), ("lstm", "clean", 1)),
        *(("tapas_gmm", "sloppy", 4), ("lstm", "sloppy", 3)),
    ]:
        demos = {"count": 5, "style": style}
        write_cell("open_drawer", 0, [1], failures=failures, policy={"name": policy}, demos=demos)
    keys = ("paper=false", "+names.lstm=Recurrent", "label=Table 1")
    assert tapas_command("report", "sweep", *keys).status == 0
    latex = Path("sweep/report.tex").read_text()
    assert r"Policy & Style & Source & Open drawer \\" in latex
    assert r"\label{tab:table-1-success-rate}" in latex
    best = re.findall(r"^(.*?) & (\w+) & MuJoCo .*textbf\{(.*?)\}", latex, re.MULTILINE)
    assert best == [("TAPAS{-}GMM", "Clean", "1.00"), ("Recurrent", "Sloppy", "0.25")]
    assert "RLBench" not in latex + Path("sweep/report.md").read_text()
    for name in ("success", "length"):
        plot = Path(f"sweep/report-{name}.pdf").read_bytes()
        assert plot.startswith(b"%PDF")
        assert b"/Subtype /Image" not in plot


def test_a_damaged_cell_shows_as_failed():
    write_cell("a", 0, [1])
    (write_cell("a", 1, [1]) / "result.json").write_text('{"format": "tapas-res')
    (record,) = records_of(read())
    assert (record["seeds"], record["failed"]) == (1, 1)


def test_any_folder_of_runs_is_a_sweep_and_only_a_report_is_replaced(tapas_command):
    for seed in (1, 2):
        tapas_command("run", *TOY, f"seed={seed}", f"out=runs/{seed}")
    for _ in range(2):
        assert tapas_command("report", "runs").status == 0
    with Path("runs/report.csv").open() as file:
        (row,) = csv.DictReader(file)
    rates = [result_in(f"runs/{seed}")["success_rate"] for seed in (1, 2)]
    assert (float(row["success_rate"]), row["episodes"]) == (pytest.approx(np.mean(rates)), "24")
    Path("mine.tex").write_text(mine := "my paper")
    outcome = tapas_command("report", "runs", "out=mine.html")
    assert "mine.tex exists" in outcome.err
    assert (Path("mine.tex").read_text(), Path("mine.html").exists()) == (mine, False)
