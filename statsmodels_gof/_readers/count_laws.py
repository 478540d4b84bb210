"""The count distributions of statsmodels' discrete models."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._types import Floats
from .refusals import standard_class


@dataclass(frozen=True)
class CountLaw:
    """Poisson if `alpha` is None. Otherwise `power` is statsmodels' p."""

    alpha: float | None = None
    power: float = 1
    is_generalized: bool = False

    @classmethod
    def of(cls, model: Any, alpha: float) -> "CountLaw":
        """`alpha` is the model's last parameter, whether or not that is a dispersion."""
        name = standard_class(model).__name__
        if name == "GeneralizedPoisson":
            return cls(alpha, model.parameterization + 1, True)
        if name == "NegativeBinomialP":
            return cls(alpha, model.parameterization)
        kinds = {"nb1": cls(alpha, 1), "nb2": cls(alpha, 2), "geometric": cls(1.0, 2)}
        return kinds.get(getattr(model, "loglike_method", ""), cls())

    def moved(self, change: float) -> "CountLaw":
        """Change any dispersion. Only the generalised Poisson's can be negative."""
        if self.alpha is None:
            return self
        return replace(self, alpha=max(self.alpha + change, -np.inf if self.is_generalized else 0))

    def variance(self, mean: Floats) -> Floats:
        ratio = 1 + (self.alpha or 0) * mean ** (self.power - 1)
        return mean * ratio ** (1 + self.is_generalized)

    def log_chance(self, count: Any, mean: Floats) -> Floats:
        excess = (self.alpha or 0) * mean ** (self.power - 1)
        if self.is_generalized:
            ratio, moved = (np.maximum(each, 1e-20) for each in (1 + excess, mean + excess * count))
            kernel = (
                np.log(mean) + (count - 1) * np.log(moved) - count * np.log(ratio) - moved / ratio
            )
        elif self.alpha is None:
            kernel = count * np.log(mean) - mean
        else:
            excess = np.maximum(
                excess, 1e-7 * mean
            )  # nearer to Poisson, the terms lose their digits
            size = mean / excess
            kernel = special.gammaln(count + size) - special.gammaln(size) + count * np.log(excess)
            kernel -= (count + size) * np.log1p(excess)
        return kernel - special.gammaln(count + 1)

    def beyond(self, least: int, mean: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the chance of a count above `least`, and the mean and the variance of one."""
        chance = -np.expm1(self.log_chance(0, mean))
        first, second = mean, self.variance(mean) + mean**2
        for count in range(1, least + 1):
            own = np.exp(self.log_chance(count, mean))
            chance, first, second = chance - own, first - count * own, second - count**2 * own
        chance = np.maximum(chance, 1e-300)
        return chance, first / chance, np.maximum(second / chance - (first / chance) ** 2, 1e-10)
