"""The classical lack-of-fit F test on replicated rows."""

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_gof._engine.calibration.subtests import Outcome, Subtest
from statsmodels_gof._engine.draws.samplers import Batch
from statsmodels_gof._engine.orderings.cells import Cells, cells_of
from statsmodels_gof._engine.orderings.partition import cross_classify
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._engine.plan import Plan
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.records import Table
from statsmodels_gof._reporting.wording import findings, notes, reasons
from statsmodels_gof._terms.effect_size import relative_size
from statsmodels_gof._utils.limit_laws import LimitLaw
from statsmodels_gof._utils.linalg import VANISHED, squared_lengths
from statsmodels_gof._utils.types import Floats

from .common.base import LackOfFitTest


class PureErrorTest(LackOfFitTest):
    """The classical F test, for designs with replicated rows.

    It compares the model with one that fits a separate mean to each set of replicates: rows
    that agree in every variable of the model or, given `order_by`, in that ordering.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with ``data=``.
    **options
        The options that every method takes: see `lack_of_fit`.

    Notes
    -----
    For a linear model with the default covariance, ``calibration="auto"`` uses the F
    distribution, which assumes equal variances. For a GLM, or a fit with robust or clustered
    covariance, it simulates. Replicates are never pooled.

    Examples
    --------
    >>> from statsmodels_gof import PureErrorTest
    >>> doses = {"dose": [1, 1, 2, 2, 3, 3, 4, 4], "y": [1.1, 0.9, 4.2, 3.8, 9.1, 8.9, 16.2, 15.8]}
    >>> result = PureErrorTest("y ~ dose", data=doses).fit()
    >>> round(result.statistic, 1), result.details["df"]
    (80.0, (2, 4))
    """

    method = "pure_error"
    _title = "Pure-Error"
    _statistic_name = "F"

    def _plan(self) -> Plan:
        binned, fit = self._binned, self._binned.fit
        groupings: list[tuple[str, list[Floats], Ordering | None]]
        if binned.has_default_orderings:
            groupings = [("replicates", _model_keys(fit), None)]
        else:
            groupings = [(o.name, [o.column.values], o) for o in binned.orderings]
        splits = {
            name: _Split.of(fit, keys, name if ordering else None)
            for name, keys, ordering in groupings
        }
        subtests = [
            Subtest(name, split.evaluate, ordering, LimitLaw("F", (split.df_lack, split.df_pure)))
            for (name, _, ordering), split in zip(groupings, splits.values(), strict=True)
        ]
        plan = self._plan_of(subtests, n_cells=max(split.cells.size for split in splits.values()))
        spec = fit.spec
        is_classical = (
            fit.estimator.may_be_normal and spec.is_independent and not spec.robust_covariance
        )
        uses_f = is_classical and self._settings.calibration == "auto"
        description = replace(
            plan.description,
            alternative="The means of the replicates stray from the model.",
            tables=tuple(split.anova(name) for name, split in splits.items()),
        )
        return replace(
            plan,
            description=description,
            n_resamples=0 if uses_f else plan.n_resamples,
            limit_law_caution=(notes.exact_f_distribution()),
            finding=findings.replicates_stray() if binned.has_default_orderings else None,
            is_pooled=False,
            effect_size=max(split.effect_size() for split in splits.values()),
        )


@dataclass(frozen=True, eq=False)
class _Split:
    """The residual sum of squares, split into lack of fit and pure error.

    The lack of fit is what adding a mean for every cell to the model would explain.
    """

    fit: Fit
    cells: Cells
    overlap: Floats  # what other terms add, if they vary within cells
    df_lack: int
    df_pure: int

    @classmethod
    def of(cls, fit: Fit, keys: list[Floats], ordering: str | None) -> "_Split":
        """Split by the cells of rows that agree in all `keys`, or raise if there is no F ratio."""
        codes = cross_classify(keys)
        if codes.max() == fit.nobs - 1:
            raise InfeasibleTestError(reasons.no_replicates(ordering))
        cells = cells_of(fit, codes, keys[0])
        axes, singular, _ = np.linalg.svd(cells.design, full_matrices=False)
        left = 1 - singular**2
        partly = left > VANISHED
        df_lack = cells.size - int(np.count_nonzero(~partly))
        if df_lack == 0:
            raise InfeasibleTestError(reasons.fits_every_replicate_mean())
        if df_lack >= fit.df_resid:
            raise InfeasibleTestError(reasons.no_replicates(ordering))
        overlap = (axes[:, partly] * singular[partly] / np.sqrt(left[partly])).T
        split = cls(fit, cells, overlap, df_lack, fit.df_resid - df_lack)
        if split.observed_squares()[1] <= 1e-12 * fit.rss:
            raise InfeasibleTestError(reasons.no_pure_error())
        return split

    def evaluate(self, batch: Batch) -> Outcome:
        lack = self._lack_of_fit(batch.scores(self.cells))
        pure = np.maximum(batch.rss - lack, 1e-13 * self.fit.rss)
        extras = {"df": (self.df_lack, self.df_pure), "ss_lack_of_fit": lack, "ss_pure_error": pure}
        return Outcome(lack / self.df_lack / (pure / self.df_pure), {"order": self.df_lack}, extras)

    def observed_squares(self) -> tuple[float, float]:
        """Return the observed sums of squares for lack of fit and for pure error."""
        lack = float(self._lack_of_fit(self.cells.observed[:, None])[0])
        return lack, self.fit.rss - lack

    def effect_size(self) -> float:
        lack, pure = self.observed_squares()
        return relative_size(self.fit, lack - self.df_lack * pure / self.df_pure)

    def anova(self, name: str) -> Table:
        lack, pure = self.observed_squares()
        lack_mean, pure_mean = lack / self.df_lack, pure / self.df_pure
        rows = (
            ("Lack of fit", self.df_lack, lack, lack_mean, lack_mean / pure_mean),
            ("Pure error", self.df_pure, pure, pure_mean, None),
            (
                "Residual",
                self.fit.df_resid,
                self.fit.rss,
                self.fit.rss / self.fit.df_resid,
                None,
            ),
        )
        return Table(f"Analysis of variance ({name})", ("", "df", "sum sq", "mean sq", "F"), rows)

    def _lack_of_fit(self, scores: Floats) -> Floats:
        return squared_lengths(scores) + squared_lengths(self.overlap @ scores)


def _model_keys(fit: Fit) -> list[Floats]:
    """Return the columns in which replicates must agree: those of every variable of the model."""
    keys: list[Floats] = []
    for variable in fit.spec.variables:
        columns, own = (
            variable.own_columns or variable.all_columns,
            variable.column or variable.levels,
        )
        keys += [own.values] if own else [fit.spec.design[:, j] for j in columns]
    return keys or [np.zeros(fit.n_rows)]
