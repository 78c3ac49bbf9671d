"""A sweep's tables as plain text, before any format has escaped it."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.report.sweep.paper import Published, published, published_times
from tapas.experiments.report.sweep.scores import Score
from tapas.experiments.report.sweep.style import PLAIN, Style
from tapas.experiments.report.sweep.variants import Variant, ordered, tasks_of, variants_of

MOST_TASK_COLUMNS = 7
_METHOD_KEYS = ("policy", "ablation", "demos.count")
_RATES_NOTE = (
    "The mean over seeds, its 95% interval, and with several seeds the worst set of demos. "
    "The best under the same conditions is in bold."
)
_DASH = "\N{EN DASH}"


@dataclass(frozen=True)
class Entry:
    """A figure, what qualifies it, its `kind` ("", "paper" or "failed"), and a rate's `value`."""

    text: str
    detail: str = ""
    kind: str = ""
    value: float | None = None
    best: bool = False


_BySource = dict[str, dict[str, Entry]]


@dataclass(frozen=True)
class Table:
    """The first `labels` columns name a row, and the others hold figures."""

    title: str
    note: str
    header: list[str]
    rows: list[list[Entry]]
    labels: int


@dataclass(frozen=True)
class _Line:
    """Our figures for a variant, or the paper's, by column."""

    labels: Mapping[str, Any]
    source: str
    entries: dict[str, Entry]
    kind: str = ""


def tables_of(sweep: Sweep, style: Style = PLAIN) -> list[Table]:
    """Success rates, the lengths of the successes, and times."""
    variants, tasks = variants_of(sweep.cells), tasks_of(sweep.cells)
    rates = _lines(variants, _rates, _by_task(_published_rate))
    lengths = _lines(variants, _lengths, _by_task(_published_length))
    columns = [*tasks, "Mean"] if len(tasks) > 1 else tasks
    rates = _with_best([_with_mean(line, tasks) for line in rates])
    if len({_seeds(variant) for variant in variants}) > 1:
        columns = [*columns, "Seeds"]
        counts = (Entry(_seeds(variant)) for variant in variants)
        rates = [
            x if x.kind else replace(x, entries=x.entries | {"Seeds": next(counts)}) for x in rates
        ]
    turned = len(tasks) > max(MOST_TASK_COLUMNS, len(rates))
    return [
        _table("Success rate", _RATES_NOTE, rates, columns, turned, style),
        _table(
            "Length of a success",
            "Steps: the mean and standard deviation of the successful episodes.",
            lengths,
            tasks,
            turned,
            style,
        ),
        _table(
            "Times",
            "Training, from the quickest task to the slowest, and the mean inference for one step.",
            _lines(variants, _times, _published_times),
            ["Training", "Inference"],
            turned=False,
            style=style,
        ),
    ]


def caption(labels: Mapping[str, Any], style: Style) -> str:
    """Labels in one line. A name speaks for itself, but a number or a flag needs its key."""
    return ", ".join(
        style.name(value)
        if isinstance(value, str) and value != "none"
        else f"{style.key(_short(key))}={_shown(value)}"
        for key, value in labels.items()
        if (key, value) not in (("ablation", "none"), ("eval.disturbance", "none"))
    )


def _lines(
    variants: Sequence[Variant],
    ours: Callable[[Variant], dict[str, Entry]],
    theirs: Callable[[Variant], _BySource],
) -> list[_Line]:
    """Each variant, then the paper's lines for it. Neighbours with the same method share those."""
    lines: list[_Line] = []
    sharing = []
    for variant, following in zip(variants, [*variants[1:], None], strict=True):
        lines.append(_Line(variant.labels, variant.settings["env"], ours(variant)))
        sharing.append(variant.labels)
        figures = theirs(variant)
        if following and _method(following) == _method(variant) and theirs(following) == figures:
            continue
        common = {k: v for k, v in variant.labels.items() if all(s.get(k) == v for s in sharing)}
        lines += [_Line(common, f"paper: {name}", own, "paper") for name, own in figures.items()]
        sharing = []
    return lines


def _method(variant: Variant) -> list[Any]:
    return [variant.settings.get(key) for key in _METHOD_KEYS]


def _table(
    title: str,
    note: str,
    lines: Sequence[_Line],
    columns: Sequence[str],
    turned: bool,
    style: Style,
) -> Table:
    lines = [line for line in lines if style.paper or not line.kind]
    figures = [[line.entries.get(column, Entry("")) for column in columns] for line in lines]
    keys = ordered(key for line in lines for key in line.labels if key != "env")
    columns, sources = [*map(style.name, columns)], [style.name(line.source) for line in lines]
    if turned:
        names = [caption({k: x.labels[k] for k in keys if k in x.labels}, style) for x in lines]
        header = [
            f"{n} ({source})" if n else source for n, source in zip(names, sources, strict=True)
        ]
        rows = [[Entry(name), *row] for name, *row in zip(columns, *figures, strict=True)]
        return Table(title, note, ["Task", *header], rows, 1)
    rows = []
    for line, source, row in zip(lines, sources, figures, strict=True):
        labels = [style.name(_shown(line.labels[k])) if k in line.labels else "" for k in keys]
        rows.append([*(Entry(text, kind=line.kind) for text in (*labels, source)), *row])
    return Table(title, note, [*map(style.key, keys), "Source", *columns], rows, len(keys) + 1)


def _seeds(variant: Variant) -> str:
    counts = [score.seeds + score.failed + score.unfinished for score in variant.scores.values()]
    return " to ".join(map(str, sorted({min(counts), max(counts)})))


def _rates(variant: Variant) -> dict[str, Entry]:
    return {task: _rate(score) for task, score in variant.scores.items()}


def _rate(score: Score) -> Entry:
    if not score.seeds:
        return Entry("failed" if score.failed else "unfinished", kind="failed")
    detail = f"[{score.success_ci95_low:.2f}, {score.success_ci95_high:.2f}]"
    detail += f", worst {score.worst_success_rate:.2f}" if score.seeds > 1 else ""
    for count, state in ((score.failed, "failed"), (score.unfinished, "unfinished")):
        detail += f", {count} {state}" if count else ""
    kind = "failed" if score.failed else ""
    return Entry(f"{score.success_rate:.2f}", detail, kind, score.success_rate)


def _published_rate(paper: Published) -> Entry:
    return Entry(f"{paper.success_rate:.2f}", kind="paper", value=paper.success_rate)


def _published_length(paper: Published) -> Entry | None:
    return Entry(_spread(*paper.steps), kind="paper") if paper.steps else None


def _with_mean(line: _Line, tasks: Sequence[str]) -> _Line:
    """A mean over fewer tasks than the other lines have would mislead, so there is none."""
    rates = [entry.value for entry in line.entries.values() if entry.value is not None]
    if len(rates) < len(tasks):
        return line
    mean = statistics.fmean(rates)
    return replace(line, entries=line.entries | {"Mean": Entry(f"{mean:.2f}", "", line.kind, mean)})


def _with_best(lines: Sequence[_Line]) -> list[_Line]:
    """Mark the highest rate, as printed, among our methods under the same conditions."""

    def conditions(line: _Line) -> list[Any]:
        keys = (k for k in line.labels if k not in _METHOD_KEYS and not k.startswith("policy."))
        return [(key, line.labels[key]) for key in keys]

    def marked(line: _Line, column: str, entry: Entry) -> Entry:
        rivals = (
            x.entries.get(column) for x in lines if not x.kind and conditions(x) == conditions(line)
        )
        rates = {rival.text for rival in rivals if rival and rival.value is not None}
        return replace(entry, best=not line.kind and len(rates) > 1 and entry.text == max(rates))

    return [replace(x, entries={c: marked(x, c, e) for c, e in x.entries.items()}) for x in lines]


def _lengths(variant: Variant) -> dict[str, Entry]:
    return {
        task: Entry(_spread(score.steps_mean, score.steps_std)) if score.seeds else _rate(score)
        for task, score in variant.scores.items()
    }


def _by_task(entry_of: Callable[[Published], Entry | None]) -> Callable[[Variant], _BySource]:
    def by_source(variant: Variant) -> _BySource:
        sources: _BySource = {}
        for task in variant.scores:
            if (paper := published(variant.settings, task)) and (entry := entry_of(paper)):
                sources.setdefault(paper.source, {})[task] = entry
        return sources

    return by_source


def _times(variant: Variant) -> dict[str, Entry]:
    scores, entries = variant.scores.values(), {}
    if fits := [score.fit_seconds for score in scores if score.fit_seconds is not None]:
        ends = dict.fromkeys([_duration(min(fits)), _duration(max(fits))])
        entries["Training"] = Entry(" to ".join(ends))
    if steps := [step for score in scores if (step := score.inference_seconds_per_step)]:
        entries["Inference"] = Entry(_duration(statistics.fmean(steps)))
    return entries


def _published_times(variant: Variant) -> _BySource:
    if not (times := published_times(variant.settings, variant.scores)):
        return {}
    training = " to ".join(_duration(60 * m) if m else "0 min" for m in times.training)
    texts = {"Training": training, "Inference": _duration(times.inference)}
    return {times.source: {name: Entry(text, kind="paper") for name, text in texts.items()}}


def _spread(mean: float | None, deviation: float | None) -> str:
    return _DASH if mean is None else f"{mean:.0f} ± {deviation:.0f}"


def _duration(seconds: float) -> str:
    units = (("h", 3600), ("min", 60), ("s", 0.1), ("ms", 0))
    unit, least = next((unit, least) for unit, least in units if seconds >= least)
    value = seconds / {"s": 1, "ms": 0.001}.get(unit, least)
    return f"{float(f'{value:.2g}'):g} {unit}"


def _short(key: str) -> str:
    return key.removeprefix("policy.").removeprefix("control.")


def _shown(value: Any) -> str:
    """As on the command line."""
    return "null" if value is None else str(value).lower() if type(value) is bool else str(value)
