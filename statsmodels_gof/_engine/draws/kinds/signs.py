"""The wild bootstrap: each residual with a random sign."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from statsmodels_gof._engine.draws.base import MultiplierDraws, MultiplierTerm
from statsmodels_gof._models.dependence import Dependence, Independent
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.options import SINGLE_PRECISION_ABOVE
from statsmodels_gof._utils.types import Floats, Ints

_MAX_INFLATION = 3.0  # the largest factor by which a row's variance may exceed its HC2 estimate
_INFLATION_BUDGET = 0.05  # the largest share that those factors may add to the pooled variance


class WildSigns(MultiplierDraws):
    """The wild bootstrap with Rademacher signs: e*_i = +/- e_i / sqrt(1 - h_i), h being leverage.

    It allows for unequal variances. Rows of high leverage are inflated further: see `_corrected`.
    """

    calibration = "wild"
    dependence: ClassVar[type[Dependence]] = Independent
    keeps_rss = adapts_to_many_terms = True

    @classmethod
    def preference(cls, fit: Fit, scale: float | None) -> float:
        return 1

    @property
    def can_tie(self) -> bool:
        return self.fit.n_rows <= SINGLE_PRECISION_ABOVE or not self.fit.spec.is_independent

    def errors(self, size: int, rng: np.random.Generator) -> Floats:
        return (
            random_signs(self.row_ranks.max() + 1, size, rng)[self.row_ranks]
            * self._flipped[:, None]
        )

    def multiplier_terms(self, rng: np.random.Generator) -> list[MultiplierTerm]:
        return [
            self._randomly_grouped(self.fit.spec.dependence.blocks, lambda _: self._flipped, rng)
        ]

    def multipliers(self, n_groups: int, size: int, rng: np.random.Generator) -> Floats:
        if self.repeats is not None:  # the signs of many repeats add up to a normal
            return rng.standard_normal((n_groups, size), np.float32)
        return random_signs(n_groups, size, rng).astype(np.float32)

    @cached_property
    def _flipped(self) -> Floats:
        """The corrected residuals, to which the signs are given."""
        # Flipping about the median keeps how far the large residuals of skewed errors stand out.
        residuals = self.fit.residuals
        is_centred = self.many_terms and self.fit.spec.repeats is None
        return self._corrected(residuals - np.median(residuals) if is_centred else residuals)

    def _corrected(self, residuals: Floats) -> Floats:
        """Restore the variance that fitting took from the residuals."""
        fit = self.fit
        left = fit.variance_left()

        # Unbiased variances (HC2) still over-reject when a few rows have both high leverage and
        # high variance, so such rows get HC4's power of it. The cap and the budget keep them from
        # inflating the pooled variance, which would deflate every other direction. A milder
        # power keeps a statistic with many terms from becoming too cautious.
        typical = fit.hat.rank / fit.nobs
        high = np.flatnonzero(left < 1 - max(typical, 1e-3))
        exponent = np.minimum((1 - left[high]) / typical, 2 if self.many_terms else 4) - 1
        extra = np.minimum(left[high] ** -exponent, _MAX_INFLATION) - 1
        spent = extra @ left[high]
        if spent > _INFLATION_BUDGET * fit.df_resid:
            extra *= _INFLATION_BUDGET * fit.df_resid / spent
        left[high] /= 1 + extra
        corrected = np.divide(fit.per_observation(residuals), np.sqrt(left, out=left), out=left)
        return _sharpened(corrected, typical) if self.many_terms else corrected


def _sharpened(residuals: Floats, leverage: float) -> Floats:
    """Take out of each square the share that the fit brought in from other rows' errors.

    Refitting mixes the draws once more, and would leave the noisiest rows too quiet in them.
    """
    squares = residuals**2
    squares -= leverage * squares.mean()
    return np.copysign(np.sqrt(squares.clip(0) / (1 - leverage)), residuals)


def random_signs(n_rows: int, size: int, rng: np.random.Generator) -> Ints:
    """Return an `n_rows` by `size` array of Rademacher variables: +1 or -1 with equal chances."""
    packed = rng.integers(256, size=(n_rows, -(-size // 8)), dtype=np.uint8)
    signs = np.unpackbits(packed, axis=1, count=size).view(np.int8)
    signs *= 2
    signs -= 1
    return signs
