"""Models whose mean is that of a GLM, and whose other parameters only set the variance.

Their mean is tested by quasi-likelihood, so that a wrong distribution is not read as a wrong mean.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._fit.fit import Fit
from ..._fit.laws import ResponseLaw
from ..._fit.specification import Specification, Target
from ..._types import Floats, Ints
from ..count_laws import CountLaw
from ..reader import spread_rows
from ..weights import Weighting, by_precision
from .estimator import Generalized
from .families import scale_of
from .readers import FamilyReader

_NULL = "The mean of {} has the form that the model gives it. Its distribution is not tested."


class DispersedCountReader(FamilyReader):
    has_further_parameters = True
    takes_start = has_alternatives = False

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        if hasattr(self.model, "loglike_method"):
            return super().arguments(spread) | {"loglike_method": self.model.loglike_method}
        return super().arguments(spread) | {"p": CountLaw.of(self.model, 1.0).power}

    def _target(self, response: str) -> Target:
        return Target(null=_NULL.format(response), scale="log mean")

    def _family(self) -> Any:
        """The variance that is the model's at a typical mean, and grows about as fast."""
        from statsmodels.genmod import families

        law, typical = (
            CountLaw.of(self.model, np.asarray(self.result.params)[-1]),
            self.model.endog.mean(),
        )
        excess = (law.variance(typical) - typical) / typical**2
        return (
            families.NegativeBinomial(alpha=excess)
            if law.power > 1 and excess > 1e-8
            else families.Poisson()
        )

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        return Generalized(family).near(spec, predictor)


class BetaReader(FamilyReader):
    has_further_parameters = True
    takes_start = False

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        arguments = {"link": model.link, "link_precision": model.link_precision}
        if (model.exog_precision != 1).any():
            arguments["exog_precision"] = spread_rows(spread, model.exog_precision)
        return arguments

    def _family(self) -> Any:
        from statsmodels.genmod import families

        family = families.Binomial()
        family._link = copy.deepcopy(self.model.link)  # the setter refuses some that work
        return family

    def _target(self, response: str) -> Target:
        return Target(null=_NULL.format(response), scale=scale_of(self.model.link, response))

    def _weighting(self, response: Floats) -> Weighting:
        model, params = self.model, np.asarray(self.result.params)
        linear = np.asarray(model.exog_precision, dtype=float) @ params[model.exog.shape[1] :]
        self._check_converged()
        return by_precision(1 + model.link_precision.inverse(linear))

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        return _Beta(family).near(spec, predictor)


class _Beta(Generalized):
    """The weights are one more than the precision."""

    def law(self, fit: Fit) -> ResponseLaw:
        return _BetaLaw(fit)

    def has_rare_events(self, fit: Fit) -> bool:
        return False


class _BetaLaw(ResponseLaw):
    variances = 1.0

    def __init__(self, fit: Fit) -> None:
        self._fit, self._precision = fit, fit.spec.weights - 1

    def errors(self, units: Ints, size: int, rng: np.random.Generator) -> Floats:
        mean = self._fit.estimator.mean(self._fit.predictor)
        sd = np.sqrt(mean * (1 - mean) / self._fit.spec.weights)
        return (self._drawn(mean, units, size, rng) - mean[:, None]) / sd[:, None]

    def responses(self, predictor: Floats, units: Ints, rng: np.random.Generator) -> Floats:
        return self._drawn(self._fit.estimator.mean(predictor), units, 1, rng)[:, 0]

    def _drawn(self, mean: Floats, units: Ints, size: int, rng: np.random.Generator) -> Floats:
        order = np.argsort(units)
        first, second = ((share * self._precision)[order, None] for share in (mean, 1 - mean))
        return rng.beta(first, second, size=(len(mean), size))[units].clip(1e-12, 1 - 1e-12)
