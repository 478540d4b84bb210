"""Generalised additive models."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.readers.weights import Weighting
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._utils.types import Floats, Ints

from .distribution import likelihood_of_glm
from .estimator import GeneralizedLinear
from .families import scale_of
from .readers import GLMReader


class GAMReader(GLMReader):
    """The reader of a generalised additive model, `GLMGam`.

    The whole basis of each smooth is projected out, so the penalty cannot bias the test.
    """

    takes_start = False

    @cached_property
    def arrays(self) -> ModelArrays:
        """The linear terms, whose formula the model keeps under other names."""
        model, data, count = self.model, copy.copy(self.model.data), self.model.k_exog_linear
        data.model_spec = getattr(model, "model_spec_linear", None) or getattr(
            model, "design_info_linear", None
        )
        formula = getattr(model, "formula_linear", None) or getattr(model, "formula", None)
        names = list(model.exog_names)[:count]
        return replace(
            super().arrays, exog=model.exog[:, :count], exog_names=names, data=data, formula=formula
        )

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        return super().arguments(spread) | {
            "smoother": self.model.smoother,
            "alpha": self.model.alpha,
        }

    def fitted(self, model: Any, **options: Any) -> Any:
        if np.ptp(weights := getattr(self.model, "data_weights", 1)):
            options["weights"] = weights
        return super().fitted(model, **options)

    def likelihood(self, fit: Fit) -> Likelihood:
        """Return the likelihood at the unpenalised fit.

        The penalty biases the means, and rows would seem far out where it does.
        """
        family = self._family()
        predictor = GeneralizedLinear(family).near(fit.spec, fit.predictor).predictor
        return likelihood_of_glm(fit.spec, predictor, family, *self._scale)

    @property
    def _whole_design(self) -> Floats:
        return np.asarray(self.model.exog, dtype=float)

    @property
    def _name(self) -> str:
        return f"GAM ({self._family_name})"

    def _target(self, response: str) -> Target:
        return Target(
            null=f"The mean of {response} has the model's linear terms, and some curve from the "
            "basis of each smooth, whatever its penalty.",
            scale=scale_of(self.model.family.link, response),
        )

    def _weighting(self, response: Floats) -> Weighting:
        weighting = super()._weighting(response)
        given = np.ones(len(response)) * getattr(self.model, "data_weights", 1)
        weights = weighting.weights * (given if weighting.rows is None else given[weighting.rows])
        return replace(weighting, weights=weights).without(
            np.flatnonzero(given == 0) if not given.all() else None
        )

    def _specification(self, left_out: Ints | None = None) -> Specification:
        """Add each smooth's basis to the design, and its variable to the variables."""
        spec, smoother = super()._specification(left_out), self.model.smoother
        rows, count = spec.source.model_rows(), self.model.k_exog_linear
        variables = {variable.name: variable for variable in spec.variables}
        for name, values, mask in zip(
            smoother.variable_names, np.transpose(smoother.x), smoother.mask, strict=True
        ):
            own = tuple(count + np.flatnonzero(mask))
            linear = variables.get(str(name), Variable("", None, (), ()))
            column = Column(np.asarray(values, dtype=float)[rows])
            variables[str(name)] = Variable(
                str(name),
                column,
                linear.own_columns + own,
                linear.all_columns + own,
                is_smooth=True,
            )
        spec = spec.with_columns(smoother.col_names, self.model.exog[rows, count:])
        return replace(spec, variables=tuple(variables.values()))

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        return GeneralizedLinear(family).around(spec, predictor)
