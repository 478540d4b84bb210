"""The function that runs any lack-of-fit test by name."""

from typing import Any

from ._methods import METHODS
from ._options import check_choice
from ._results import TestResults
from ._types import Seed


def lack_of_fit(
    model: Any,
    method: Any = "omnibus",
    *,
    data: Any = None,
    order_by: Any = "each",
    groups: Any = None,
    time: Any = None,
    calibration: str = "auto",
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
    **options: Any,
) -> TestResults:
    """Test whether a fitted model has the right mean.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels regression: the manual lists the classes. Or a formula, which is
        fitted to `data` by least squares.
    method : str, default "omnibus"
        ``"omnibus"``, ``"adaptive_neyman"``, ``"kuchibhatla_hart"``, ``"wavelet_threshold"``,
        ``"inglot_ledwina"``, ``"lee"``, ``"zhu_ng"``, ``"zhang_cheng"`` or ``"pure_error"``.
        After a formula, its data may stand here instead.
    data : DataFrame or dict, optional
        The variables of a formula. With a fitted result, further columns to order by.
    order_by : str, array_like or list, default "each"
        Where to look for a pattern: a column or index name, an array or Series of values, or a
        list of those. A factor's levels are compared with one another. The keywords are
        ``"each"`` (every variable of the model), ``"fitted"``,
        ``"variation"`` (Fan and Huang's score), ``"pc"`` (the first principal component) and
        ``"row"``. A column of the same name takes precedence over a keyword.
    groups : str, array_like or a pair of those, optional
        Labels of clusters, within which errors may depend. A pair gives two-way clusters. By
        default they are the fit's own.
    time : str or array_like, optional
        A column, its values or ``"row"``, along which errors may be autocorrelated, within
        `groups` if there are any. A fit with HAC covariance, or by GLSAR, needs none.
    calibration : {"auto", "wild", "parametric", "asymptotic"}, default "auto"
        The source of the p-value. ``"auto"`` allows for unequal variances, heavy tails,
        overdispersion, rare events and very few rows. For the omnibus test it also weights rows
        by their spread, and shuffles a small sample's residuals, which ``"wild"`` never does.
        With a known `scale` it draws from the model's family.
    n_resamples : int, default 1999
        The number of null draws.
    rng : int, numpy.random.Generator or None, default 0
        The seed. The default makes a call repeatable, and None draws fresh entropy.
    progress : bool, optional
        Whether to show progress. By default a terminal or notebook does, after three seconds.
    **options
        The method's own options, which its class describes, and `max_bins`: the most cells into
        which neighbouring rows are pooled. ``"auto"`` means 256 above 3,000 rows, and None never
        pools.

    Returns
    -------
    TestResults
        The p-value, a table by ordering, an effect size, a summary and plots.

    Raises
    ------
    TypeError
        If the kind of model or covariance is not supported.
    InfeasibleTestError
        If the data cannot support the test.
    ValueError
        If an option or an ordering is not valid.

    See Also
    --------
    lack_of_fit_report : Every method at once.
    goodness_of_fit : Tests of a distribution.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels.formula.api import ols
    >>> from statsmodels_gof import lack_of_fit
    >>> flows = nile.load_pandas().data
    >>> lack_of_fit(ols("volume ~ year", flows).fit()).pvalue < 0.01
    True

    The Nile's flow fell once, after 1898, and a step leaves no pattern to find.

    >>> lack_of_fit(ols("volume ~ I(year > 1898)", flows).fit()).pvalue > 0.05
    True
    """
    if data is None and isinstance(model, str) and not isinstance(method, str):
        data, method = method, "omnibus"  # lack_of_fit(formula, frame), as in statsmodels
    test = METHODS[check_choice("method", method, METHODS)]
    common: dict[str, Any] = {"calibration": calibration, "n_resamples": n_resamples, "rng": rng}
    return test(
        model,
        data=data,
        order_by=order_by,
        groups=groups,
        time=time,
        progress=progress,
        **common,
        **options,
    ).fit()
