"""The simplest functions that a test looks at, which some draws must be right for."""

from collections.abc import Iterable

import numpy as np

from .._fit.fit import Fit
from .._types import Floats

_TAIL = 3.0  # standard deviations at which a variable is clipped


def ordered_variables(fit: Fit) -> list[Floats]:
    return [variable.column.values for variable in fit.spec.variables if variable.column]


def powers(variables: Iterable[Floats], power: int) -> list[Floats]:
    """Return a power of each standardised variable that has more values than that."""
    varied = (v for v in variables if len(np.unique(v[:256])) > power or len(np.unique(v)) > power)
    return [np.clip((v - v.mean()) / v.std(), -_TAIL, _TAIL) ** power for v in varied]
