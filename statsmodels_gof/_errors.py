"""The package's exceptions, and its handling of warnings."""

import contextlib
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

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


class UnsupportedModelError(TypeError):
    """The test does not cover this class of model, or an option with which it was fitted.

    The message names what is not covered, and what to do instead.

    Examples
    --------
    >>> from statsmodels.api import OLS
    >>> from statsmodels_gof import UnsupportedModelError, lack_of_fit
    >>> lasso = OLS([3, 1, 4, 1, 5], [1, 2, 3, 4, 5]).fit_regularized()
    >>> try:
    ...     lack_of_fit(lasso)
    ... except UnsupportedModelError as error:
    ...     print(str(error).split(":")[0])
    Cannot test a regularized OLS fit
    """


class UnsupportedOptionError(ValueError):
    """An option is valid for some methods, and not for this one. A report skips the method."""


class _PatternOfThread(threading.local):
    """The message pattern of a warnings filter, which each thread can switch on for itself."""

    pattern = "(?!)"  # matches nothing
    match: Any = re.compile(pattern).match

    def __reduce__(self) -> tuple[Any, ...]:
        """scikit-learn sends the filters to its worker processes."""
        return re.compile, (self.pattern,)


_SILENCED = _PatternOfThread()
_FILTER = ("ignore", _SILENCED, Warning, None, 0)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Silence trial fits, whose outcome is checked, and code whose warnings the user has seen.

    Only the calling thread is silenced.
    """
    with np.errstate(all="ignore"), _ignoring_warnings():
        yield


@contextlib.contextmanager
def _ignoring_warnings() -> Iterator[None]:
    """`catch_warnings` restores a saved list, which in threads may be another's silenced one."""
    if getattr(sys.flags, "context_aware_warnings", False):  # Python 3.14 can make it safe
        with warnings.catch_warnings(action="ignore"):
            yield
        return
    filters: Any = warnings.filters
    before, _SILENCED.match = _SILENCED.match, re.compile("").match
    filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _SILENCED.match = before
        with contextlib.suppress(ValueError):  # after resetwarnings()
            filters.remove(_FILTER)
