"""Fits whose design is a matrix of derivatives, and says nothing of the variables."""

import contextlib
from dataclasses import replace

import numpy as np

from .._data.columns import Column, nominal_column
from .._data.variables import Variable
from .._fit.specification import Specification
from .._types import Floats


def with_design(spec: Specification, design: Floats, predictor: Floats) -> Specification:
    """Return the model that is linear in `design` around a fitted predictor."""
    variables = []
    for variable in spec.variables:
        if (column := variable.column or _levels(spec, variable, predictor)) is not None:
            variables.append(Variable(variable.name, column, (), (), variable.categorical))
    units = np.maximum(np.abs(design).max(axis=0, initial=0), 1e-300)
    own = design / units @ np.linalg.lstsq(design / units, predictor)[0]
    return replace(
        spec,
        design=design,
        column_names=tuple(f"parameter {j + 1}" for j in range(design.shape[1])),
        offset=predictor - own,
        variables=tuple(variables),
    )


def _levels(spec: Specification, variable: Variable, predictor: Floats) -> Column | None:
    with contextlib.suppress(ValueError):  # a frame that has changed, or too many levels
        if spec.source.in_formula_data(variable.name):
            return nominal_column(
                spec.source.column(variable.name, []), variable.name, predictor, spec.nobs
            )
    return None
