"""The plain records of which the result of a test is made."""

from dataclasses import dataclass, replace
from typing import Any

from statsmodels_gof._utils.limit_laws import LimitLaw
from statsmodels_gof._utils.options import validate_level
from statsmodels_gof._utils.pvalues import simulated_critical_value
from statsmodels_gof._utils.types import Floats

from .messages import Message
from .plots.record import Plot

OUTLYING_ROWS = "outlying rows"  # the departure that is only a few rows, and no shape


@dataclass(frozen=True)
class Table:
    """A further table of a summary. The first entry of each row is its label."""

    title: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str | float | None, ...], ...]


@dataclass(frozen=True)
class Description:
    """What a test is, and what it was run on, in the words of its summary.

    A test of a sample has no `model`, and its `response` names the sample. A test of the mean
    tests some `quantity`, such as a median or a log hazard, whose departures have `units`. Any
    other test has a `claim` that it rejects, such as "constant variance".
    """

    title: str
    statistic_name: str
    null: str
    alternative: str
    response: str
    model: str = ""
    formula: str | None = None
    distribution: str = ""
    claim: str = ""
    quantity: str = "mean"
    units: str = ""
    tables: tuple[Table, ...] = ()
    hidden_columns: tuple[str, ...] = ()  # of `TestResults.table`, which the summary leaves out

    @property
    def facts(self) -> list[tuple[str, str]]:
        """The first lines of a summary."""
        facts = [
            ("Dep. Variable" if self.model else "Variable", self.response),
            ("Model", self.model),
            ("Distribution", self.distribution),
        ]
        return [(label, value) for label, value in facts if value]


@dataclass(frozen=True)
class Row:
    """One line of `TestResults.table`: a subtest's `name`, and its `entries` by column.

    If the model is tested in several parts, the line is of one `part`.
    """

    name: str
    entries: dict[str, Any]
    part: str = ""

    @property
    def label(self) -> str:
        return in_part(self.name, self.part)


def in_part(name: str, part: str) -> str:
    """Label something that belongs to one part of a model, if it has several."""
    return f"{name} [{part}]" if part else name


@dataclass(frozen=True)
class Cause:
    """A departure along some variables, to which a rejection is put down.

    The conclusion names it by its `place`, which is a line of the table or a variable, and by
    its `shape`. It does so at any level down to the `pvalue`.
    """

    variables: tuple[str, ...]
    departure: str
    effect_size: float
    place: str = ""
    shape: str = ""
    pvalue: float = 0.0


@dataclass(frozen=True)
class Conclusion:
    """What a summary says if its test rejects: the `causes`, strongest first, and any `remedy`.

    A `finding` states the causes in words of its own, and a `caution` doubts the rejection. If
    no causes were sought, it is not `is_explained`. If the test was not run, `not_tested` says why.
    A model `is_miscalibrated` if it is rejected for a fault along its predictions.
    """

    causes: tuple[Cause, ...] = ()
    finding: Message | None = None
    remedy: Message | None = None
    caution: Message | None = None
    is_explained: bool = True
    not_tested: Message | None = None
    is_miscalibrated: bool = False

    def named_at(self, alpha: float) -> list[Cause]:
        """Return the causes that are named at a level, which include those of the first place."""
        named = [cause for cause in self.causes if cause.pvalue <= alpha]
        return named or [cause for cause in self.causes if cause.place == self.causes[0].place]


@dataclass(frozen=True, eq=False, repr=False)
class ResultData:
    """The fields of a `TestResults`, which its summary and its plots read.

    `_plots` has the plots of each kind along each ordering, the one with most evidence first.
    `_calibration_notes` are those of the notes that say what the p-value assumes.
    """

    statistic: float
    pvalue: float
    method: str
    nobs: int
    calibration: str
    n_resamples: int
    null_distribution: Floats | None
    effect_size: float
    notes: tuple[str, ...]
    pvalue_error: float
    departure_rms: float
    _details: dict[str, Any]
    _rows: tuple[Row, ...]
    _description: Description
    _conclusion: Conclusion
    _calibration_notes: tuple[str, ...]
    _plots: dict[str, dict[str, Plot]]
    _law: LimitLaw | None

    @property
    def not_tested(self) -> str | None:
        """Why the test was not run, or None if it was.

        Only a diagnosis has such results, as its `initial` or `final` test. Its `pvalue` is then 1,
        so that it rejects nothing, but is no evidence for the model.
        """
        reason = self._conclusion.not_tested
        return None if reason is None else reason.text

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value that the statistic must exceed to reject at level `alpha`.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level.

        Returns
        -------
        float
            The critical value, allowing for the number of orderings.
        """
        alpha = validate_level(alpha)
        if self._law is not None:
            return self._law.isf(alpha / len(self._rows))
        assert self.null_distribution is not None
        return simulated_critical_value(self.null_distribution, alpha)

    def _leading_plots(self, assumption: str) -> tuple[Plot, ...]:
        """Return the plots that stand for this test, of an assumption, on a diagnosis's page."""
        if not self._plots:
            return ()
        ordering, plots = next(iter(self._plots.items()))
        if self._description.distribution:
            return tuple(plots[kind] for kind in ("qq", "rootogram") if kind in plots)
        title = f"{assumption.capitalize()}, along {ordering}"
        return (replace(plots["departure"], title=title),)
