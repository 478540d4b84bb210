"""The simplest functions of the variables, for which weights and draws must be right."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._types import Floats, Ints
from .specification import Specification

_TAIL = 3.0  # standard deviations at which a variable is clipped


def ordered_variables(spec: Specification) -> list[Floats]:
    return [v.column.values for v in spec.variables if v.column and not v.column.nominal]


def most_correlated(predictor: Floats, columns: Sequence[Floats], count: int) -> Ints:
    """Number, in their order, the `count` columns that follow the linear predictor most closely.

    Variables with large effects are the likeliest to interact, and the choice ignores residuals.
    """
    if len(columns) <= count:
        return np.arange(len(columns))
    centred = predictor - predictor.mean()
    strengths = [-abs(centred @ values) / values.std() for values in columns]
    return np.sort(np.argsort(strengths)[:count])


def powers(variables: Iterable[Floats], power: int) -> list[Floats]:
    """Return a power of each standardised variable that has more values than that."""
    varied = (v for v in variables if len(np.unique(v[:256])) > power or len(np.unique(v)) > power)
    return [np.clip((v - v.mean()) / v.std(), -_TAIL, _TAIL) ** power for v in varied]
