"""The check of collinearity, by Fox and Monette's generalised variance inflation factor (GVIF)."""

import itertools

import numpy as np

from statsmodels_gof._models.absorbed import AbsorbedEffects
from statsmodels_gof._models.factors import factors_of
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.powers import are_powers_of
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._reporting.checks import Check
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import findings, reasons, remedies
from statsmodels_gof._utils.linalg import VANISHED, column_space, squared_lengths, whitening
from statsmodels_gof._utils.types import Floats

from .context import CheckContext, CheckOutcome

_SEVERE = 10.0  # the inflation of a variance from which collinearity is usually called so
_EFFECTS = "the absorbed effects"
_ROWS_COMPARED = 200  # on which a column is recognised as a power or a product of others


def check_collinearity(context: CheckContext) -> CheckOutcome:
    """Measure how far the other variables inflate the variance of each one's coefficients."""
    inflations, nearest = variance_inflations(context.model.fit)
    ranked = sorted(inflations, key=lambda name: -inflations[name])
    if inflations[ranked[0]] <= _SEVERE:
        finding = findings.collinearity_is_ok(ranked[0], inflations[ranked[0]])
        return CheckOutcome(Check("collinearity", "ok", finding))
    severe = [
        (name, inflations[name], nearest[name]) for name in ranked if inflations[name] > _SEVERE
    ]
    finding = findings.variables_are_collinear(severe)
    is_of_effects = all(other == _EFFECTS for _, _, other in severe)
    remedy = remedies.accept_the_effects() if is_of_effects else remedies.combine_variables()
    return CheckOutcome(Check("collinearity", "fault", finding, remedy=remedy))


def variance_inflations(fit: Fit) -> tuple[dict[str, float], dict[str, str]]:
    """Return each variable's GVIF to the power 1/df, and the variable most like it.

    For one column that is the usual VIF. It is infinite for a variable that others determine.
    """
    spec, sets = fit.spec, _main_effects(fit.spec)
    owned = {j for variable in spec.variables for j in variable.all_columns}
    others = [j for j in range(spec.design.shape[1]) if j not in owned]  # as a Cox model's strata
    constant = np.ones((fit.n_rows, int(fit.has_intercept)))
    fixed = fit.whitened(np.hstack([constant, spec.design[:, others]]))
    fixed = column_space(fixed) if fixed.size else fixed
    main = np.asfortranarray(spec.design[:, [j for columns in sets.values() for j in columns]])
    main = fit.whitened(main - main.mean(axis=0) * fit.has_intercept)
    lengths = squared_lengths(main)
    main -= (main.T @ fixed).dot(fixed.T).T
    # Each basis is held as combinations of the main effects' columns, and not row by row.
    gram, bases = main.T @ main, {}
    edges = np.cumsum([0, *map(len, sets.values())])
    for name, own in zip(sets, map(slice, edges, edges[1:]), strict=True):
        if len(transform := whitening(gram[own, own], lengths[own])):
            bases[name] = np.eye(len(gram))[:, own] @ transform.T
    if len(bases) + (spec.absorbed is not None) < 2:
        raise InfeasibleTestError(reasons.fewer_than_two_variables())

    # With each variable's columns orthonormal, its GVIF is the determinant of its block of this.
    if spec.absorbed is not None:
        main = AbsorbedEffects(spec.absorbed, fit.root_weights).residualise(main)
        gram = main.T @ main
    together = np.hstack(list(bases.values()))
    gram = together.T @ gram @ together
    sizes, vectors = np.linalg.eigh(gram)
    inverse = vectors / np.maximum(sizes, VANISHED**1.5) @ vectors.T
    ends = np.cumsum([0, *(basis.shape[1] for basis in bases.values())])
    spans = dict(zip(bases, map(slice, ends, ends[1:]), strict=True))
    inflations, nearest = {}, {}
    for name, span in spans.items():
        factors = np.linalg.eigvalsh(inverse[span, span]).clip(1)
        is_aliased = factors.max() > 1 / VANISHED
        inflations[name] = np.inf if is_aliased else float(np.exp(np.log(factors).mean()))
        shared = {n: np.linalg.norm(inverse[span, each]) for n, each in spans.items() if n != name}
        # Absorbed effects are to blame if they alone give most of the log of the inflation.
        is_absorbed = np.linalg.eigvalsh(gram[span, span]).min() ** 2 * factors.max() < 1
        nearest[name] = (
            _EFFECTS if is_absorbed or not shared else max(shared, key=shared.__getitem__)
        )
    return inflations, nearest


def _main_effects(spec: Specification) -> dict[str, list[int]]:
    """Return the columns of each variable by itself. Interactions are left out.

    Ready-made columns are treated as a formula's would be: a set of dummies is one factor, a power
    goes with its variable, and a product is left out.
    """
    sets = {v.name: list(v.own_columns) for v in spec.variables if v.own_columns}
    for factor in (each for each in factors_of(spec) if each.variables[1:]):
        sets[factor.name] = [j for v in factor.variables for j in sets.pop(v.name, [])]
    rows = slice(None, None, len(spec.response) // _ROWS_COMPARED + 1)
    values = {v.name: v.column.values[rows] for v in spec.variables if v.column and v.name in sets}
    table = np.array(list(values.values()))
    for name in (name for name in values if name in sets):
        for other in itertools.compress(values, are_powers_of(table, values[name])):
            sets[name] += sets.pop(other, [])
    return {name: columns for name, columns in sets.items() if not _is_product(name, values)}


def _is_product(name: str, values: dict[str, Floats]) -> bool:
    """Tell whether one variable is the product of two others."""
    others = np.array([each for key, each in values.items() if key != name])
    if name not in values or len(others) < 2 or not np.ptp(values[name]):
        return False
    own = values[name]
    misses = own @ own - 2 * (others * own) @ others.T + others**2 @ others.T**2
    return bool((misses[np.triu_indices(len(others), 1)] < VANISHED * (own @ own)).any())
