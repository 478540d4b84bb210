"""A statsmodels Summary in which users' text stays text, in every format."""

import csv
import html
import io
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Sequence
from typing import Any

from statsmodels.iolib import summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 78

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # would otherwise be read as an argument of the line break before it
        "*": "{*}",
    }
)
_NUMBER = re.compile(r"[+-]?[\d,.]+(e[+-]?\d+)?")


class Block(SimpleTable):  # type: ignore[misc]
    """A table of strings. With no headers, its columns are alternate labels and values."""

    def __init__(
        self, rows: Sequence[Sequence[str]], headers: Sequence[str] = (), title: str = ""
    ) -> None:
        self._rows = [list(map(_one_line, row)) for row in rows]
        self._headers, self._caption = list(map(_one_line, headers)), _one_line(title)
        super().__init__(self._rows, self._headers or None, title=self._caption)

    def as_text(self, **_: Any) -> str:
        lines = self._headed_lines() if self._headers else self._paired_lines()
        rule = "=" * max(WIDTH, *map(len, lines))
        title = [self._caption.center(len(rule))] if self._caption else []
        return "\n".join(line.rstrip() for line in [*title, rule, *lines, rule])

    def as_html(self, **_: Any) -> str:
        def row(cells: Sequence[str], labels: Container[int]) -> str:
            tags = ["th" if index in labels else "td" for index in range(len(cells))]
            pairs = zip(tags, map(html.escape, cells), strict=True)
            return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for tag, cell in pairs)}</tr>"

        lines = [f"<caption>{html.escape(self._caption)}</caption>"] if self._caption else []
        if self._headers:
            lines.append(row(self._headers, range(len(self._headers))))
        lines += [row(cells, (0,) if self._headers else (0, 2)) for cells in self._rows]
        return "\n".join(['<table class="simpletable">', *lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        # SimpleTable would open a second tabular for the rows under a header.
        aligns = "l" + "r" * (len(self._headers) - 1) if self._headers else "lrlr"
        lines = [" & ".join(map(_latex, row)) + r" \\" for row in self._rows]
        if self._headers:
            bold = (f"\\textbf{{{_latex(header)}}}" for header in self._headers)
            lines[:0] = [" & ".join(bold) + r" \\", r"\midrule"]
        table = [f"\\begin{{tabular}}{{{aligns}}}", r"\toprule", *lines, r"\bottomrule"]
        caption = f"\\textbf{{{_latex(self._caption)}}}\\\\[2pt]\n" if self._caption else ""
        body = caption + "\n".join([*table, r"\end{tabular}"])
        return f"\\begin{{center}}\n{body}\n\\end{{center}}" if center else body

    def as_csv(self, **_: Any) -> str:
        return _csv([row for row in ([self._caption], self._headers, *self._rows) if any(row)])

    def _headed_lines(self) -> list[str]:
        rows = [self._headers, *self._rows]
        widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
        each, rest = divmod(max(WIDTH + 2 - sum(widths), 0), len(widths))
        lines = [
            row[0].ljust(widths[0] - 2 + each + rest)
            + "".join(cell.rjust(w + each) for cell, w in zip(row[1:], widths[1:], strict=True))
            for row in rows
        ]
        return [lines[0], "-" * len(lines[0]), *lines[1:]]

    def _paired_lines(self) -> list[str]:
        left, right = (max(len(r[i] + r[i + 1]) + 1 for r in self._rows) for i in (0, 2))
        left = max(left, min(37, WIDTH - 3 - right))
        right = max(right, WIDTH - 3 - left)
        return [f"{a}{b:>{left - len(a)}}   {c}{d:>{right - len(c)}}" for a, b, c, d in self._rows]


class Summary(summary.Summary):  # type: ignore[misc]
    """Blocks and paragraphs in any order, with each format rendered from the raw text."""

    def __init__(self, parts: Sequence[Block | str]) -> None:
        super().__init__()
        self._parts = [_one_line(part) if isinstance(part, str) else part for part in parts]
        self.tables = [part for part in parts if isinstance(part, Block)]
        self.extra_txt = None

    def as_text(self) -> str:
        lines: list[str] = []
        for part in self._all_parts():
            if isinstance(part, str):
                indent = " " * len(re.match(r"(\[\d+\] |H[01]: )?", part)[0])  # type: ignore[index]
                lines += textwrap.wrap(
                    part,
                    WIDTH,
                    subsequent_indent=indent,
                    break_on_hyphens=False,
                    break_long_words=False,
                ) or [""]
                continue
            block = part.as_text().split("\n")
            if lines and set(lines[-1]) == set(block[0]) == {"="}:
                block[0] = max(lines.pop(), block[0])  # neighbours share one rule
            lines += block
        return "\n".join(lines)

    def as_html(self) -> str:
        return self._join(Block.as_html, lambda text: f"<p>{html.escape(text)}</p>")

    def as_latex(self) -> str:
        return self._join(Block.as_latex_tabular, lambda text: f"\\noindent {_latex(text)}\n")

    def as_csv(self) -> str:
        return self._join(Block.as_csv, lambda text: _csv([[text]]))

    def _all_parts(self) -> list[Block | str]:
        """Include whatever the user has added through statsmodels' own interface."""
        own = {id(part) for part in self._parts}
        added = [
            Block(
                [[str(cell.data) for cell in row] for row in table][1:],
                [str(cell.data) for cell in table[0]],
            )
            for table in self.tables
            if id(table) not in own
        ]
        return [*self._parts, *added, *(self.extra_txt or "").splitlines()]

    def _join(self, table: Callable[[Block], str], paragraph: Callable[[str], str]) -> str:
        parts = (part for part in self._all_parts() if not isinstance(part, str) or part)
        return "\n".join(paragraph(p) if isinstance(p, str) else table(p) for p in parts)


class Printable(ABC):
    """Shows its summary when printed, and in notebooks."""

    @abstractmethod
    def summary(self, alpha: float = 0.05) -> Summary: ...

    def __str__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _repr_latex_(self) -> str:
        return self.summary().as_latex()


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _latex(text: str) -> str:
    return text.translate(_LATEX)


def _csv(rows: Sequence[Sequence[str]]) -> str:
    def inert(cell: str) -> str:
        # A spreadsheet would run such a cell as a formula.
        runs = cell.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
        return "'" + cell if runs else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([map(inert, row) for row in rows])
    return buffer.getvalue().rstrip("\n")
