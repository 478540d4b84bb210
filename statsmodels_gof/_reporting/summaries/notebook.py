"""A diagnosis as a notebook shows it: the checks at a glance, and then the summary."""

import math
from collections.abc import Sequence
from html import escape

from statsmodels_gof._reporting import formats
from statsmodels_gof._reporting.checks import Check

from .summary import Summary

# Mid tones, which can be read on a light page and on a dark one.
VERDICT_COLOURS = {"ok": "#15916b", "mended": "#2b83c6", "fault": "#d9541a"}

_TABLE = "border-collapse:collapse;table-layout:auto;max-width:60em;margin-bottom:0.8em"
_CELL = "text-align:left;vertical-align:top;padding:0.4em 0.8em;border-top:1px solid #8886"


def diagnosis_html(checks: Sequence[Check], summary: Summary) -> str:
    headers = "".join(
        f'<th style="{_CELL};white-space:nowrap">{name}</th>'
        for name in ("Check", "Verdict", "P-value", "Finding")
    )
    rows = "\n".join([f"<tr>{headers}</tr>", *map(_row, checks)])
    return (
        f'<table style="{_TABLE}">\n{rows}\n</table>\n'
        f"<details><summary>Full summary</summary>\n{summary.as_html()}\n</details>"
    )


def _row(check: Check) -> str:
    colour = VERDICT_COLOURS.get(check.verdict, "gray")
    pvalue = "" if math.isnan(check.pvalue) else formats.pvalue(check.pvalue)
    remedy = f"<br><em>{escape(check.remedy.text)}</em>" if check.remedy else ""
    return (
        f'<tr><th style="{_CELL}">{check.label.capitalize()}</th>'
        f'<td style="{_CELL};color:{colour};white-space:nowrap"><b>{check.outcome}</b></td>'
        f'<td style="{_CELL};white-space:nowrap">{escape(pvalue)}</td>'
        f'<td style="{_CELL}">{escape(check.finding.text)}{remedy}</td></tr>'
    )
