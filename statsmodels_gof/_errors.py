"""The package's exception."""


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
