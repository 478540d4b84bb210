"""Putting a `TestResults` together: the one way in which any test makes its result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statsmodels_gof._utils.limit_laws import LimitLaw
from statsmodels_gof._utils.options import USUAL_LEVEL
from statsmodels_gof._utils.pvalues import PValues

from .messages import Message, Reason
from .plots.record import Plot
from .records import Conclusion, Description, Row, in_part
from .results import TestResults
from .wording import notes


@dataclass(frozen=True, eq=False)
class Calibration:
    """A test's p-values and their source: `n_resamples` null draws, or else a limit `law`.

    The `notes` say what the p-values assume.
    """

    name: str
    pvalues: PValues
    n_resamples: int = 0
    law: LimitLaw | None = None
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False)
class PartResult:
    """What a test found in a model or a sample, or in one `part` of a model that has several.

    `lines` has the further entries of each line of the table, by the names of the subtests, in the
    same order as the arrays of `calibration.pvalues`. `ranking` has those names by evidence, the
    causes first, and `details` are those of the first. The `notes` include the calibration's.
    """

    method: str
    description: Description
    nobs: int
    calibration: Calibration
    lines: Mapping[str, Mapping[str, Any]]
    ranking: Sequence[str]
    conclusion: Conclusion
    effect_size: float
    notes: Sequence[Message]
    details: Mapping[str, Any]
    plots: Mapping[str, dict[str, Plot]]
    departure_rms: float = math.nan
    part: str = ""

    @property
    def pvalue(self) -> float:
        return self.calibration.pvalues.overall


def assemble(parts: Sequence[PartResult], blamed: Sequence[PartResult] = ()) -> TestResults:
    """Make the result of a test from those of the model's parts. Most models have one part.

    Their p-values are already adjusted for one another. The conclusion names the causes in the
    `blamed` parts, the first of which leads.
    """
    blamed = blamed or parts[:1]
    lead, calibration = blamed[0], blamed[0].calibration
    ranked = list(dict.fromkeys([*blamed, *sorted(parts, key=lambda part: part.pvalue)]))
    names = {part: part.part if len(parts) > 1 else "" for part in parts}

    messages = [note for part in blamed for note in part.notes]
    if lead.conclusion.caution:
        messages.insert(len(lead.notes), lead.conclusion.caution)
    if any(part.pvalue <= USUAL_LEVEL for part in parts if part not in blamed):
        messages.append(notes.parts_are_confounded())

    details = {"ordering": in_part(lead.ranking[0], names[lead]), **lead.details}
    tables = [
        replace(table, title=in_part(table.title, names[part]))
        for part in ranked
        for table in part.description.tables
    ]
    description, conclusion = replace(lead.description, tables=tuple(tables)), lead.conclusion
    if len(blamed) > 1:
        causes = [
            replace(cause, place=in_part(cause.place, names[part]))
            for part in blamed
            for cause in part.conclusion.causes
        ]
        description = replace(description, quantity="mean")
        conclusion = replace(conclusion, causes=tuple(causes))

    return TestResults(
        statistic=max(float(part.calibration.pvalues.statistics.max()) for part in parts),
        pvalue=min(part.pvalue for part in parts),
        pvalue_error=calibration.pvalues.error,
        method=lead.method,
        nobs=max(part.nobs for part in parts),
        calibration=calibration.name,
        n_resamples=calibration.n_resamples,
        null_distribution=calibration.pvalues.null_distribution,
        effect_size=lead.effect_size,
        departure_rms=lead.departure_rms,
        notes=tuple(dict.fromkeys(map(str, messages))),
        _details=details | {"part": lead.part} if len(parts) > 1 else details,
        _rows=tuple(row for part in parts for row in _rows(part, names[part], part in blamed)),
        _description=description,
        _conclusion=conclusion,
        _calibration_notes=tuple(map(str, calibration.notes)),
        _plots={
            in_part(ordering, names[part]): plots
            for part in ranked
            for ordering, plots in part.plots.items()
        },
        _law=calibration.law,
    )


def _rows(part: PartResult, name: str, is_blamed: bool) -> Iterator[Row]:
    pvalues = part.calibration.pvalues
    for number, (subtest, line) in enumerate(part.lines.items()):
        entries = {
            "statistic": float(pvalues.statistics[number]),
            "pvalue": float(pvalues.unadjusted[number]),
            "pvalue_adjusted": float(pvalues.adjusted[number]),
            **line,
        }
        if not is_blamed:
            entries["departure"] = ""
        elif cause := line.get("explained_by"):
            entries["explained_by"] = in_part(cause, name)
        yield Row(subtest, entries, name)


def not_run(
    method: str, description: Description, nobs: int, n_resamples: int, reason: Reason
) -> TestResults:
    """Stand in for a test that could not be run.

    Its p-value is 1 and its statistic 0, for programs that compare them. No summary shows them.
    """
    entries = {"statistic": 0.0, "pvalue": 1.0, "pvalue_adjusted": 1.0, "effect_size": 0.0}
    labels = {"order": None, "departure": ""}
    return TestResults(
        method=method,
        nobs=nobs,
        calibration="wild",
        n_resamples=n_resamples,
        _law=None,
        statistic=0.0,
        pvalue=1.0,
        pvalue_error=0.0,
        effect_size=0.0,
        departure_rms=0.0,
        null_distribution=np.zeros(n_resamples),
        notes=(str(reason),),
        _details={"ordering": "none", **labels},
        _rows=(Row("none", {**entries, **labels, "explained_by": ""}),),
        _description=description,
        _conclusion=Conclusion(not_tested=reason.message),
        _calibration_notes=(),
        _plots={},
    )
