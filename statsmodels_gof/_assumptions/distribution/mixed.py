"""The samples of a linear mixed model: its errors, and its predicted random effects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statsmodels_gof._engine.calibration.multiple_testing import adjusted_jointly
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.random_design import RandomDesign, RandomTerm, within_groups
from statsmodels_gof._models.row_order import canonical_order, numbered
from statsmodels_gof._models.whiteners import principal_axes
from statsmodels_gof._reporting.assembly import PartResult, assemble
from statsmodels_gof._reporting.records import Cause, Conclusion, Table
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import random_effects as wording
from statsmodels_gof._utils.linalg import squared_lengths
from statsmodels_gof._utils.options import POOL_ABOVE, USUAL_LEVEL
from statsmodels_gof._utils.types import Floats

from .sample import MIN_SAMPLE, Sample

# The share of an effect's variance that its prediction must hold, on average. Below this, the
# predictions have more of the errors' shape than of the effects'.
_LEAST_RELIABILITY = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictedEffects(Sample):
    """The best linear unbiased predictions of some random effects, over their standard deviations.

    That is the standardisation of Lange and Ryan (1989). The predictions are correlated, so a null
    draw is `transform` times independent normal values, less what the fixed effects take out along
    the directions `fitted`, each by its `shrinkage`.
    """

    labels: list[str]
    transform: Any
    fitted: Floats
    shrinkage: Floats

    @property
    def noun(self) -> str:
        return self.name

    @property
    def is_residual(self) -> bool:
        return True

    @property
    def df(self) -> float:
        """The degrees of freedom that the fixed effects leave."""
        return self.transform.shape[1] - float(np.sum(1 - (1 - self.shrinkage) ** 2))

    def as_observed(self, errors: Floats) -> Floats:
        draws = errors[:, : self.transform.shape[1]].T
        taken = self.fitted * self.shrinkage @ (self.fitted.T @ draws)
        return (self.transform @ (draws - taken)).T


def predicted_effects(fit: Fit, design: RandomDesign) -> tuple[list[PredictedEffects], list[str]]:
    """Return the predictions of each random term that can be judged, and the others' names."""
    found = {term.name: _predicted(fit, term) for term in design.terms()}
    return [each for each in found.values() if each], [n for n, each in found.items() if not each]


def _predicted(fit: Fit, term: RandomTerm) -> PredictedEffects | None:
    directions: Any = fit.spec.whitener.apply(term.design)
    basis = fit.hat.combination(np.eye(fit.hat.rank))
    total = directions.power(2).sum(axis=0)
    variances = total - squared_lengths(basis.T @ directions)
    kept = np.flatnonzero(variances > 1e-8 * total.max())
    if len(kept) < MIN_SAMPLE or variances[kept].mean() * term.variance < _LEAST_RELIABILITY:
        return None
    values = (directions.T @ fit.residuals)[kept] / np.sqrt(variances[kept])
    order = np.argsort(np.abs(values))  # so that the draws do not depend on the groups' order
    kept, values = kept[order], values[order]
    directions = directions.tocsc()[:, kept] / np.sqrt(variances[kept])
    axes = principal_axes(directions)[0]
    fitted, cosines, _ = np.linalg.svd(axes.T @ basis, full_matrices=False)
    return PredictedEffects(
        term.name,
        values,
        len(values),
        fit=fit,
        labels=[term.labels[i] for i in kept],
        transform=directions.T @ axes,
        fitted=fitted,
        shrinkage=1 - np.sqrt(np.maximum(1 - cosines**2, 0)),
    )


def errors_sample(within: Fit, design: RandomDesign) -> Sample:
    """Return the residuals of a fit `within` groups, each divided by sqrt(1 - leverage).

    A large sample is imitated by some whole groups, of all sizes.
    """
    left = within.variance_left()
    rows = canonical_order(within)
    rows = rows[np.isfinite(left[rows])]
    values = within.residuals[rows] / np.sqrt(left[rows])
    if (step := len(rows) // max(POOL_ABOVE, 200 * within.spec.design.shape[1])) > 1:
        groups = numbered(within, design.groups)[rows]
        ranks = np.argsort(np.argsort(np.bincount(groups), kind="stable"))[groups]
        whole = max(min(step, (groups.max() + 1) // MIN_SAMPLE), 1)
        rows = rows[ranks % whole == whole // 2][:: step // whole]
    hat = within.hat.of_rows(rows)
    if (is_exact := hat.leverage() > 1 - 1e-8).any():
        hat = hat.of_rows(np.flatnonzero(~is_exact))
    messages = (*within.spec.notes, wording.errors_within_groups())
    return Sample("errors", values, int(np.count_nonzero(~is_exact)), messages, hat, within)


def mixed_model_test(
    fit: Fit, design: RandomDesign, test: Callable[[Sample], PartResult], is_normal: bool
) -> TestResults:
    """Test the errors and, if the null `is_normal`, each set of random effects too."""
    errors = errors_sample(within_groups(fit, design), design)
    effects, faint = predicted_effects(fit, design) if is_normal else ([], [])
    if faint:
        errors = replace(errors, notes=(*errors.notes, wording.effects_not_judged(faint)))
    parts = [test(sample) for sample in (errors, *effects)]
    if not effects:
        return assemble(parts)
    adjusted = adjusted_jointly([part.calibration.pvalues for part in parts])
    parts = [
        replace(part, calibration=replace(part.calibration, pvalues=pvalues))
        for part, pvalues in zip(parts, adjusted, strict=True)
    ]
    return assemble([_combined(parts)])


def _combined(parts: Sequence[PartResult]) -> PartResult:
    """Make one result with a line for each sample. The first sample is the errors."""
    ranked = sorted(parts, key=lambda part: -part.calibration.pvalues.statistics[0])
    lead, errors = ranked[0], parts[0]
    departures = {part.ranking[0]: part.conclusion.causes[0].departure for part in parts}
    blamed = [part for part in ranked if part.pvalue <= USUAL_LEVEL] or [lead]
    names = [part.ranking[0] for part in blamed]
    causes = (
        Cause((name,), departures[name], part.effect_size, name, pvalue=part.pvalue)
        for name, part in zip(names, blamed, strict=True)
    )
    finding = wording.shapes_depart([(name, departures[name]) for name in names])
    each = [part.calibration.pvalues for part in parts]
    pvalues = replace(
        lead.calibration.pvalues,
        statistics=np.concatenate([one.statistics for one in each]),
        unadjusted=np.concatenate([one.unadjusted for one in each]),
        adjusted=np.concatenate([one.adjusted for one in each]),
    )
    rows = tuple(
        (part.ranking[0], part.nobs, float(statistic), float(pvalue))
        for part, statistic, pvalue in zip(parts, pvalues.statistics, pvalues.adjusted, strict=True)
    )
    components = replace(lead.description.tables[-1], title=lead.ranking[0].capitalize())
    description = replace(
        errors.description,
        null="The model's errors and its random effects are normal.",
        alternative="Some of them follow another distribution.",
        tables=(Table("", ("", "values", "statistic", "adj. P"), rows), components),
    )
    return replace(
        lead,
        description=description,
        nobs=errors.nobs,
        calibration=replace(lead.calibration, pvalues=pvalues),
        lines={name: line for part in parts for name, line in part.lines.items()},
        ranking=[part.ranking[0] for part in ranked],
        conclusion=Conclusion(tuple(causes), finding),
        notes=errors.notes,
        details={**lead.details, "parameters": errors.details["parameters"]},
        plots={name: plots for part in ranked for name, plots in part.plots.items()},
    )
