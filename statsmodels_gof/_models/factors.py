"""A model's factors, read from its rows, so that no baseline or contrast is special."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from statsmodels_gof._utils.types import Floats, Ints

from .data.columns import Column
from .data.variables import Variable
from .fit import Fit
from .powers import has_more_values
from .specification import Specification


@dataclass(frozen=True, eq=False)
class Factor:
    """A division of the rows into levels, which `codes` number from zero.

    Its `variables` are a categorical one, a number with two values, or dummies made by hand.
    """

    name: str
    codes: Ints
    variables: tuple[Variable, ...]

    @property
    def n_levels(self) -> int:
        return int(self.codes.max()) + 1

    def indicator_levels(self) -> Ints:
        """Return the levels that need an indicator each, to show where a slope or spread differs.

        One row can show neither, and of two levels the larger stands for both.
        """
        counts = np.bincount(self.codes)
        levels = np.flatnonzero(counts > 1)
        if len(levels) != 2:
            return levels if len(levels) > 2 else levels[:0]
        return levels[1:] if counts[levels[1]] >= counts[levels[0]] else levels[:1]

    def labels(self, spec: Specification) -> tuple[str, ...]:
        """Name the levels as the data do."""
        variable, *others = self.variables
        first_rows = np.unique(self.codes, return_index=True)[1]
        if others:
            names = ["none", *(each.name for each in self.variables)]
            return tuple(names[len(names) - self.n_levels :])
        if column := variable.column or variable.levels:
            values = column.values[first_rows]
            return tuple(column.levels[round(v)] if column.levels else f"{v:g}" for v in values)
        labels = _in_data(spec, variable)
        return tuple(
            map(str, np.arange(self.n_levels) + 1 if labels is None else labels[first_rows])
        )


def factors_of(spec: Specification) -> list[Factor]:
    """Return a model's factors: its categorical variables, and its sets of 0/1 dummies."""
    two_valued = [v for v in spec.variables if not _is_categorical(v) and _has_two_values(v)]
    by_hand = {run[0]: run for run in _exclusive_runs(two_valued)}
    return [
        _of_dummies(by_hand[variable]) if variable in by_hand else factor_of(spec, variable)
        for variable in spec.variables
        if variable in by_hand or _is_categorical(variable)
    ]


def factor_of(spec: Specification, variable: Variable) -> Factor:
    """Make a factor whose levels are a variable's distinct values."""
    if column := variable.column or variable.levels:
        values = column.values
    elif not variable.own_columns and (labels := _in_data(spec, variable)) is not None:
        values = pd.factorize(labels, use_na_sentinel=False)[0]  # it is only in interactions
    else:
        columns = spec.design[:, variable.own_columns or variable.all_columns]
        # Uneven weights tell any contrasts apart, and keep dummies in their order.
        weights = np.log(np.arange(columns.shape[1]) + np.pi)
        values = np.round(np.einsum("ij,j->i", columns, weights), 9)
    return Factor(variable.name, pd.factorize(values, sort=True)[0].astype(np.int32), (variable,))


def _is_categorical(variable: Variable) -> bool:
    return variable.categorical or variable.column is None or variable.column.nominal


def _has_two_values(variable: Variable) -> bool:
    return variable.column is not None and not has_more_values(variable.column.values, 2)


def _is_high(variable: Variable) -> Floats:
    assert variable.column is not None
    return variable.column.values == variable.column.values.max()


def _exclusive_runs(variables: Sequence[Variable]) -> Iterator[list[Variable]]:
    """Group neighbouring dummies of which no row has two, as `pandas.get_dummies` makes them."""
    run: list[Variable] = []
    taken = np.zeros(1, dtype=bool)
    for variable in variables:
        if (taken & (rows := _is_high(variable))).any():
            yield run
            run, taken = [], np.zeros(1, dtype=bool)
        run, taken = [*run, variable], taken | rows
    if run:
        yield run


def _of_dummies(dummies: Sequence[Variable]) -> Factor:
    """Make one factor of mutually exclusive dummies. Rows with none form a level too."""
    codes = np.zeros(len(_is_high(dummies[0])), dtype=np.int32)
    for number, dummy in enumerate(dummies, start=1):
        codes[_is_high(dummy)] = number
    names = [dummy.name for dummy in dummies]
    name = "/".join(names if len(names) < 4 else [names[0], "...", names[-1]])
    return Factor(name, codes - codes.min(), tuple(dummies))


def _in_data(spec: Specification, variable: Variable) -> np.ndarray | None:
    """Return a variable's labels from the formula's data, or None if they cannot be had."""
    with contextlib.suppress(ValueError):  # a frame that has changed since the fit
        if spec.source.in_formula_data(variable.name):
            return spec.source.column(variable.name, []).to_numpy(object)
    return None


def column_of(fit: Fit, name: str) -> Column:
    """Return the values of a model's variable, or the levels of a factor."""
    spec = fit.spec
    variable = next((variable for variable in spec.variables if variable.name == name), None)
    if variable and variable.column:
        return variable.column
    if variable:
        factor = factor_of(spec, variable)
    else:
        factor = next(factor for factor in factors_of(spec) if factor.name == name)
    return Column(factor.codes.astype(float), levels=factor.labels(spec), nominal=True)
