"""The result of `diagnose`."""

from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from statsmodels_gof._utils.options import validate_choice, validate_level

from .checks import Check, DiagnosisRecord
from .effects import EffectCurve, Effects, Estimate
from .migrations import upgraded_diagnosis
from .results import TestResults
from .storage import from_plain, to_plain, validate_stored_format
from .summaries.notebook import diagnosis_html
from .summaries.of_diagnosis import all_checks, diagnosis_summary
from .summaries.summary import Printable, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A pickle holds the state that `__getstate__` builds. To change that, raise this number and add a
# step to `migrations`.
STORED_FORMAT = 2

_COLUMNS = ["variables", "departure", "term", "pvalue", "effect_size", "stability"]
_ESTIMATES = ["before", "before_se", "after", "after_se"]


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Printable):
    """Why a model is wrong, and the model that mends its mean.

    It is immutable and can be pickled. `diagnose` creates it; it is not meant to be built by hand.

    Attributes
    ----------
    formula : str or None
        The mended formula, which needs ``import numpy as np``. It is the original one if nothing
        was found, and None for a model without a formula.
    results : results or None
        The mended model, fitted with the original's class and settings. A pickle leaves it out.
    initial, final : TestResults
        The omnibus test before and after. If a model leaves nothing to test, its
        ``not_tested`` says why.
    variance, distribution : TestResults or None
        The tests behind those two `checks`, if they were made.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import diagnose
    >>> diagnosis = diagnose("volume ~ year", data=nile.load_pandas().data)
    >>> diagnosis.findings["departure"].tolist(), diagnosis.final.pvalue > 0.05
    (['step'], True)
    """

    formula: str | None
    results: Any
    initial: TestResults
    final: TestResults
    _record: DiagnosisRecord
    variance: TestResults | None = None
    distribution: TestResults | None = None
    _effects: Effects = field(default_factory=Effects)
    _weights: "pd.Series[float] | None" = None

    @property
    def findings(self) -> pd.DataFrame:
        """One row for each cause, strongest first.

        The columns are `variables` (a tuple of names), `departure`, `term`, `pvalue`, `effect_size`
        and `stability`. The p-value and the size are the term's in the mended model. A model
        without a formula has its terms in words. With `cv`, the stability is the share of folds
        that found the same variables, and otherwise it is NaN.
        """
        rows = [[getattr(finding, name) for name in _COLUMNS] for finding in self._record.findings]
        frame = pd.DataFrame(rows, columns=_COLUMNS)
        return frame.astype({"pvalue": float, "effect_size": float, "stability": float})

    @property
    def impact(self) -> pd.DataFrame:
        """The average marginal effect of each variable, or contrast of a factor.

        The columns are `before`, `before_se`, `after` and `after_se`, for the model as it was given
        and as it was mended. An effect is on the response's own scale, except that a Cox model has
        the log hazard and an ordinal one its latent scale. Standard errors come from the fit's own
        covariance by the delta method, and do not allow for the search.

        Examples
        --------
        >>> from statsmodels.datasets import engel
        >>> from statsmodels_gof import diagnose
        >>> diagnose("foodexp ~ income", data=engel.load_pandas().data).impact.round(2)
                before  before_se  after  after_se
        income    0.49       0.01   0.58      0.02
        """
        estimates = self._effects.estimates
        rows = [[getattr(each, name) for name in _ESTIMATES] for each in estimates]
        return pd.DataFrame(rows, [each.label for each in estimates], _ESTIMATES, dtype=float)

    @property
    def held_out(self) -> "pd.Series[float] | None":
        """The mean deviance of held-out rows `before` and `after` mending, or None without `cv`.

        `se` is the standard error of their difference. Each fold was mended by a search of its own,
        so this judges the whole procedure, and is free of its optimism.
        """
        if (found := self._record.held_out) is None:
            return None
        return pd.Series({"before": found.before, "after": found.after, "se": found.se})

    @property
    def weights(self) -> "pd.Series[float] | None":
        """The inverse fitted variances by row label, if the remedy is to use weights, or else None.

        For a GLM they are its `var_weights`: the variances are relative to its family's.
        """
        is_remedy = any(c.remedy and c.remedy.kind == "model_the_spread" for c in self._checks())
        return self._weights.copy() if is_remedy and self._weights is not None else None

    @property
    def checks(self) -> pd.DataFrame:
        """One row for each assumption: the mean, variance, distribution, dependence and outliers.

        Then comes collinearity, after which a Cox, ordinal or mixed model has one of its own. All
        but the mean are judged on the mended model. The `verdict` is "ok", "fault", "mended",
        "negligible" or "not tested". If there is no `pvalue`, the `finding` says why. A fault has a
        `remedy`, if one is known.
        """
        rows = [
            (check.name, check.verdict, check.pvalue, str(check.finding), str(check.remedy or ""))
            for check in self._checks()
        ]
        columns = ["check", "verdict", "pvalue", "finding", "remedy"]
        return pd.DataFrame(rows, columns=columns).set_index("check")

    @property
    def alternative(self) -> str | None:
        """A formula with a transformed response, or a link, that needs no term added."""
        other = self._record.alternative
        return None if other is None else other.formula or other.words

    def summary(self, alpha: float | None = None) -> Summary:
        """Report what is wrong, how much it matters, and how the mended model fits.

        Parameters
        ----------
        alpha : float, optional
            The level at which the mended model is judged. By default, that of the search.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        level = self._record.alpha if alpha is None else validate_level(alpha)
        return diagnosis_summary(
            self._record, self._effects, self.formula, self.initial, self.final, level
        )

    def plot(self, kind: str = "page", *, fig: "Figure | None" = None) -> "Figure":
        """Draw the diagnosis. This needs matplotlib.

        Parameters
        ----------
        kind : {"page", "mean", "effects"}, default "page"
            "page" has the checks, and a panel for each. "mean" has the residuals behind each
            finding, without its term and with it. "effects" has each changed variable's fitted
            effect before and after, with a 95% interval and a rug. With no finding, those two
            show every variable.
        fig : matplotlib.figure.Figure, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which has not been shown.
        """
        from .figures.of_diagnosis import plot_effects, plot_findings, plot_page
        from .figures.of_tests import plot_panels

        if validate_choice("kind", kind, ("page", "mean", "effects")) == "page":
            return plot_page(self._checks(), self.initial, fig)
        if kind == "effects":
            return plot_effects(self._effects.curves, fig)
        if not self._record.findings:
            return plot_panels(self.initial, 12, fig)
        return plot_findings(self._record.findings, fig)

    def _checks(self) -> list[Check]:
        return all_checks(self._record, self.formula, self.initial, self.final, self._record.alpha)

    def _repr_html_(self) -> str:
        return diagnosis_html(self._checks(), self.summary())

    def __repr__(self) -> str:
        return f"Diagnosis(findings={len(self._record.findings)}, formula={self.formula!r})"

    def __getstate__(self) -> dict[str, Any]:
        tests = {
            name: getattr(self, name) for name in ("initial", "final", "variance", "distribution")
        }
        return {
            "format": STORED_FORMAT,
            "formula": self.formula,
            **tests,
            "record": to_plain(self._record),
            "estimates": to_plain(self._effects.estimates),
            "curves": to_plain(self._effects.curves),
            "weights": None if self._weights is None else _plain(self._weights),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        validate_stored_format(state["format"], STORED_FORMAT)
        state = upgraded_diagnosis(state)
        effects = Effects(
            partial(from_plain, tuple[Estimate, ...], state["estimates"]),
            partial(from_plain, tuple[EffectCurve, ...], state["curves"]),
        )
        record = from_plain(DiagnosisRecord, state["record"])
        stored = state["weights"]
        weights = stored and pd.Series(stored["values"], pd.Index(stored["labels"]), name="weights")
        values = state | {
            "results": None,
            "_record": record,
            "_effects": effects,
            "_weights": weights,
        }
        for each in fields(self):
            object.__setattr__(self, each.name, values[each.name])


def _plain(series: "pd.Series[float]") -> dict[str, Any]:
    """Return a Series as data that a pickle can hold across releases of pandas."""
    return {"values": series.to_numpy(), "labels": series.index.tolist()}
