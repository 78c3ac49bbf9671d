"""A sweep's tables in Markdown, LaTeX and CSV. In each, text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tapas.experiments.console import printable
from tapas.experiments.report.sweep.tables import Entry, Table

MARK = "Written by tapas report"
SIGNATURES = (f"<!-- {MARK} -->", f"% {MARK}.", "paper_steps_std,paper_source\n")
"""What the start of each format holds, and someone's own file doesn't."""

# An underscore inside a word is no emphasis, and a dot or colon only matters in an address.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|~&$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*-"},  # Read by \\, or in ligatures.
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"±": r"$\pm$", "\N{EN DASH}": "--"},
}
_FORMULA = tuple("=+-@")


def markdown(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """GitHub's flavour."""
    parts = [f"<!-- {MARK} -->", *(_markdown_text(note) for note in notes)]
    for table in tables:
        parts += [f"## {table.title}", table.note, markdown_table(table)]
    return "\n\n".join(parts) + "\n"


def markdown_table(table: Table) -> str:
    """One table, padded so that it reads well in a terminal too."""
    rows = [[_markdown_text(name) for name in table.header]]
    rows += [[_markdown_entry(entry) for entry in row] for row in table.rows]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def latex(tables: Sequence[Table], notes: Sequence[str], label: str) -> str:
    """Floats to `\\input`, labelled as `tab:LABEL-success-rate`. They need the package booktabs."""
    lines = [f"% {MARK}. Needs \\usepackage{{booktabs}}."]
    lines += [f"% {printable(note)}" for note in notes]
    for table in tables:
        columns = "l" * table.labels + "c" * (len(table.header) - table.labels)
        lines += [
            *("", r"\begin{table*}", r"\centering\footnotesize\setlength{\tabcolsep}{2pt}"),
            rf"\caption{{{_latex_text(f'{table.title}. {table.note}')}}}",
            rf"\label{{tab:{_slug(f'{label} {table.title}')}}}",
            *(rf"\begin{{tabular}}{{{columns}}}", r"\toprule"),
            " & ".join(map(_latex_text, table.header)) + r" \\",
            r"\midrule",
            *(" & ".join(map(_latex_entry, row)) + r" \\" for row in table.rows),
            *(r"\bottomrule", r"\end{tabular}", r"\end{table*}"),
        ]
    return "\n".join(lines) + "\n"


def comma_separated(records: Sequence[Mapping[str, Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    file = io.StringIO()
    rows = [list(records[0]), *(record.values() for record in records)]
    csv.writer(file, lineterminator="\n").writerows(map(_csv_value, row) for row in rows)
    return file.getvalue()


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def _markdown_entry(entry: Entry) -> str:
    text = f"**{entry.text}**" if entry.best else _markdown_text(entry.text)
    return f"*{text}*" if text and entry.kind == "paper" else f"{text} {entry.detail}".rstrip()


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def _latex_entry(entry: Entry) -> str:
    text = rf"\textbf{{{entry.text}}}" if entry.best else _latex_text(entry.text)
    if entry.detail:  # Below the figure, or seven tasks would not fit on a page.
        below = entry.detail.replace("], ", r"]\\\tiny ")
        return rf"\begin{{tabular}}[t]{{@{{}}c@{{}}}}{text}\\\tiny {below}\end{{tabular}}"
    return rf"\textit{{{text}}}" if text and entry.kind == "paper" else text


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))


def _csv_value(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA) else text
