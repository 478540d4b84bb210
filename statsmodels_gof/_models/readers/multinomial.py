"""Multinomial logit, tested one category at a time."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from statsmodels_gof._models import private
from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.expressions import sides_of
from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._models.fit import Estimator, Fit, is_at_optimum, not_converged
from statsmodels_gof._models.mean_function import MeanFunction
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._models.whiteners import NuisanceParameters
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedModelError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import column_space, multiplied
from statsmodels_gof._utils.types import Floats, Ints

from .glm.estimator import GeneralizedLinear
from .optimised import OptimisedReader

_MOST_VALUES = 2**27  # the cap on the size of the design times the number of categories


class MultinomialReader(OptimisedReader):
    """The reader of `MNLogit`, with a part for each category.

    Against the rest, a category is a logistic regression with the others in its offset.
    """

    robust_cov_type = "HC0"
    has_further_parameters = True
    has_alternatives, offsets = False, ()

    @cached_property
    def arrays(self) -> ModelArrays:
        model, data = self.model, copy.copy(self.model.data)
        if len(given := data.orig_endog) > len(model.exog):  # it still has the dropped rows
            kept = np.delete(np.arange(len(given)), data.missing_row_idx)
            data.orig_endog = (
                given.iloc[kept] if hasattr(given, "iloc") else np.asarray(given)[kept]
            )
        data.endog = np.asarray(data.orig_endog)  # as the formula gives it, before it is expanded
        formula = getattr(model, "formula", None)
        name = model.endog_names if formula is None else sides_of(str(formula))[0]
        return replace(super().arrays, endog_names=name, data=data)

    def likelihood(self, fit: Fit) -> Likelihood:
        raise UnsupportedModelError(reasons.binary_response())

    def mean_function(self, spec: Specification, estimator: Estimator) -> MeanFunction:
        def predict(params: Floats, design: Floats, rows: Ints) -> Floats:
            utilities = design @ params.reshape(design.shape[1], -1, order="F")
            return special.softmax(np.pad(utilities, [(0, 0), (1, 0)]), axis=1)[:, first:]

        first = int(self.model.J == 2)
        nouns = tuple(self._target_of(spec, j).noun for j in range(first, self.model.J))
        return MeanFunction(self._whole_design, *self._estimates(), predict, nouns, limits=(0, 1))

    def _parts(self, spec: Specification) -> list[Fit]:
        self._validate_converged()
        count = self.model.J
        if spec.design.size * count > _MOST_VALUES:
            raise InfeasibleTestError(reasons.too_many_categories(count, spec.design.size))
        return [self._category(spec, index) for index in range(count == 2, count)]

    def _fit(self, spec: Specification) -> Fit:
        return self._parts(spec)[0]

    def _category(self, spec: Specification, index: int) -> Fit:
        """Return one category's part. The others' coefficients are nuisance parameters."""
        from statsmodels.genmod.families import Binomial

        utilities = np.pad(spec.design @ np.asarray(self.result.params), [(0, 0), (1, 0)])
        others = np.arange(self.model.J) != index
        # Relative to their mean, so that no result depends on which category is the baseline.
        utilities -= utilities[:, others].mean(axis=1, keepdims=True)
        offset = -special.logsumexp(utilities[:, others], axis=1)
        predictor = utilities[:, index] + offset
        own = replace(
            spec,
            response=1.0 * (spec.response == index),
            offset=offset if others.sum() > 1 else None,
            target=self._target_of(spec, index),
        )
        estimator = GeneralizedLinear(Binomial())
        residuals, root_weights = estimator.residuals_and_weights(own, predictor)

        chances = special.softmax(utilities, axis=1)[:, others]
        basis = column_space(spec.design)
        shares = special.softmax(utilities[:, others], axis=1)
        misses = (spec.response[:, None] == np.flatnonzero(others)) - chances
        slopes = multiplied([-shares * root_weights[:, None], basis])
        scores = multiplied([misses, basis])
        fit = estimator.at(
            replace(own, whitener=NuisanceParameters.of(residuals, slopes, scores)), predictor
        )
        if not is_at_optimum(fit, fit.whitened(fit.predictor - predictor)):
            raise not_converged()
        return fit

    def _target_of(self, spec: Specification, index: int) -> Target:
        name = spec.response_name
        category = f"{name} = {private.category_name(self.model, index, name)}"
        null = f"The log odds of the categories of {name} have the form that the model gives them."
        noun = f"probability of {category}"
        part = category if self.model.J > 2 else ""
        return Target(
            noun, null, "probability", f"log odds of {category}", part, is_confounded=True
        )
