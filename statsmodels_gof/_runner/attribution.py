"""Saying which rows of a result are causes, in what way they depart, and by how much."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._diagnosis.explanation import explain
from .._fit.fit import Fit
from .._orderings.resolve import Ordering
from .plan import Plan

# The highest level at which a summary is likely to be read.
_SUSPECT = 0.10
# With so few rows a test may miss a departure of any size, which is cheap to measure anyway.
_FEW_ROWS = 50


@dataclass(frozen=True)
class Attribution:
    """`cells` holds entries for the rows of the table, and `causes` is as in `Description`."""

    causes: tuple[tuple[str, str, float], ...]
    cells: Mapping[str, Mapping[str, Any]]
    effect_size: float
    departure_rms: float
    notes: tuple[str, ...] = ()
    products: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def attribute(
    plan: Plan, adjusted: Mapping[str, float], shown: Mapping[str, Ordering]
) -> Attribution | None:
    """`adjusted` has each row's p-value, strongest first, and `shown` the orderings behind them."""
    fit, pvalue = plan.layout.fit, min(adjusted.values())
    if pvalue > _SUSPECT and fit.nobs > _FEW_ROWS:
        return None
    level = max(_SUSPECT, pvalue)
    suspects = {name: o for name, o in shown.items() if adjusted.get(name, pvalue) <= level}
    product_row = next((name for name, ordering in shown.items() if ordering.product), None)
    with_products = product_row in suspects if product_row else plan.layout.is_each
    if (found := explain(fit, suspects, with_products, pvalue <= _SUSPECT)) is None:
        return None

    def row_of(variables: tuple[str, ...]) -> str:
        return variables[0] if len(variables) == 1 else product_row or ":".join(variables)

    cells: dict[str, dict[str, Any]] = {
        name: {"departure": departure, "effect_size": size}
        for name, (departure, size) in found.alone.items()
    }
    departures: dict[str, list[str]] = {}
    products: dict[str, tuple[str, ...]] = {}
    for variables, departure in found.causes:
        row = row_of(variables)
        if row == product_row:
            products.setdefault(row, variables)
            departure = _product_name(fit, variables)
        departures.setdefault(row, []).append(departure)
        cells.setdefault(row, {})["departure"] = departures[row][0]
    for name, variables in found.echoes.items():
        cells.setdefault(name, {})["explained_by"] = ":".join(variables)
    # If the search stopped at its limit, the rows that it did not reach stand as they are.
    for name in adjusted:
        if name in suspects and name not in found.echoes:
            departures.setdefault(name, [cells.get(name, {}).get("departure", "")])
    causes = tuple(
        (row, ", ".join(named), adjusted.get(row, pvalue)) for row, named in departures.items()
    )
    return Attribution(causes, cells, found.effect_size, found.departure_rms, found.notes, products)


def _product_name(fit: Fit, names: tuple[str, ...]) -> str:
    """Name a factor with two levels by its one contrast, as the fit's summary does."""
    variables = [v for name in names for v in fit.spec.variables if v.name == name]
    return ":".join(
        fit.spec.column_names[v.own_columns[0]]
        if not v.column and len(v.own_columns) == 1
        else v.name
        for v in variables
    )
