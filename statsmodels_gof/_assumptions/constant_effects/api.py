"""The functions that test proportional hazards and parallel slopes."""

from typing import Any

from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._methods.api import METHODS
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.readers.registry import read_model
from statsmodels_gof._reporting.assembly import assemble
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.options import keyword_options, validate_choice, validate_known_options
from statsmodels_gof._utils.types import Seed

from .run import Assumption, EffectsTest

_METHODS = [name for name in METHODS if name != "pure_error"]


def proportional_hazards(
    model: Any,
    method: str = "omnibus",
    *,
    data: Any = None,
    groups: Any = None,
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
    **options: Any,
) -> TestResults:
    """Test whether each variable of a Cox model has the same hazard ratio at all times.

    It is a score test on the Schoenfeld residuals. The default seeks a trend, a parabola, a step,
    and an effect that comes and goes. Strata, entry times, ties and clusters are honoured.

    Parameters
    ----------
    model : results
        A fitted `PHReg`.
    method : str, default "omnibus"
        Or the statistic of one of the papers, by its name in `lack_of_fit`.
    data, groups, n_resamples, rng, progress
        As in `lack_of_fit`.
    **options
        The paper's own options.

    Returns
    -------
    TestResults
        `table` has a row for each variable, and `plot` draws its log hazard ratio over time.
        `effect_size` is the root-mean-square change of the log hazard, at the events.

    Raises
    ------
    UnsupportedModelError
        If the model is not a Cox model.

    See Also
    --------
    lack_of_fit : Whether the log hazard has the right form, on average over time.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.api import PHReg
    >>> from statsmodels_gof import proportional_hazards
    >>> treated = np.arange(400) % 2
    >>> times = np.random.default_rng(0).weibull(1 + treated)  # hazards that cross
    >>> result = proportional_hazards(PHReg(times, treated).fit())
    >>> result.pvalue < 0.01, result.details["departure"]
    (True, 'trend')
    """
    settings = Settings.of("auto", n_resamples, rng, progress)
    test = METHODS[validate_choice("method", method, _METHODS)]
    own = [] if method == "omnibus" else keyword_options(test.__init__)
    validate_known_options(method, options, own)
    fit = _fit_with("proportional_hazards", model, data, groups)
    return assemble(
        [EffectsTest(fit, "proportional_hazards", settings, method, options).run().result]
    )


def parallel_slopes(
    model: Any,
    *,
    data: Any = None,
    groups: Any = None,
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
) -> TestResults:
    """Test whether each variable of an ordinal model has the same slope at every threshold.

    For an ordered logit that is the assumption of proportional odds. It is a score test, which
    seeks slopes that fan out, and thresholds that differ from the others.

    Parameters
    ----------
    model : results
        A fitted `OrderedModel` with three levels or more.
    data, groups, n_resamples, rng, progress
        As in `lack_of_fit`.

    Returns
    -------
    TestResults
        `table` has a row for each variable, and `plot` draws its slope at each threshold.
        `effect_size` is the root-mean-square change on the latent scale.

    Raises
    ------
    UnsupportedModelError
        If the model is not ordinal, or has only two levels.

    Examples
    --------
    >>> from statsmodels.datasets import anes96
    >>> from statsmodels.miscmodels.ordinal_model import OrderedModel
    >>> from statsmodels_gof import parallel_slopes
    >>> voters = anes96.load_pandas().data
    >>> model = OrderedModel.from_formula("PID ~ selfLR + age", voters, distr="logit")
    >>> parallel_slopes(model.fit(method="bfgs", maxiter=500, disp=0)).pvalue < 0.05
    True
    """
    settings = Settings.of("auto", n_resamples, rng, progress)
    fit = _fit_with("parallel_slopes", model, data, groups)
    return assemble([EffectsTest(fit, "parallel_slopes", settings).run().result])


def _fit_with(assumption: Assumption, given: Any, data: Any, groups: Any) -> Fit:
    """Read a model, and refuse one that does not make this assumption."""
    model = read_model(given, data, groups)
    if assumption not in model.assumptions:
        raise UnsupportedModelError(reasons.not_assumed(assumption, model.fit.spec.model_name))
    return model.fit
