"""Average marginal effects before and after mending, with standard errors by the delta method."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.factors import factor_of
from statsmodels_gof._reporting.effects import Estimate
from statsmodels_gof._reporting.records import in_part
from statsmodels_gof._utils.types import Floats

from .versions import Versions

_MOST_LEVELS = 50  # of a factor that is not in focus. More are usually fixed effects.
_STEP = 1e-5  # of a central difference, in standard deviations of the variable
_JUMP = 5e-4  # the share of its range by which no smooth column moves in such a step
_N_BINS = 20  # across which the slope of a function with a jump is measured


class _Change(NamedTuple):
    """A change to every row: the joint columns `low` and `high`, and the `widths` between them."""

    low: Floats
    high: Floats
    widths: Floats | float = 1.0


def estimates_of(versions: Versions, focus: Collection[str]) -> tuple[Estimate, ...]:
    """Return the average marginal effect of each variable, or contrast of a factor."""
    estimates: list[Estimate] = []
    for variable in versions.spec.variables:
        name, column = variable.name, versions.columns[variable.name]
        if not versions.each:
            estimates.append(Estimate(name, name, "", *[math.nan] * 4))
        elif not (variable.categorical or column.nominal):
            estimates += _estimates(versions, name, name, _for_slope(versions, name))
        elif name in focus or len(np.unique(column.values)) <= _MOST_LEVELS:
            (_, reference), *others = _levels(versions, variable)
            low = versions.joint_columns({name: np.full(len(column.values), reference)})
            for label, value in others:
                high = versions.joint_columns({name: np.full(len(column.values), value)})
                estimates += _estimates(versions, name, label, [_Change(low, high)] * 2)
    return tuple(estimates)


def _estimates(
    versions: Versions, name: str, label: str, changes: Sequence[_Change]
) -> Iterator[Estimate]:
    """Average what a change does to each row's mean, under each version of the model."""
    figures = []
    for version, (low, high, widths) in zip(versions.each, changes, strict=False):
        rows, weights = np.arange(len(low)), versions.weights / widths
        total = version.total(high, rows, weights).minus(version.total(low, rows, weights))
        found = np.array([total.values, version.mean.standard_errors(total)])
        is_estimable = version.can_estimate((weights @ (high - low))[None])
        figures.append(found if is_estimable else np.nan * found)
    quantities = versions.each[0].mean.quantities
    for quantity, each in zip(quantities, np.vstack([figures[0], figures[-1]]).T, strict=True):
        category = quantity.removeprefix("probability of ") if quantities[1:] else ""
        yield Estimate(name, in_part(label, category), quantity, *each.tolist())


def _levels(versions: Versions, variable: Variable) -> list[tuple[str, float]]:
    """Return the label and the value of each level of a factor, the reference level first.

    Under treatment coding, those are the fit's own reference and the names of its coefficients.
    """
    spec, own = versions.spec, variable.own_columns
    factor = factor_of(spec, variable)
    firsts = np.unique(factor.codes, return_index=True)[1]
    labels = [f"{variable.name}[T.{level}]" for level in factor.labels(spec)]
    coding = spec.design[firsts][:, own]
    counts = np.count_nonzero(coding, axis=1)
    if np.isin(coding, (0, 1)).all() and counts.max() == 1 and np.count_nonzero(counts == 0) == 1:
        names = [spec.column_names[own[j]] for j in coding.argmax(axis=1)]
        labels = names if variable.name in names[0] else labels  # a hurdle model loses them
    values = versions.columns[variable.name].values[firsts]
    return [(labels[j], values[j]) for j in np.argsort(counts > 0, kind="stable")]


def _for_slope(versions: Versions, name: str) -> list[_Change]:
    """Return the change that measures a variable's slope, for each version of the model.

    A derivative would miss a jump, and is infinite for the root of zero. The slope is then taken
    across the bin that each row lies in, as it is for a variable with two values.
    """
    values = versions.columns[name].values

    def between(lows: Floats, highs: Floats) -> _Change:
        low, high = (versions.joint_columns({name: ends}) for ends in (lows, highs))
        return _Change(low, high, highs - lows)

    edges = np.unique(np.quantile(values, np.linspace(0, 1, _N_BINS + 1), method="nearest"))
    bins = np.searchsorted(edges, values, side="right").clip(max=len(edges) - 1)
    across_bins = between(edges[bins - 1], edges[bins])
    if np.isin(values, edges[[0, -1]]).all():
        return [across_bins] * 2

    steps = _STEP * np.abs(values).clip(values.std() / 1000, values.std())
    nearby = between(*((values + sign * steps).clip(*edges[[0, -1]]) for sign in (-1, 1)))
    large, small = (np.abs(each.high - each.low).max(axis=0) for each in (across_bins, nearby))
    ranges = np.maximum(np.ptp(across_bins.low, axis=0), large)
    is_smooth = (large == 0) | ((small > 0) & (small < _JUMP * ranges))
    return [nearby if is_smooth[: len(v.transform)].all() else across_bins for v in versions.each]
