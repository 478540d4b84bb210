"""Lee's generalised Neyman smooth tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._bases.series_test import SeriesTest
from .._calibration.checks import Outcome
from .._calibration.limit_laws import LimitLaw
from .._errors import InfeasibleTestError
from .._options import check_choice
from .._statistics import series
from .._statistics.transforms import check_wavelet, level_ends
from .._statistics.variance import OrderedResiduals
from .._types import Floats

_LIBRARY = ("cosine", "haar", "db6")
_COMPARISONS = {"T_KH": ("cosine", series.aic_sum), "T_H": ("db6", series.thresholded_sum)}


class LeeTest(SeriesTest):
    """Lee's generalised Neyman smooth test, for trends, oscillations and spikes alike.

    It sums the squared coefficients up to BIC's order, and those beyond it that pass a
    threshold, in the basis that describes the residuals most sparsely.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with ``data=``.
    basis : str or list of str, default "best"
        ``"cosine"`` gives T_GN and an orthogonal wavelet's name T_WB. A list gives T_BB on that
        library, and ``"best"`` is the list of cosine, Haar and db6.
    scale : float or str, default "rice"
        The error variance or its estimator, as in `AdaptiveNeymanTest`.
    variant : {"generalized", "T_KH", "T_H"}, default "generalized"
        The paper's comparison statistics are T_KH, the sum up to AIC's order (on cosines by
        default), and T_H, the sum above a fixed threshold (on db6 by default).
    **options
        The options that every method takes: see `lack_of_fit`.

    References
    ----------
    Lee, G. Testing for lack of fit via the generalized Neyman smooth test.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import LeeTest
    >>> result = LeeTest("volume ~ year", data=nile.load_pandas().data, basis="cosine").fit()
    >>> result.pvalue < 0.01, result.details["bic_order"]
    (True, 2)
    """

    method = "lee"
    _title = "Lee's Generalized Neyman"
    _has_many_terms = True

    def __init__(
        self,
        model: Any,
        *,
        basis: str | Sequence[str] = "best",
        scale: float | str = "rice",
        variant: str = "generalized",
        **options: Any,
    ) -> None:
        self._variant = check_choice("variant", variant, ("generalized", *_COMPARISONS))
        if isinstance(basis, str) and basis == "best":
            basis = _COMPARISONS[variant][0] if variant in _COMPARISONS else _LIBRARY
        names = list(basis) if isinstance(basis, list | tuple) and basis else [basis]
        self._library = [
            "cosine" if name == "cosine" else check_wavelet("basis", name, "'best', 'cosine' or ")
            for name in names
        ]
        if variant in _COMPARISONS:
            self._statistic_name = variant
        else:
            single = "T_GN" if self._library == ["cosine"] else "T_WB"
            self._statistic_name = "T_BB" if len(self._library) > 1 else single
        super().__init__(model, scale, False, **options)
        if variant in _COMPARISONS and self._is_asymptotic:
            raise ValueError(
                f"The paper gives no usable limit law for {variant}. Use calibration='auto'."
            )

    def _statistic(self, residuals: OrderedResiduals, variance: Floats) -> Outcome:
        if len(residuals.scores) < 2:
            raise InfeasibleTestError(
                "Nothing to test along a constant ordering. Order by a variable that varies."
            )
        sd = np.sqrt(variance)
        # The paper leaves the constant term out.
        components = [residuals.transformed(name)[:-1] / sd for name in self._library]
        squares = [coefficients**2 for coefficients in components]
        best = np.zeros(len(sd), dtype=np.intp)
        if len(squares) > 1:
            # Rounded, so that bases which coincide on a few cells do not differ by noise.
            best = np.argmin(np.round([series.entropy(each) for each in squares], 10), axis=0)

        statistic, orders = np.empty(len(sd)), np.empty((2, len(sd)), dtype=np.intp)
        for index in np.unique(best):
            columns = best == index
            statistic[columns], orders[0, columns], orders[1, columns] = self._in_basis(
                squares[index][:, columns], self._library[index]
            )
        choices = {"order": orders[0], "basis": np.array(self._library)[best]}
        extras = (
            {}
            if self._variant in _COMPARISONS
            else {"bic_order": orders[0], "aic_order": orders[1]}
        )
        return Outcome(statistic, choices, extras, components[best[0]][:, :1])

    def _in_basis(self, squares: Floats, name: str) -> tuple[Floats, Any, Any]:
        if self._variant in _COMPARISONS:
            statistic, order = _COMPARISONS[self._variant][1](squares)
            return statistic, order, order
        n = len(squares) + 1
        ends = np.arange(1, n) if name == "cosine" else np.array(level_ends(n))
        return series.generalized_neyman(squares, ends)

    def _law(self) -> LimitLaw:
        return LimitLaw("chi-square", (1,))
