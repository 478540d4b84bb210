"""The distribution of an ordered response."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from statsmodels_gof._utils.types import Floats

from .base import Distribution, Parameter, Theta


class Levels(Distribution):
    """The cumulative link model: P(Y <= j) = F(threshold_j - predictor), for a latent c.d.f. F.

    Levels are counted from zero. The parameters are the predictor, and then the thresholds.
    """

    fitted = ("location", "spread")

    def __init__(self, latent: Any) -> None:
        name = getattr(latent, "name", "latent")
        self._latent, self.name = latent, f"ordered {name}"
        self.kind = f"ordinal {name}" if name in ("logistic", "norm") else "ordinal"

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        return np.log(self._chance(y, theta))

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        low, high = self._cuts(y, theta)
        return self._latent.cdf(low), self._latent.cdf(high)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        latent = theta[0] + self._latent.rvs(size=shape, random_state=rng)
        return 1.0 * np.searchsorted(np.ravel(theta[1:]), latent)

    def scores(self, y: Floats, theta: Theta, parameters: Sequence[Parameter]) -> list[Floats]:
        """Return the scores for the predictor and each threshold but the first, which is fixed."""
        chance = self._chance(y, theta)
        low, high = (np.nan_to_num(self._latent.pdf(cut)) / chance for cut in self._cuts(y, theta))
        return [
            low - high,
            *(high * (y == j) - low * (y == j + 1) for j in range(1, len(theta) - 1)),
        ]

    def _chance(self, y: Floats, theta: Theta) -> Floats:
        below, through = self.interval(y, theta)
        return np.maximum(through - below, 1e-14)

    def _cuts(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        """Return the thresholds below and above each response, less the predictor."""
        cuts = np.vstack(np.broadcast_arrays(-np.inf, *theta[1:], np.inf))
        levels = y.astype(np.intp)
        low, high = (np.take_along_axis(cuts, levels + step, axis=0) for step in (0, 1))
        return low - theta[0], high - theta[0]
