"""Mean residuals along one variable, for all rows or at a few levels of another variable."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.columns import Column
from .._fit.fit import Fit
from .._linalg import column_space
from .._orderings.partition import cross_classify, quantile_cells
from .._records import Picture, Trace
from .._types import Floats
from .working import added_directions

_MOST_LEVELS = 5
_MOST_POINTS = 3000
_CURVE_POINTS = 600


def picture_of(
    fit: Fit,
    variables: Sequence[tuple[str, Column]],
    added: Floats | None = None,
    is_fine: bool = False,
) -> Picture:
    """With two variables, the one with more values goes along the axis.

    The `added` columns of a term are fitted to the residuals, and drawn as a curve. A wave or a
    bump `is_fine`, and needs more bins.
    """
    (name, column), *others = sorted(variables, key=lambda named: -_richness(named[1]))
    groups = _levels(*others[0]) if others else {"": slice(None)}
    n_bins = min(round(fit.nobs ** (1 / 3) * (2.5 if is_fine else 1.2)), 60)
    n_bins = int(np.clip(n_bins // 3, 3, 8)) if others else n_bins
    traces = [
        _trace(label, fit, fit.residuals, column, rows, n_bins) for label, rows in groups.items()
    ]
    curve = None if added is None or others else _curve(fit, column.values, added)
    shows_rows = fit.estimator.is_least_squares and fit.n_rows <= _MOST_POINTS and not others
    points = np.column_stack([column.values, fit.residuals / fit.root_weights])[
        : fit.n_rows * shows_rows
    ]
    points = points[np.lexsort(points.T)]
    return Picture(
        name, residual_label(fit), points, tuple(traces), curve, column.is_date, column.levels
    )


def _trace(
    label: str, fit: Fit, residuals: Floats, column: Column, rows: Any, n_bins: int
) -> Trace:
    """Bins hold about equal information, so that no mean rests on a few rows."""
    values, root_weights = column.values[rows], fit.root_weights[rows]
    cells = quantile_cells(values, 1024)[0]
    information, sums, places = (
        np.bincount(cells, root_weights * part)
        for part in (root_weights, residuals[rows], root_weights * values)
    )
    bins = np.arange(len(sums))
    if len(bins) > n_bins / 2 and not column.nominal:
        shares = (np.cumsum(information) - information / 2) / information.sum()
        bins = np.unique((shares * n_bins).astype(np.intp), return_inverse=True)[1]
    information, sums, places = (np.bincount(bins, part) for part in (information, sums, places))
    errors = np.sqrt(fit.total / fit.df_resid / information)
    return Trace(label, places / information, sums / information, errors)


def _curve(fit: Fit, values: Floats, added: Floats) -> Trace:
    """The term's own shape, moved and tilted to lie among the residuals."""
    directions = added_directions(fit, added)
    taken = directions @ (fit.residuals @ directions)
    span = column_space(np.column_stack([np.ones(fit.n_rows), values, added]), fit.root_weights)
    smooth = span @ (taken @ span) / fit.root_weights
    x, rows = np.unique(values[:: fit.n_rows // 20_000 + 1], return_index=True)
    shown = np.unique(np.linspace(0, len(x) - 1, _CURVE_POINTS).astype(np.intp))
    low, high = np.quantile(values, [0.005, 0.995]) if fit.n_rows > _MOST_POINTS else (x[0], x[-1])
    shown = shown[(x[shown] >= low) & (x[shown] <= high)]
    y = smooth[:: fit.n_rows // 20_000 + 1][rows[shown]]
    return Trace("", x[shown], y, np.zeros(len(y)))


def residual_label(fit: Fit) -> str:
    is_linear = fit.estimator.is_least_squares
    return f"Residual of {fit.spec.response_name}" if is_linear else "Residual (link scale)"


def column_of(fit: Fit, name: str) -> Column:
    """Return the values of a model's variable, or a factor's levels in the order of its columns."""
    spec = fit.spec
    variable = next(variable for variable in spec.variables if variable.name == name)
    if variable.column:
        return variable.column
    codes = cross_classify(
        [spec.design[:, j] for j in variable.own_columns[::-1] or variable.all_columns]
    )
    labels = np.arange(1, codes.max() + 2)
    if spec.source.in_formula_data(name):
        with contextlib.suppress(ValueError):  # a frame that has changed since
            labels = spec.source.column(name, []).to_numpy()[np.unique(codes, return_index=True)[1]]
    return Column(codes.astype(float), levels=tuple(map(str, labels)), nominal=True)


def _richness(column: Column) -> int:
    return min(len(column.levels), 2) if column.nominal else len(np.unique(column.values[:2000]))


def _levels(name: str, column: Column) -> dict[str, Any]:
    """Mark the rows of the commonest few levels, or of each third of a numeric variable."""
    values = column.values
    codes, is_pooled = quantile_cells(values, 10**4 if column.nominal else _MOST_LEVELS)
    if is_pooled and not column.nominal:
        codes = quantile_cells(values, 3)[0]
    groups = {}
    for code in np.sort(np.argsort(-np.bincount(codes), kind="stable")[:_MOST_LEVELS]):
        rows = codes == code
        low, high = (_shown(column, end) for end in (values[rows].min(), values[rows].max()))
        groups[f"{name} = {low}" if low == high else f"{name} from {low} to {high}"] = rows
    return groups


def _shown(column: Column, value: float) -> str:
    if column.levels:
        return column.levels[int(value)]
    if column.is_date:
        return str(np.datetime64(int(value), "D"))
    return f"{value:,.0f}".replace(",", "") if abs(value) >= 100 else f"{value + 0.0:.3g}"
