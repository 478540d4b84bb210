"""Fan and Huang's adaptive Neyman test."""

from typing import Any

import numpy as np

from statsmodels_gof._engine.calibration.subtests import Outcome
from statsmodels_gof._methods.common.error_variance import OrderedResiduals, variance_of_squares
from statsmodels_gof._methods.common.series_test import SeriesTest
from statsmodels_gof._utils.limit_laws import LimitLaw
from statsmodels_gof._utils.linalg import in_precision_of
from statsmodels_gof._utils.options import validate_choice, validate_flag
from statsmodels_gof._utils.transforms import TRIGONOMETRIC
from statsmodels_gof._utils.types import Floats

from .statistics import adaptive_sum, gumbel_normalised


class AdaptiveNeymanTest(SeriesTest):
    """Fan and Huang's adaptive Neyman test, for smooth or oscillating departures.

    It sums the squared Fourier coefficients of the ordered residuals, up to the frequency at
    which the standardised sum is largest.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with ``data=``.
    scale : float or str, default "fourier"
        The error variance if it is known, or its estimator: ``"fourier"``, ``"difference"``
        (also called ``"rice"``), ``"hall"``, ``"mad"``, ``"spline"`` or ``"residual"``.
    robust_variance : bool, default False
        Estimate the variance of the squared coefficients too, which gives T_AN,2.
    basis : {"fourier", "cosine"}, default "fourier"
        The transform.
    partial : bool or str, default False
        Test against a partially linear model, estimating the other variables' coefficients
        from differences. A name also orders by that variable.
    n_skipped : int, optional
        The paper's I_n: how many of the lowest Fourier coefficients the ``"fourier"`` scale and
        `robust_variance` leave out. By default a quarter. Raise it for fast oscillations.
    **options
        `data`, `order_by`, `groups`, `time`, `max_bins`, `calibration`, `n_resamples` and `rng`,
        as in `lack_of_fit`.

    References
    ----------
    Fan, J. and Huang, L.-S. (2001). Goodness-of-fit tests for parametric regression models.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import AdaptiveNeymanTest
    >>> result = AdaptiveNeymanTest.from_formula("volume ~ year", nile.load_pandas().data).fit()
    >>> result.pvalue < 0.01
    True
    """

    method = "adaptive_neyman"
    _title = "Adaptive Neyman"

    def __init__(
        self,
        model: Any,
        *,
        scale: float | str = "fourier",
        robust_variance: bool = False,
        basis: str = "fourier",
        partial: bool | str = False,
        n_skipped: int | None = None,
        **options: Any,
    ) -> None:
        self._robust = self._needs_fourier_tail = validate_flag("robust_variance", robust_variance)
        self._basis = validate_choice("basis", basis, TRIGONOMETRIC)
        self._statistic_name = "T_AN,2" if self._robust else "T_AN,1"
        super().__init__(model, scale, partial, n_skipped, **options)

    def _statistic(self, residuals: OrderedResiduals, variance: Floats) -> Outcome:
        coefficients = residuals.transformed(self._basis)
        components = coefficients / in_precision_of(coefficients, np.sqrt(variance))
        spread: Floats | float = 2.0
        if self._robust:
            spread = np.maximum(variance_of_squares(residuals) / variance**2, 1e-12)
        statistic, order = adaptive_sum(components**2, spread)
        normalised = gumbel_normalised(statistic, len(components))
        return Outcome(normalised, {"order": order}, {"basis": self._basis}, components)

    def _law(self) -> LimitLaw:
        return LimitLaw("Gumbel")
