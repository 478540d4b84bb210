"""What a rejection of outside predictions comes down to."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._errors import InfeasibleTestError
from .._fit.fit import Fit
from .._orderings.resolve import Ordering
from .causes import Causes
from .design_effect import design_effect
from .explanation import Explanation, explain
from .terms import cost_of_a_column

ALL_ROWS, BIAS = "all rows", "constant bias"
_SLOPE = "wrong slope"


def explain_predictions(
    fit: Fit, suspects: Mapping[str, Ordering], with_products: bool, is_rejected: bool
) -> Explanation | None:
    """A bias or a wrong slope shows along every column, so each is fitted before other causes."""
    predicted = [name for name, ordering in suspects.items() if _is_predicted(fit, ordering)]
    line = np.column_stack([np.ones(fit.n_rows), fit.predictor])
    steps = {ALL_ROWS: (BIAS, line[:, :1])}
    if predicted:
        steps[predicted[0]] = _SLOPE, line
    base, sizes = fit, {}
    for name, (departure, design) in steps.items():
        try:
            refit = fit.refit(base.predictor, design=design)
        except InfeasibleTestError:  # the predictions separate the outcomes
            break
        evidence, *size = _change(base, refit)
        if is_clear := evidence > cost_of_a_column(fit.nobs):
            sizes[name, departure] = size
        base = refit if is_clear or departure == BIAS else base

    found = (
        explain(base, suspects, with_products, is_rejected and not sizes, False)
        if base is not fit
        else None
    )
    if not sizes:
        return found and _with_slope(found, predicted)
    found = found or Explanation((), frozenset(), {}, {}, 0.0, 0.0, (), Causes.none(base))
    ranked = sorted(sizes, key=lambda key: -sizes[key][0])
    before = [((name,), kind) for name, kind in ranked if sizes[name, kind][0] > found.effect_size]
    after = [((name,), kind) for name, kind in ranked[len(before) :]]
    named = {name for key, _ in (*before, *found.causes, *after) for name in key}
    echoes = {name: (ranked[0][1],) for name in suspects if name not in named} if before else {}
    if any(len(key) > 1 for key, _ in found.causes):
        echoes = {name: cause for name, cause in echoes.items() if not suspects[name].product}
    size, rms = np.linalg.norm([*sizes.values(), (found.effect_size, found.departure_rms)], axis=0)
    return replace(
        found,
        causes=(*before, *found.causes, *after),
        alone={**found.alone, **{name: (kind, sizes[name, kind][0]) for name, kind in sizes}},
        echoes={n: cause for n, cause in found.echoes.items() if n not in named} | echoes,
        effect_size=float(size),
        departure_rms=float(rms),
    )


def _change(before: Fit, after: Fit) -> tuple[float, float, float]:
    """Return the chi-square for one more parameter, its effect size, and its size in units."""
    moved = after.whitened(after.predictor - before.predictor)
    evidence = moved @ moved * after.df_resid / after.total
    robust = evidence / max(design_effect(after, moved[:, None], after.residuals), 1)
    means = after.estimator.mean(after.predictor) - after.estimator.mean(before.predictor)
    return robust, np.sqrt(max(evidence - 1, 0) / after.nobs), np.sqrt(np.mean(means**2))


def _is_predicted(fit: Fit, ordering: Ordering) -> bool:
    return ordering.column.values is fit.spec.offset or (
        ordering.joint and ordering.name == "fitted"
    )


def _with_slope(found: Explanation, predicted: list[str]) -> Explanation:
    def named(name: str, departure: str) -> str:
        return _SLOPE if name in predicted and departure == "trend" else departure

    return replace(
        found,
        causes=tuple((key, named(key[0], departure)) for key, departure in found.causes),
        alone={name: (named(name, kind), size) for name, (kind, size) in found.alone.items()},
    )
