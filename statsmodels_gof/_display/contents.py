"""What a summary says."""

import itertools
from collections.abc import Mapping
from typing import Any

from .._records import Record, Table
from . import formats
from .summary import Summary
from .tables import Block

_SHAPE_SHOWN_UP_TO = 0.10
_NAMED_IN_CONCLUSION = 4
_COLUMNS = {"pvalue": "P-value", "pvalue_adjusted": "adj. P", "effect_size": "effect"}
_CHOICES = {
    "order": "Selected order",
    "penalty": "Penalty",
    "basis": "Basis",
    "aic_order": "AIC order",
    "wavelet": "Wavelet",
    "threshold": "Threshold",
    "scale_estimator": "Scale from",
    "scale": "Scale",
    "partial": "Partially linear",
    "smoother": "Smoother",
    "bandwidth": "Bandwidth",
    "degree": "Local degree",
    "n_bins": "No. Bins",
    "n_clusters": "No. Clusters",
}
_CALIBRATIONS = {"wild": "wild bootstrap"}


def result_summary(result: Record, alpha: float) -> Summary:
    description = result.description
    parts: list[Block | str] = [_header(result, description.title)]
    if not description.is_distribution:
        parts.append(_orderings(result))
    parts += [_block(table) for table in description.tables]
    return Summary([*parts, *_verdict(result, alpha), *_notes([*result.notes, *_reading(result)])])


def report_summary(lead: Record, outcomes: Mapping[str, Record | str], alpha: float) -> Summary:
    rows, notes = [], [*lead.notes, *_reading(lead)]
    for method, outcome in outcomes.items():
        if isinstance(outcome, str):
            notes.append(f"{method}: {outcome}")
            rows.append([method, "", "", "", f"not run, see [{len(notes)}]"])
            continue
        notes += [f"{method}: {note}" for note in outcome.notes if note not in lead.notes]
        where = outcome.details["ordering"]
        rows.append(
            [
                method,
                formats.number(outcome.statistic),
                formats.pvalue(outcome.pvalue),
                _effect(outcome.effect_size),
                where if len(where) <= 28 or len(outcome.rows) > 1 else "all variables",
            ]
        )
    notes.append(
        f"The conclusion is that of {lead.method}. The methods' p-values are not adjusted for "
        "one another, so do not pick the smallest."
    )
    methods = Block(rows, ["", "statistic", "P-value", "effect", "most evidence"], "All Methods")
    header = _header(lead, lead.description.title)
    return Summary([header, _orderings(lead), *_verdict(lead, alpha), "", methods, *_notes(notes)])


def _header(result: Record, title: str) -> Block:
    description, details = result.description, result.details
    left = [*description.facts, ("No. Observations", formats.number(result.nobs))]
    right = [
        (f"Statistic ({description.statistic_name})", formats.number(result.statistic)),
        ("P-value", formats.pvalue(result.pvalue)),
    ]
    if result.law is None:
        left += [
            ("Calibration", _CALIBRATIONS.get(result.calibration, result.calibration)),
            ("No. Resamples", formats.number(result.n_resamples)),
        ]
        error = result.pvalue_error
        right.append(("Monte Carlo error", formats.pvalue(error) if error else "0"))
    else:
        left += [("Calibration", "asymptotic"), ("Null law", result.law)]
    right.append(("Effect size", _effect(result.effect_size)))
    right += [
        (f"Critical value ({formats.percent(level)})", formats.number(value))
        for level, value in result.critical_values.items()
    ]
    in_table = () if description.is_distribution else next(iter(result.rows.values()))
    for key, label in _CHOICES.items():
        if details.get(key) is not None and key not in in_table:
            min(left, right, key=len).append((label, formats.number(details[key])))

    pairs = itertools.zip_longest(left, right, fillvalue=("", ""))
    return Block([[a and f"{a}:", b, c and f"{c}:", d] for (a, b), (c, d) in pairs], title=title)


def _orderings(result: Record) -> Block:
    keys = list(next(iter(result.rows.values())))
    if "departure" in keys:
        keys.remove("order")
    if len(result.rows) == 1:
        keys.remove("pvalue_adjusted")
    rows = [[name, *(_cell(key, row) for key in keys)] for name, row in result.rows.items()]
    return Block(rows, ["ordering", *(_COLUMNS.get(key, key) for key in keys)])


def _cell(key: str, row: Mapping[str, Any]) -> str:
    value = row[key]
    if key == "departure" and row["pvalue_adjusted"] > _SHAPE_SHOWN_UP_TO:
        return ""  # naming a shape in noise would mislead
    if key.startswith("pvalue"):
        return formats.pvalue(value)
    return _effect(value) if key == "effect_size" else formats.number(value)


def _effect(size: float) -> str:
    return f"{size:.4f}" if 0 < size < 0.01 else f"{size:.3f}"


def _block(table: Table) -> Block:
    return Block(
        [[formats.number(cell) for cell in row] for row in table.rows], table.headers, table.title
    )


def _verdict(result: Record, alpha: float) -> list[str]:
    description = result.description
    formula = [f"Formula: {description.formula}"] if description.formula else []
    hypotheses = [f"H0: {description.null}", f"H1: {description.alternative}"]
    return [*formula, *hypotheses, "", _conclusion(result, alpha) + _doubt(result, alpha)]


def _doubt(result: Record, alpha: float) -> str:
    if abs(result.pvalue - alpha) >= 2 * result.pvalue_error:
        return ""
    pooled = ", and pass max_bins=None," if result.details.get("pooled") else ""
    return (
        " This verdict is in doubt, as the p-value is within two Monte Carlo errors of the level: "
        f"raise n_resamples{pooled} to settle it."
    )


def _conclusion(result: Record, alpha: float) -> str:
    description, level = result.description, formats.percent(alpha)
    subject = "the distribution" if description.is_distribution else "the model"
    if result.pvalue > alpha:
        return (
            f"No evidence against {subject} was found at the {level} level, which does not rule "
            "out a departure too small to detect."
        )
    if description.is_distribution:
        finding = f": {description.finding}" if description.finding else ""
        return f"The distribution is rejected at the {level} level{finding}."

    rejected = {name: row for name, row in result.rows.items() if row["pvalue_adjusted"] <= alpha}
    names = [name for name in description.ranking if name in rejected]
    places = [
        f"{name} ({rejected[name]['departure']})" if "departure" in rejected[name] else name
        for name in names[:_NAMED_IN_CONCLUSION]
    ]
    if len(names) > len(places):
        places.append(f"{len(names) - len(places)} more")
    finding = description.finding or f"its mean is off along {formats.in_words(places)}"
    size = f"about {result.effect_size:.2g}" if result.effect_size else "a negligible number of"
    return (
        f"The model is rejected at the {level} level: {finding}, by {size} residual standard "
        "deviations."
    )


def _reading(result: Record) -> list[str]:
    if result.law is None and result.pvalue * (result.n_resamples + 1) < 1.5:
        return [f"The p-value is the smallest that {result.n_resamples:,} draws can give."]
    return []


def _notes(notes: list[str]) -> list[str]:
    numbered = [f"[{number}] {note}" for number, note in enumerate(notes, start=1)]
    return ["", "Notes:", *numbered] if notes else []
