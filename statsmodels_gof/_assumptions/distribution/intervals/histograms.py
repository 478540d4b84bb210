"""The components and heights that the three tests read from a non-randomised PIT histogram."""

from collections.abc import Callable

import numpy as np

from statsmodels_gof._assumptions.distribution.scores import basis_functions, meanings_of
from statsmodels_gof._assumptions.distribution.transform import Components, Heights
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import orthonormalise_in_order
from statsmodels_gof._utils.types import Floats, Ints

from .null import CENTRES, HERMITE, N_BINS, NullHistograms

# A component with less than this share of the largest variance is mostly an artefact of fitting.
_FAINT = 0.02
_LEAST_VARIANCE = 0.02  # where one continuous value would give 1


class Histograms:
    """The `Transform` of values whose PIT is an interval.

    Intervals leave less variance than points do, so the components are standardised by their
    simulated null covariance.
    """

    is_simple = False

    def __init__(self, null: NullHistograms) -> None:
        self._null, self.n = null, null.n

    def efficient(self, basis: str, order: int) -> tuple[Components, list[str]]:
        weights, _ = self._standardised(basis, order)
        count = weights.shape[1]
        covariance = self._null.covariance(np.hstack([weights, HERMITE]))
        sds = np.sqrt(np.diag(covariance)[count:])
        # Against the largest, so that a feature which was fitted is not named.
        meanings, signs = meanings_of(covariance[:count, count:] / sds.max())
        return self._components(weights * signs), meanings

    def fourier(self, order: int) -> tuple[Components, Ints]:
        weights, kept = self._standardised("fourier", order)
        return self._components(weights), kept

    def heights(self, size: int, on_support: bool) -> Heights:
        if on_support:
            raise ValueError("transform=False is for a continuous sample. Use transform=True.")
        through = np.clip(np.linspace(0, N_BINS, size + 1) - np.arange(N_BINS)[:, None], 0, 1)
        weights = np.pad(np.diff(through, axis=1), [(0, 1), (0, 0)]) * size
        # The mean of what a jitter would add to both sums of squares.
        noise = np.sum(self._null.covariance(np.eye(N_BINS + 1)) @ weights * weights)
        hidden = max(size * (size - 1) / self.n - float(noise), 0.0)
        centre = self._null.centre
        return Heights(lambda samples: ((samples - centre) @ weights).T, hidden=hidden)

    def _components(self, weights: Floats) -> Callable[[Floats], Floats]:
        centre = self._null.centre
        return lambda samples: ((samples - centre) @ weights).T

    def _standardised(self, basis: str, order: int) -> tuple[Floats, Ints]:
        """Return the weights of uncorrelated components of variance one, and which are kept."""
        null = self._null
        functions = np.pad(basis_functions(basis, CENTRES, order), [(0, 1), (0, 0)])
        covariance = null.covariance(functions) * self.n**2
        largest = np.diag(covariance).max()
        if largest < _LEAST_VARIANCE:
            raise InfeasibleTestError(reasons.too_few_distinct_values())
        # The pilots may have missed a rare value, which would then seem impossible.
        unseen = np.abs(functions).max(axis=0) ** 2 / null.n_pilots
        tried = np.arange(order)
        if null.likelihood.distribution.fitted == ("location",) and basis != "fourier":
            tried[:2] = tried[
                1::-1
            ]  # the first is mostly fitted, and dispersion is the usual fault
        gram = covariance[np.ix_(tried, tried)]
        kept = tried[orthonormalise_in_order(gram, np.full(order, largest), _FAINT)[1]]
        factor = np.linalg.cholesky((covariance + np.diag(unseen))[np.ix_(kept, kept)])
        return functions[:, kept] @ np.linalg.inv(factor).T * self.n, kept
