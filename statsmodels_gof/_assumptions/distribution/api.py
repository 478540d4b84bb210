"""The function that tests a distribution."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from statsmodels_gof._models.random_design import random_design
from statsmodels_gof._models.readers.registry import is_model, read_model
from statsmodels_gof._reporting.assembly import PartResult, assemble
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.options import (
    keyword_options,
    root_seed,
    validate_choice,
    validate_known_options,
    validate_positive,
    validate_resamples,
)
from statsmodels_gof._utils.types import Seed

from . import squared_polynomial
from .choice import setup_of
from .intervals.rounded import validate_rounded
from .methods import METHODS
from .mixed import mixed_model_test
from .reading import looks_like_distribution, names_family
from .run import run
from .sample import Sample, read_sample, sample_of


def goodness_of_fit(
    sample_or_results: Any,
    dist: Any = None,
    method: str = "inglot_ledwina",
    *,
    known_params: Mapping[str, float | None] | None = None,
    resolution: float | None = None,
    nan_policy: str = "raise",
    calibration: str = "auto",
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
    **options: Any,
) -> TestResults:
    """Test whether a sample, or a model's responses, follow a distribution.

    Parameters
    ----------
    sample_or_results : array_like or results
        A one-dimensional sample, or a fitted linear, generalised linear, count, beta or ordinal
        model with independent rows. Or a linear mixed model, whose errors and random effects are
        both tested for normality. With another `dist`, its errors alone are tested.
    dist : str, scipy.stats distribution or callable, optional
        By default the normal family or, for a model that is not linear, its own.
        A frozen distribution or a CDF is a simple null. A family or its name is a composite
        null, whose parameters are estimated. Either may be discrete.
        ``"squared_polynomial"`` is Zhang and Cheng's family, for their method alone.
    method : {"inglot_ledwina", "zhang_cheng", "adaptive_neyman"}, default "inglot_ledwina"
        The test.
    known_params : dict, optional
        Parameters of the family to fix, by scipy's names. The lognormal's `loc` is fixed at 0
        unless it is given, and None has it estimated.
    resolution : float, optional
        The unit to which the values, or a model's responses, were rounded. For binned values,
        pass the bins' midpoints and their width.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
        What to do with missing values. ``"propagate"`` raises too, as no p-value is NaN.
    calibration : {"auto", "parametric", "asymptotic"}, default "auto"
        ``"auto"`` is ``"parametric"``: samples are drawn from the null and fitted again.
    n_resamples : int, default 1999
        The number of null draws.
    rng : int, numpy.random.Generator or None, default 0
        The seed.
    progress : bool, optional
        Whether to show progress. By default a terminal or notebook does, after three seconds.
    **options
        For ``"inglot_ledwina"``: `rule`, `c` and `max_order` as in `InglotLedwinaTest`, and
        `basis` (``"legendre"`` or ``"cosine"``). For ``"adaptive_neyman"``: `max_order`, the
        number of Fourier terms (50). For ``"zhang_cheng"``: `bandwidth` (with the support as
        1), `degree`, `n_bins`, and ``transform=False`` to bin on the data's own scale. The
        squared polynomial needs ``support=(low, high)``, and has the given `degree` (2). Its
        smoother has the same, or a higher `local_degree`.

    Returns
    -------
    TestResults
        ``details["parameters"]`` holds the null's parameters, and ``details["estimator"]`` says
        whether they maximise the likelihood or, where that is unbounded, the spacings.
        ``details["departure"]`` labels the likeliest fault, such as ``"overdispersed"``.

    Raises
    ------
    InfeasibleTestError
        If the sample is constant or has fewer than eight values, the family cannot be fitted
        reliably, or the response is binary or has only a quasi-likelihood.
    TypeError
        If the model has no distribution or has dependent rows, or the arguments are swapped.
    ValueError
        If a value or option is not valid.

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

    Visits to a doctor vary far more than a Poisson model allows.

    >>> from statsmodels.datasets import randhie
    >>> from statsmodels.formula.api import poisson
    >>> visits = poisson("mdvis ~ lncoins + disea", randhie.load_pandas().data).fit(disp=0)
    >>> result = goodness_of_fit(visits)
    >>> result.pvalue < 0.01, result.details["departure"]
    (True, 'overdispersed')
    """
    if looks_like_distribution(sample_or_results):
        raise TypeError(
            "The sample comes first and the distribution second, unlike in scipy: call "
            "goodness_of_fit(sample, dist)."
        )
    build = METHODS[validate_choice("method", method, METHODS)]
    validate_choice("calibration", calibration, ("auto", "parametric", "asymptotic"))
    n_resamples, seed = validate_resamples(n_resamples), root_seed(rng)
    validate_choice("nan_policy", nan_policy, ("raise", "omit", "propagate"))
    is_polynomial = isinstance(dist, str) and dist == squared_polynomial.NAME
    if is_polynomial and (method != "zhang_cheng" or known_params or resolution):
        raise ValueError(
            f"dist={dist!r} needs method='zhang_cheng', and no known_params or resolution."
        )
    of_polynomial = squared_polynomial.squared_polynomial_setup
    validate_known_options(
        method, options, keyword_options(of_polynomial if is_polynomial else build)
    )

    def test(sample: Sample) -> PartResult:
        if resolution is not None:
            sample = replace(sample, resolution=validate_positive("resolution", resolution))
            validate_rounded(sample.recorded, resolution)
        try:
            if is_polynomial:
                sample.validate_varies()
                setup = of_polynomial(sample, **options)
            else:
                setup = setup_of(sample, dist, known_params, partial(build, **options), seed)
            return run(setup, method, calibration, n_resamples, seed, progress)
        except (OverflowError, SystemError) as error:  # as its compiled functions raise
            raise InfeasibleTestError(reasons.scipy_overflows()) from error

    if not is_model(sample_or_results):
        return assemble([test(read_sample(sample_or_results, nan_policy))])
    model = read_model(sample_or_results)
    if (design := random_design(model.fit)) is None:
        return assemble([test(sample_of(model, model.fit))])
    if resolution is not None:
        raise ValueError(
            "A mixed model's responses cannot be tested as rounded. Leave out resolution."
        )
    is_normal = not known_params and (dist is None or names_family(dist, "norm"))
    return mixed_model_test(model.fit, design, test, is_normal)
