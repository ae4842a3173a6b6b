"""A table as LaTeX, Markdown or CSV, with each number rounded to what its error supports."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...report.sheet import Sheet
from ...report.wording import MISSING

FORMATS = (".tex", ".md", ".csv")
_ERROR_DIGITS = 2
_DIGITS_WITHOUT_ERROR = 3
_ROWS_ON_A_PAGE = 45

_MARKDOWN_MARKS = re.compile(r"([\\`*_\[\]<>|$&~#])")
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the end of a row, these two would be read as its options
    "*": "{*}",
    "\u00a0": "~",
    "–": "--",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "→": r"$\rightarrow$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "°": r"$^\circ$",
    "′": "$'$",
    "⁄": "/",
    "ε": r"$\varepsilon$",
    "λ": r"$\lambda$",
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀₁₂₃₄₅₆₇₈₉"
_LEVELLED = str.maketrans(_RAISED + _LOWERED + "⁄", "0123456789-0123456789/")
_GREEK_IN_LATEX = "αβγδζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
# In headings alone, where mastflow's own symbols stand.
_SYMBOLS = {
    "σu²": r"$\sigma_u^2$",
    "u*²": "$u_*^2$",
    "nS/σ²": r"$nS/\sigma^2$",
    "Lu": "$L_u$",
    **{letter: f"${letter}$" for letter in "Uzkc"},
}


@dataclass(frozen=True)
class Column:
    """`name` heads it in CSV, and `heading` in print.

    A number is rounded to two digits of its standard error, which is the column NAME_error and is
    shown after it; or to two digits of the column `rounded_by`. With `as_given` it is not rounded.
    A `key` is written only where it changes, and goes to the caption if it never does.
    """

    name: str
    heading: str
    rounded_by: str = ""
    as_given: bool = False
    key: bool = False
    words: Callable[[str], str] = str


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    columns: Sequence[Column]
    rows: pd.DataFrame = field(repr=False)

    def rounded(self) -> pd.DataFrame:
        """As a CSV file holds it: names as in the results, and errors in columns of their own."""
        texts: dict[str, Any] = {}
        for column in self.columns:
            values = self.rows[column.name]
            if values.dtype.kind not in "iuf":
                texts[column.name] = values.fillna("").tolist()
            elif column.as_given or values.dtype.kind != "f":
                texts[column.name] = ["" if pd.isna(x) else f"{x:.7g}" for x in values]
            else:
                own = f"{column.name}_error"
                errors = self.rows.get(column.rounded_by or own, [math.nan] * len(values))
                places = [decimals(*pair) for pair in zip(values, errors, strict=True)]
                texts[column.name] = list(map(to_decimals, values, places))
                if own in self.rows:
                    texts[own] = list(map(to_decimals, self.rows[own], places))
        return pd.DataFrame(texts)

    def printed(self, subheadings: bool = False) -> tuple[str, Sheet]:
        """The whole caption, and the cells as they are read.

        With `subheadings`, the keys that are words take no columns. They head each group of rows,
        in a row of one cell.
        """
        rounded, constant = self.rounded(), []
        shown: dict[Column, list[str]] = {}
        heading: list[list[str]] = []
        begins = [index == 0 for index in range(len(rounded))]  # a group of rows
        for column in self.columns:
            if not any(rounded[column.name]):
                continue
            cells = self._cells(column, rounded)
            if not column.key:
                shown[column] = cells
            elif len(set(cells)) == 1 and len(cells) > 1:
                constant.append(f"{column.heading}: {cells[0]}.")
            else:
                begins = [new or cells[i] != cells[i - 1] for i, new in enumerate(begins)]
                if subheadings and not self._is_number(column):
                    heading.append([cell and f"{column.heading}: {cell}." for cell in cells])
                else:
                    shown[column] = [x if new else "" for x, new in zip(cells, begins, strict=True)]
        rows: list[Sequence[str]] = []
        last = ""
        for index, row in enumerate(zip(*shown.values(), strict=True)):
            group = " ".join(texts[index] for texts in heading if texts[index])
            rows += [row] if group == last else [[group], row]
            last = group
        headings, numeric = [x.heading for x in shown], [self._is_number(x) for x in shown]
        return " ".join([f"{self.title}.", *constant, self.caption]), Sheet(headings, rows, numeric)

    def _is_number(self, column: Column) -> bool:
        return self.rows[column.name].dtype.kind in "iuf"

    def _cells(self, column: Column, rounded: pd.DataFrame) -> list[str]:
        texts = rounded[column.name].tolist()
        if not self._is_number(column):
            return [column.words(text) if text else "" for text in texts]
        errors = rounded.get(f"{column.name}_error", [""] * len(texts))
        return [_with_error(*pair) for pair in zip(texts, errors, strict=True)]


def decimals(value: float, error: float) -> int:
    """The decimal place of the error's second digit; with no error, of the value's third."""
    size, digits = error, _ERROR_DIGITS
    if not 0 < error < math.inf:
        size, digits = abs(value), _DIGITS_WITHOUT_ERROR
    if not 0 < size < math.inf:
        return 0
    return digits - 1 - int(f"{size:.{digits - 1}e}".split("e")[1])


def to_decimals(value: float, places: int) -> str:
    return f"{round(value, places):z.{max(places, 0)}f}" if math.isfinite(value) else ""


def _with_error(value: str, error: str) -> str:
    text = f"{value} ± {error}" if value and error else value or MISSING
    return text.replace("-", "−")


def as_markdown(caption: str, sheet: Sheet) -> str:
    def literal(text: str) -> str:
        return _MARKDOWN_MARKS.sub(r"\\\1", " ".join(text.splitlines()))

    rules = ["---:" if right else "---" for right in _alignments(sheet)]
    rows = [list(map(literal, row)) for row in (sheet.headings, *sheet.rows)]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], rules, *rows[1:])]
    return "\n".join([literal(caption), "", *lines, ""])


def as_latex(caption: str, sheet: Sheet) -> str:
    """A float; or where that would run off the page, a table that breaks across pages."""
    columns = "".join("r" if right else "l" for right in _alignments(sheet))
    names, units = zip(*map(_name_and_unit, sheet.headings), strict=True)
    head = [r"\toprule", _latex_row(names), *([_latex_row(units)] * any(units)), r"\midrule"]
    body = []
    for row in sheet.rows:
        cells = [latex_text(cell) for cell in row]
        if len(cells) < len(columns):  # a subheading
            cells = [f"\\addlinespace\\multicolumn{{{len(columns)}}}{{l}}{{\\emph{{{cells[0]}}}}}"]
        body.append(_latex_row(cells))
    title = f"\\caption{{{latex_text(caption)}}}"
    size = r"\footnotesize\setlength{\tabcolsep}{4pt}"
    if len(body) <= _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", title]
        lines.append(rf"\smallskip{size}")
        lines += [f"\\begin{{tabular}}{{{columns}}}", *head, *body, r"\bottomrule"]
        lines += [r"\end{tabular}", r"\end{table}"]
    else:
        lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup", size]
        lines += [f"\\begin{{longtable}}{{{columns}}}", f"{title} \\\\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}", r"\endgroup"]
    return "\n".join([*lines, ""])


def _alignments(sheet: Sheet) -> Sequence[bool]:
    return sheet.numeric or [False] * len(sheet.headings)


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Units go in a second row, which keeps the columns narrow."""
    name, bracket, unit = heading.rpartition(" (") if heading.endswith(")") else (heading, "", "")
    words = [_SYMBOLS.get(word) or latex_text(word) for word in name.split(" ")]
    return " ".join(words), latex_text(bracket.strip() + unit)


def latex_text(text: str) -> str:
    """What LaTeX prints as this text. Nothing in it is read as a command."""
    parts = []
    runs = rf"[{_RAISED}][{_RAISED}⁄]*|[{_LOWERED}]+|."
    for part in re.findall(runs, " ".join(text.splitlines())):
        if part[0] in _RAISED + _LOWERED:
            parts.append(f"${'^' if part[0] in _RAISED else '_'}{{{part.translate(_LEVELLED)}}}$")
        elif part in _GREEK_IN_LATEX:
            name = unicodedata.name(part).split()[-1]
            parts.append(f"$\\{name.capitalize() if part.isupper() else name.lower()}$")
        else:
            parts.append(_LATEX.get(part, part))
    return "".join(parts)
