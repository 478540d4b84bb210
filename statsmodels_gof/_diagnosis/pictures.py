"""Mean residuals along one variable, for all rows or at a few levels of another variable."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.columns import Column
from .._fit.fit import Fit
from .._orderings.partition import cross_classify, quantile_cells
from .._records import Picture, Trace

_MOST_LEVELS = 5
_MOST_POINTS = 3000


def picture_of(fit: Fit, variables: Sequence[tuple[str, Column]]) -> Picture:
    """With two variables, the one with more values goes along the axis."""
    (name, column), *others = sorted(variables, key=lambda named: -_richness(named[1]))
    # Bins of equal information make every mean as precise, however the weights vary.
    information = fit.root_weights**2
    groups = _levels(*others[0]) if others else {"": slice(None)}
    n_bins = int(
        np.clip(np.sqrt(fit.nobs / len(groups)) / (2 if others else 1), 3, 10 if others else 50)
    )
    traces = []
    for label, rows in groups.items():
        values = column.values[rows]
        codes = quantile_cells(values, len(column.levels) if column.nominal else n_bins)[0]
        totals = np.bincount(codes, information[rows])
        sums = np.bincount(codes, (fit.residuals * fit.root_weights)[rows])
        x = np.bincount(codes, values * information[rows]) / totals
        traces.append(Trace(label, x, sums / totals, np.sqrt(fit.total / fit.df_resid / totals)))

    shows_rows = fit.estimator.is_least_squares and fit.n_rows <= _MOST_POINTS and not others
    points = np.column_stack([column.values, fit.residuals / fit.root_weights])[
        : fit.n_rows * shows_rows
    ]
    points = points[np.lexsort(points.T)]
    return Picture(name, residual_label(fit), points, tuple(traces), column.is_date, column.levels)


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
    return f"{value:,.0f}".replace(",", "") if abs(value) >= 100 else f"{value:.3g}"
