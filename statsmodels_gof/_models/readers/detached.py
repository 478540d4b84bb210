"""Fits whose design is a matrix of derivatives, and says nothing of the variables."""

import contextlib
from dataclasses import replace

from statsmodels_gof._models.data.columns import Column, nominal_column
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._utils.linalg import coefficients_of
from statsmodels_gof._utils.types import Floats


def with_design(spec: Specification, design: Floats, predictor: Floats) -> Specification:
    """Return the specification linearised at a fitted predictor, with derivatives as `design`."""
    variables = []
    for variable in spec.variables:
        if (column := variable.column or _levels(spec, variable, predictor)) is not None:
            variables.append(replace(variable, column=column, own_columns=(), all_columns=()))
    return replace(
        spec,
        design=design,
        column_names=tuple(f"parameter {j + 1}" for j in range(design.shape[1])),
        offset=predictor - design @ coefficients_of(design, predictor),
        variables=tuple(variables),
    )


def _levels(spec: Specification, variable: Variable, predictor: Floats) -> Column | None:
    """Return a factor as a nominal column from the data, or None if that cannot be done."""
    with contextlib.suppress(ValueError):  # a frame that has changed, or too many levels
        if spec.source.in_formula_data(variable.name):
            return nominal_column(
                spec.source.column(variable.name, []),
                variable.name,
                predictor,
                spec.response,
                spec.nobs,
            )
    return None
