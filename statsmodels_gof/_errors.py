"""The package's exception, and its handling of warnings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class InfeasibleTestError(ValueError):
    """The arguments are valid, but the data cannot support the test.

    Raised for too few rows, an exact or separated fit, nothing to order by, or no
    replicated rows. The message names the cause and the remedy.

    Examples
    --------
    >>> from statsmodels_gof import InfeasibleTestError, lack_of_fit
    >>> line = {"x": range(20), "y": range(0, 40, 2)}
    >>> try:
    ...     lack_of_fit("y ~ x", data=line)
    ... except InfeasibleTestError as error:
    ...     print(str(error).split(":")[0])
    The model fits exactly
    """


@contextmanager
def quietly() -> Iterator[None]:
    """Silence trial fits, whose outcome is checked, and code whose warnings the user has seen."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
