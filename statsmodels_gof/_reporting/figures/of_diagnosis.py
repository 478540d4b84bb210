"""The figures of a diagnosis."""

import math
import textwrap
from collections.abc import Sequence
from functools import partial

from statsmodels_gof._reporting import formats
from statsmodels_gof._reporting.checks import Check, Finding
from statsmodels_gof._reporting.effects import EffectCurve
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.records import ResultData
from statsmodels_gof._reporting.summaries.notebook import VERDICT_COLOURS
from statsmodels_gof._utils.options import in_words

from .drawing import DATA, Axes, Figure, clipped, draw, plain, pyplot

_WIDTH, _PANEL_HEIGHT, _LINE_HEIGHT = 11.0, 3.0, 0.165  # inches
_CHARACTERS, _MOST_LINES = 125, 4


def plot_page(checks: Sequence[Check], test: ResultData, fig: Figure | None) -> Figure:
    """Draw the table of checks, and below it their plots. `test` is any test of the model."""
    plots = [plot for check in checks for plot in check.plots]
    texts = [[_lines(check.finding), _lines(check.remedy)] for check in checks]
    n_lines = sum(_height(check, text) + 0.6 for check, text in zip(checks, texts, strict=True))
    n_columns = 2 if len(plots) in (2, 4) else 3
    heights = [n_lines * _LINE_HEIGHT, *[_PANEL_HEIGHT] * math.ceil(len(plots) / n_columns)]
    if fig is None:
        fig = pyplot.figure(figsize=(_WIDTH, sum(heights) + 0.6), layout="constrained")
    parts = fig.add_gridspec(2, height_ratios=[heights[0] + 0.15, sum(heights[1:]) + 0.01])
    table, panels = fig.add_subfigure(parts[0]), fig.add_subfigure(parts[1])
    _table(table.add_subplot(), checks, texts, n_lines)
    for number, plot in enumerate(plots, start=1):
        draw(ax := panels.add_subplot(len(heights) - 1, n_columns, number), plot)
        title = textwrap.fill(plot.title, 108 // n_columns, max_lines=2, placeholder="...")
        ax.set_title(plain(title), fontsize=10, loc="left")
        ax.set(ylabel=textwrap.fill(ax.get_ylabel(), 36), xlabel=textwrap.fill(ax.get_xlabel(), 44))
        ax.tick_params(labelsize=8)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(9)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize=7, framealpha=0.85)
    model = test._description
    title = f"{model.model}: {model.formula or model.response}"
    fig.suptitle(plain(f"{clipped(title, 95)} ({test.nobs:,} rows)"))
    return fig


def plot_findings(findings: Sequence[Finding], fig: Figure | None) -> Figure:
    """Draw the residuals behind each finding, without its term and with it."""
    if fig is None:
        fig = pyplot.figure(figsize=(10, 0.5 + 3 * len(findings)), layout="constrained")
    grid = fig.subplots(len(findings), 2, sharex="row", sharey="row", squeeze=False)
    for number, (finding, (left, right)) in enumerate(zip(findings, grid, strict=True), start=1):
        draw(right, finding.after)
        draw(left, finding.before)
        left.legend(fontsize="small", framealpha=0.85)
        right.set_ylabel("")
        before = f"{number}. {', '.join(finding.variables)}: {finding.departure}"
        after = f"With {finding.words}" if finding.is_mended else f"Without {finding.words}"
        for ax, title in ((left, before), (right, after)):
            ax.set_title(plain(textwrap.fill(title, 55)), fontsize="medium")
    return fig


def plot_effects(curves: Sequence[EffectCurve], fig: Figure | None) -> Figure:
    """Draw each fitted effect, with that of the model as it was given dashed beside it."""
    if not curves:
        raise ValueError(
            "This diagnosis has no fitted effects: its model is a nonlinear curve, or it was "
            "stored by release 0.2. Use kind='mean'."
        )
    n_columns = 2 if len(curves) == 4 else min(len(curves), 3)
    n_rows = math.ceil(len(curves) / n_columns)
    if fig is None:
        size = (max(4.2 * n_columns, 6.5), 3.2 * n_rows + 0.8)
        fig = pyplot.figure(figsize=size, layout="constrained")
    for index, curve in enumerate(curves):
        draw(ax := fig.add_subplot(n_rows, n_columns, index + 1), curve.plot)
        ax.set_title(plain(textwrap.fill(in_words(curve.variables), 40)), fontsize="medium")
        ax.set_ylabel("" if index % n_columns else textwrap.fill(ax.get_ylabel(), 35))
        for turn in curve.turns:
            ax.axvline(turn.place, color=DATA, lw=0.8, ls=":", label="turns round, among few rows")
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small", framealpha=0.85)
    is_mended = curves[0].plot.layer("former effect")
    fig.suptitle(
        "Mended (solid, with 95% interval) and as given (dashed or hollow)"
        if is_mended
        else "Fitted effects, with 95% intervals"
    )
    return fig


def _lines(text: Message | None) -> list[str]:
    return textwrap.wrap(str(text or ""), _CHARACTERS, max_lines=_MOST_LINES, placeholder=" ...")


def _height(check: Check, texts: list[list[str]]) -> int:
    """Count the lines of a check's row: those of its finding and remedy, or of its name."""
    return max(sum(map(len, texts)), len(check.label.split()))


def _table(ax: Axes, checks: Sequence[Check], texts: list[list[list[str]]], end: float) -> None:
    ax.set(xlim=(0, 1), ylim=(end, 0))
    ax.set_axis_off()
    top, write = 0.0, partial(ax.text, va="top", fontsize=8.5, in_layout=False)
    for check, (finding, remedy) in zip(checks, texts, strict=True):
        ax.axhline(top, color=DATA, lw=0.4)
        top += 0.35
        name = check.label.capitalize().split()  # a word on each line
        write(0, top, "\n".join(name), weight="bold")
        write(
            0.09, top, check.outcome, color=VERDICT_COLOURS.get(check.verdict, DATA), weight="bold"
        )
        if not math.isnan(check.pvalue):
            write(0.165, top, f"p = {formats.pvalue(check.pvalue)}")
        for number, line in enumerate(finding + remedy):
            write(
                0.25, top + number, plain(line), style="italic" if number >= len(finding) else None
            )
        top += _height(check, [finding, remedy]) + 0.25
