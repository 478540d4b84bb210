"""Models whose mean is that of a GLM, and whose other parameters only set the variance.

Their mean is tested by quasi-likelihood, so that a wrong distribution is not read as a wrong mean.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models import private
from statsmodels_gof._models.distributions.base import Likelihood, Parameter
from statsmodels_gof._models.distributions.continuous import Beta
from statsmodels_gof._models.distributions.count_pmf import CountPmf
from statsmodels_gof._models.distributions.counts import Counts, count_parameters, whole_counts
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import Fit, StandardisedResiduals
from statsmodels_gof._models.readers.count_parameters import count_pmf_of
from statsmodels_gof._models.readers.refitting import spread_rows
from statsmodels_gof._models.readers.weights import Weighting, by_precision
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.types import Floats

from .estimator import GeneralizedLinear
from .families import scale_of
from .readers import FamilyReader

_NULL = "The mean of {} has the form that the model gives it. Its distribution is not tested."


class DispersedCountReader(FamilyReader):
    """The reader of a negative binomial or generalised Poisson model, by quasi-likelihood."""

    has_further_parameters = True
    takes_start = has_alternatives = False

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        if hasattr(self.model, "loglike_method"):
            return super().arguments(spread) | {"loglike_method": self.model.loglike_method}
        return super().arguments(spread) | {"p": count_pmf_of(self.model, 1.0).power}

    def likelihood(self, fit: Fit) -> Likelihood:
        spec, is_estimated = fit.spec, getattr(self.model, "loglike_method", "") != "geometric"
        counts = whole_counts(spec.response, self._name)
        parameters = count_parameters(spec, self._predictor(spec), self._pmf, is_estimated)
        given = () if is_estimated else ("alpha",)
        return Likelihood(Counts(self._pmf, is_estimated), counts, parameters, given)

    @property
    def _ends_with_dispersion(self) -> bool:
        return len(self.result.params) > self.model.exog.shape[1]

    @property
    def _pmf(self) -> CountPmf:
        return count_pmf_of(self.model, float(np.asarray(self.result.params)[-1]))

    def _target(self, response: str) -> Target:
        return Target(null=_NULL.format(response), scale="log mean")

    def _family(self) -> Any:
        """Return a family whose variance is the model's at the mean count, and grows similarly."""
        from statsmodels.genmod import families

        pmf, typical = self._pmf, self.model.endog.mean()
        excess = (pmf.variance(typical) - typical) / typical**2
        return (
            families.NegativeBinomial(alpha=excess)
            if pmf.power > 1 and excess > 1e-8
            else families.Poisson()
        )

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        # Only then is the family's variance the model's own, up to a factor.
        is_exact = self._pmf.power in ((1,) if self._pmf.is_generalized else (1, 2))
        return (GeneralizedLinear if is_exact else _Approximate)(family).near(spec, predictor)


class _Approximate(GeneralizedLinear):
    """A quasi-likelihood estimator whose variance function only approximates the model's."""

    def standardised(self, fit: Fit) -> StandardisedResiduals:
        raise InfeasibleTestError(reasons.unusual_variance_power(fit.spec.model_name))


class BetaReader(FamilyReader):
    """The reader of a beta regression, whose mean is tested by binomial quasi-likelihood."""

    has_further_parameters = True
    takes_start, has_alternatives, offsets = False, False, ()

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        arguments = {"link": model.link, "link_precision": model.link_precision}
        if ((design := np.asarray(model.exog_precision)) != 1).any():
            names = [name.removeprefix("precision-") for name in model.exog_names]
            names = names[model.exog.shape[1] :]
            arguments["exog_precision"] = pd.DataFrame(spread_rows(spread, design), columns=names)
        return arguments

    def _family(self) -> Any:
        from statsmodels.genmod import families

        return private.with_link(families.Binomial(), copy.deepcopy(self.model.link))

    def _fit_options(self) -> FitOptions:
        return FitOptions("precision" if self._has_one_precision else "")

    @property
    def _has_one_precision(self) -> bool:
        return bool(np.shape(self.model.exog_precision)[1] == 1)

    def _target(self, response: str) -> Target:
        return Target(null=_NULL.format(response), scale=scale_of(self.model.link, response))

    def likelihood(self, fit: Fit) -> Likelihood:
        spec, model = fit.spec, self.model
        unit = float(np.abs(self._precision.values).max()) + 1
        parameters = (
            Parameter.linear(self._predictor(spec), spec.design),
            replace(self._precision, unit=unit),
        )
        return Likelihood(
            Beta(model.link, model.link_precision, self._has_one_precision),
            spec.response,
            parameters,
        )

    @property
    def _precision(self) -> Parameter:
        """The linear predictor of the precision."""
        design = np.asarray(self.model.exog_precision, dtype=float)
        coefficients = np.asarray(self.result.params)[self.model.exog.shape[1] :]
        return Parameter.linear(design @ coefficients, design)

    def _weighting(self, response: Floats) -> Weighting:
        self._validate_converged()
        return by_precision(1 + self.model.link_precision.inverse(self._precision.values[:, 0]))

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        return _Beta(family).near(spec, predictor)


class _Beta(GeneralizedLinear):
    """The quasi-likelihood estimator of a beta regression, with weights of 1 + precision."""

    def distribution(self, fit: Fit) -> FittedDistribution:
        from statsmodels.genmod.families.links import Identity

        mean, weights = self.mean(fit.predictor), fit.spec.weights
        return FittedDistribution(
            Beta(self._family.link, Identity()),
            (fit.predictor, weights - 1),
            mean,
            np.sqrt(weights / (mean * (1 - mean))),
        )

    def has_rare_events(self, fit: Fit) -> bool:
        return False
