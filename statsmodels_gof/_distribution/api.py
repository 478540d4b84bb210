"""The function that tests a distribution."""

from collections.abc import Mapping
from typing import Any

from .._errors import InfeasibleTestError
from .._options import (
    check_choice,
    check_known_options,
    check_resamples,
    keyword_options,
    root_seed,
)
from .._results import TestResults
from .._types import Seed
from . import squared_polynomial
from .methods import METHODS
from .problems import uniform_problem
from .reading import looks_like_distribution, read_null
from .run import run
from .subject import read_subject


def goodness_of_fit(
    sample_or_results: Any,
    dist: Any = "norm",
    method: str = "inglot_ledwina",
    *,
    known_params: Mapping[str, float | None] | None = None,
    nan_policy: str = "raise",
    calibration: str = "auto",
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
    **options: Any,
) -> TestResults:
    """Test whether a sample, or a linear model's errors, follow a distribution.

    Parameters
    ----------
    sample_or_results : array_like or results
        A one-dimensional sample, or a fitted OLS, WLS or diagonal GLS model.
    dist : str, scipy.stats distribution or callable, default "norm"
        A frozen distribution or a CDF is a simple null. A family or its name is a composite
        null, whose parameters are estimated. ``"squared_polynomial"`` is Zhang and Cheng's
        family, for their method alone.
    method : {"inglot_ledwina", "zhang_cheng", "adaptive_neyman"}, default "inglot_ledwina"
        The test.
    known_params : dict, optional
        Parameters of the family to fix, by scipy's names. The lognormal's `loc` is fixed at 0
        unless it is given, and None has it estimated.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
        What to do with missing values. ``"propagate"`` raises too, as no p-value is NaN.
    calibration : {"auto", "parametric", "asymptotic"}, default "auto"
        ``"auto"`` is ``"parametric"``: samples are drawn from the null and fitted again.
    n_resamples : int, default 1999
        The number of null draws.
    rng : int, numpy.random.Generator or None, default 0
        The seed.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds.
    **options
        For ``"inglot_ledwina"``: `rule`, `c` and `max_order` as in `InglotLedwinaTest`, and
        `basis` (``"legendre"`` or ``"cosine"``). For ``"adaptive_neyman"``: `max_order`, the
        number of Fourier terms (50). For ``"zhang_cheng"``: `bandwidth` (with the support as
        1), `degree`, `n_bins`, and ``transform=False`` to bin on the data's own scale. The
        squared polynomial needs ``support=(low, high)``, and has the given `degree` (2).

    Returns
    -------
    TestResults
        ``details["parameters"]`` holds the null's parameters, and ``details["estimator"]`` says
        whether they maximise the likelihood or, where that is unbounded, the spacings.

    Raises
    ------
    InfeasibleTestError
        If the sample is constant or has fewer than eight values, or the family cannot be fitted
        reliably.
    TypeError
        If the model is not linear with independent errors, or the arguments are swapped.
    ValueError
        If the distribution is discrete, or a value or option is not valid.

    Examples
    --------
    >>> from statsmodels.datasets import engel
    >>> from statsmodels_gof import goodness_of_fit
    >>> income = engel.load_pandas().data["income"]
    >>> goodness_of_fit(income, "norm").pvalue < 0.01
    True
    >>> result = goodness_of_fit(income, "lognorm")
    >>> round(result.details["parameters"]["s"], 2)
    0.44
    """
    if looks_like_distribution(sample_or_results):
        raise TypeError(
            "The sample comes first and the distribution second, unlike in scipy: call "
            "goodness_of_fit(sample, dist)."
        )
    build = METHODS[check_choice("method", method, METHODS)]
    check_choice("calibration", calibration, ("auto", "parametric", "asymptotic"))
    n_resamples, seed = check_resamples(n_resamples), root_seed(rng)
    subject = read_subject(sample_or_results, nan_policy)

    if isinstance(dist, str) and dist == squared_polynomial.NAME:
        if method != "zhang_cheng" or known_params:
            raise ValueError(f"dist={dist!r} needs method='zhang_cheng', and no known_params.")
        set_up = squared_polynomial.squared_polynomial_problem
        check_known_options(method, options, keyword_options(set_up))
        problem = set_up(subject, **options)
        return run(problem, method, calibration, n_resamples, seed, progress)

    check_known_options(method, options, keyword_options(build))
    try:
        null = read_null(dist, known_params, subject.values)
        problem = uniform_problem(subject, null, build(subject, null, **options))
        return run(problem, method, calibration, n_resamples, seed, progress)
    except (OverflowError, SystemError) as error:  # as its compiled functions raise
        raise InfeasibleTestError(
            "scipy overflows near these estimates. Fix some of the parameters with known_params, "
            "such as {'loc': 0}."
        ) from error
