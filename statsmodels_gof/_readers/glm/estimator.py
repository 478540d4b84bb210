"""Fitting a GLM on arrays, and the law of its responses."""

import copy
import warnings
from typing import Any

import numpy as np

from ..._fit.fit import Estimator, Fit, check_at_optimum, check_not_exact, linearised
from ..._fit.laws import ResponseLaw
from ..._fit.specification import Specification
from ..._linalg import column_space
from ..._types import Floats, Ints
from .families import ResponseModel, has_rare_events
from .separation import check_not_separated


class Generalized(Estimator):
    def __init__(self, family: Any) -> None:
        self._family = family

    def fit(self, spec: Specification) -> Fit:
        from statsmodels.genmod.generalized_linear_model import GLM

        design = column_space(spec.design, np.ones(len(spec.design)))
        family = copy.deepcopy(self._family)
        family.n = 1  # a binomial keeps its first fit's trials, which are in the weights by now
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `at` turns their causes into errors
            model = GLM(spec.response, design, family, spec.offset, var_weights=spec.total_weights)
            predictor = design @ model.fit().params
        return self.at(spec, predictor if spec.offset is None else predictor + spec.offset)

    def at(self, spec: Specification, predictor: Floats) -> Fit:
        """Linearise at a fitted linear predictor, refusing one that is not at an optimum."""
        family = self._family
        with np.errstate(over="ignore"):
            mean = family.link.inverse(predictor)
            inverse_sd = np.sqrt(spec.total_weights / np.maximum(family.variance(mean), 1e-300))
            slope = np.abs(np.nan_to_num(family.link.inverse_deriv(predictor)))
        # The floor keeps rows whose mean has rounded to its bound from dividing by zero.
        root_weights = np.maximum(slope * inverse_sd, 1e-100)
        pearson = (spec.response - mean) * inverse_sd
        fit = linearised(spec, self, predictor, pearson, root_weights)
        check_not_separated(spec, family, mean, (pearson - fit.residuals) / root_weights)
        check_not_exact(pearson, 1e-9 * float(np.linalg.norm(spec.response * inverse_sd)))
        check_at_optimum(fit, pearson)
        return fit

    def law(self, fit: Fit) -> ResponseLaw:
        return _FamilyLaw(self._family, fit)

    def has_rare_events(self, fit: Fit) -> bool:
        spec, mean = fit.spec, self._family.link.inverse(fit.predictor)
        return has_rare_events(self._family, spec.response, mean, spec.weights, spec.repeats)


class _FamilyLaw(ResponseLaw):
    def __init__(self, family: Any, fit: Fit) -> None:
        self._link, self._mean = family.link, family.link.inverse(fit.predictor)
        pearson = fit.per_observation(fit.residuals) * np.sqrt(fit.nobs / fit.df_resid)
        self._model = ResponseModel(family, self._mean, fit.spec.weights, pearson, fit.spec.repeats)
        self.variances = self._model.dispersion

    def errors(self, units: Ints, size: int, rng: np.random.Generator) -> Floats:
        responses = self._model.reordered(np.argsort(units)).draw(size, rng)[units]
        return (responses - self._mean[:, None]) / self._model.unit_sd[:, None]

    def responses(self, predictor: Floats, units: Ints, rng: np.random.Generator) -> Floats:
        moved = self._model.at(self._link.inverse(predictor))
        return moved.reordered(np.argsort(units)).draw(1, rng)[units, 0]

    def skewness(self) -> Floats:
        return self._model.skewness()
