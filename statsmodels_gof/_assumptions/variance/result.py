"""What the test of constant variance found: where the spread changes, and the remedy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from statsmodels_gof._engine.calibration.multiple_testing import by_evidence
from statsmodels_gof._engine.calibration.subtests import Outcome, observed_values
from statsmodels_gof._engine.draws.samplers import Sampler
from statsmodels_gof._engine.orderings.binned_fit import DEFAULT_BINS
from statsmodels_gof._engine.orderings.partition import even_bins
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._engine.plan import Plan
from statsmodels_gof._engine.residual_plots import NULL_PATHS, axis_of, score_plots
from statsmodels_gof._engine.residual_sizes import Sizes
from statsmodels_gof._models.dependence import Serial
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.assembly import Calibration, PartResult
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.records import Cause, Conclusion
from statsmodels_gof._reporting.wording import findings, notes, remedies
from statsmodels_gof._reporting.wording.findings import SpreadChange
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.pvalues import PValues
from statsmodels_gof._utils.types import Floats

from .curves import Curve, SpreadModel

_WITH_THE_MEAN = 0.9  # a correlation of the log spread with the linear predictor


@dataclass(frozen=True, eq=False)
class SpreadTest:
    """A completed test of the residuals' sizes: its plan, null draws, outcomes and p-values."""

    plan: Plan
    sizes: Sizes
    sampler: Sampler
    outcomes: list[Outcome]
    pvalues: PValues


def result_of(
    fit: Fit, test: SpreadTest, messages: Sequence[Message], alpha: float
) -> tuple[PartResult, Floats]:
    """Return the result, and the log of each row's relative spread along its causes."""
    plan, pvalues, draws = test.plan, test.pvalues, test.sampler.draws
    names = [subtest.name for subtest in plan.subtests]
    orderings = {subtest.name: subtest.ordering for subtest in plan.subtests if subtest.ordering}
    along = {name: (plan.binned.cells(o, DEFAULT_BINS), o) for name, o in orderings.items()}
    model = SpreadModel(test.sizes, along)
    plots = _plots(test, orderings, model)

    ranked = [names[i] for i in by_evidence(pvalues, plan.subtests)]
    suspects = [name for name in ranked if name in orderings][:1]
    curves = model.causes(list(orderings) if pvalues.overall <= alpha else suspects)
    size = float(model.log_spread.std())
    lines = {}
    for name, pvalue in zip(names, pvalues.adjusted, strict=True):
        curve = curves.get(name) or model.alone.get(name)
        lines[name] = {
            "effect_size": curve.effect_size if curve else size,
            "ratio": curve.ratio if curve else np.nan,
            "departure": curve.shape if curve else "",
            "explained_by": " & ".join(curves) if name not in curves and pvalue <= alpha else "",
        }
    leader, *_ = ranking = list(dict.fromkeys([*curves, *ranked]))
    changes = [_change(orderings[name], curve) for name, curve in curves.items()]
    conclusion = Conclusion(
        tuple(Cause((name,), curve.shape, curve.effect_size) for name, curve in curves.items()),
        findings.spread_changes(changes, is_relative=not test.sizes.are_alike),
        _remedy(fit, test.sizes, model.log_spread),
    )
    of_part = [notes.variance_of_positive_counts()] if fit.spec.target.part else []
    result = PartResult(
        method=plan.method,
        description=plan.description,
        nobs=plan.binned.fit.nobs,
        calibration=Calibration(plan.calibration, pvalues, plan.n_resamples, notes=draws.notes),
        lines=lines,
        ranking=ranking,
        conclusion=conclusion,
        effect_size=size,
        notes=[*messages, *of_part, *draws.notes],
        details={
            "order": None,
            **{key: lines[leader][key] for key in ("departure", "ratio")},
            **observed_values(test.outcomes[names.index(leader)].extras),
            **draws.details,
        },
        plots={name: plots[name] for name in ranking if name in plots},
    )
    return result, model.log_spread


def _change(ordering: Ordering, curve: Curve) -> SpreadChange:
    """Describe a fitted curve for the conclusion, with a factor's least and most spread levels."""
    levels = None
    if curve.is_nominal and not curve.cells.pooled:
        least, most = (ordering.column.levels[round(value)] for value in curve.extremes)
        levels = least, most
    name = None if ordering.joint and ordering.optional else ordering.name
    return SpreadChange(name, curve.shape, curve.ratio, levels)


def _remedy(fit: Fit, sizes: Sizes, log_spread: Floats) -> Message:
    """Recommend robust standard errors and a better model, as far as the class has them."""
    spec = fit.spec
    if spec.is_prediction:
        return remedies.vary_the_intervals()
    option = spec.options.robust
    if option and not (spec.is_independent or spec.is_correlated):
        is_serial = isinstance(spec.dependence, Serial)
        option = spec.options.for_time if is_serial else spec.options.for_clusters
    better = None if spec.has_sampling_weights else _better_model(fit, sizes, log_spread)
    return remedies.model_the_spread(better, spec.robust_covariance, option)


def _better_model(fit: Fit, sizes: Sizes, log_spread: Floats) -> Message | None:
    """Choose a logarithm or another family if the spread follows the mean, and else weights.

    Weights are not advised again to a fit that has some, nor beside a correlation.
    """
    spec, mean = fit.spec, fit.estimator.direction * fit.predictor
    options, is_weighted = spec.options, bool(np.ptp(spec.weights))
    with_mean = np.corrcoef(log_spread, mean)[0, 1] if np.ptp(mean) and np.ptp(log_spread) else 0
    family = options.faster if with_mean > 0 else options.slower
    if family and abs(with_mean) > _WITH_THE_MEAN:
        return remedies.by_family(family, bool(with_mean > 0))
    if with_mean > _WITH_THE_MEAN and sizes.are_alike and _suits_log(fit, log_spread):
        return remedies.by_log(spec.response_name)
    if options.direct in ("precision", "GEE"):
        return remedies.by_model(options.direct)
    if not options.direct or is_weighted or spec.is_correlated:
        return None
    return remedies.by_weights(options.direct, options.weights_argument, spec.source.n_dropped > 0)


def _suits_log(fit: Fit, log_spread: Floats) -> bool:
    """Tell whether the spread is about proportional to the mean, so that a log would even it."""
    spec, mean = fit.spec, fit.predictor
    is_logged = re.search(r"\blog\w*\(", spec.response_name)
    if is_logged or not spec.options.takes_log or min(spec.response.min(), mean.min()) <= 0:
        return False
    return bool(abs(np.polyfit(np.log(mean), log_spread, 1)[0] - 1) < 0.5)


def _plots(
    test: SpreadTest, orderings: Mapping[str, Ordering], model: SpreadModel
) -> dict[str, dict[str, Plot]]:
    """Return the plots along each ordering: its scores beside null draws, and the fitted spread."""
    batches, sizes = list(test.sampler.batches(NULL_PATHS)), model.relative
    plots = {}
    for name, ordering in orderings.items():
        curve = model.alone[name]
        scores = np.hstack([batch.scores(curve.cells) for batch in batches])
        plots[name] = score_plots(test.plan.binned.fit, ordering, curve.cells, scores)
        plots[name]["departure"] = _spread_plot(ordering, curve, sizes, model)
    return plots


def _spread_plot(ordering: Ordering, curve: Curve, sizes: Floats, model: SpreadModel) -> Plot:
    """Plot the relative `sizes` of the residuals, their means in bins, and the fitted curve."""
    cells, column, root = curve.cells, ordering.column, 1 / model.power
    bins = np.arange(cells.size)
    if not column.nominal and cells.size > 12:
        bins = even_bins(cells.counts, int(np.clip(round(len(sizes) ** (1 / 3) * 1.2), 3, 40)))
    counts, sums = (
        np.bincount(bins, np.bincount(cells.codes, each))
        for each in (model.weights, model.weights * sizes)
    )
    means = sums / (counts + 1e-9)
    noise = np.std(sizes * np.exp(-model.power * curve.logs)[cells.codes]) / np.sqrt(counts + 1e-9)
    x = np.bincount(bins, cells.values * cells.counts) / np.bincount(bins, cells.counts)
    binned = {"": (x, means**root, root * noise * means**root)}
    points = np.empty((0, 2))
    if len(sizes) <= POOL_ABOVE:
        points = np.column_stack([column.values, sizes**root])[model.weights > 0]
    fitted = None if column.nominal else (cells.values, np.exp(curve.logs))
    x_axis, y_label = axis_of(ordering.name, column), "Size of residual, relative"
    return builders.binned_means(x_axis, y_label, points, binned, fitted, is_spread=True)
