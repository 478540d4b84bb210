"""Ordered logit and probit."""

import copy
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from statsmodels_gof._models.distributions.base import Likelihood, Parameter
from statsmodels_gof._models.distributions.counts import validate_not_binary
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.distributions.ordinal import Levels
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.row_order import numbered
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._models.split_scores import SplitScores
from statsmodels_gof._models.whiteners import NuisanceParameters, Whitener
from statsmodels_gof._utils.linalg import multiplied, sum_by
from statsmodels_gof._utils.types import Floats, Ints

from .glm.estimator import GeneralizedLinear
from .newton import LARGEST_STEP, FisherScoring
from .optimised import OptimisedReader

# For each latent distribution: its GLM link, and the name of the predictor's scale.
_LINKS = {"logistic": ("Logit", "log odds"), "norm": ("Probit", "probit")}


class Ordinal(FisherScoring):
    """The estimator of an ordered logit or probit, whose residual is the latent mean's score.

    Responses count the levels from zero.
    """

    largest_step = LARGEST_STEP

    def __init__(
        self, predictor: Floats, thresholds: Floats, latent: Any, levels: Sequence[str]
    ) -> None:
        super().__init__(predictor)
        self._thresholds, self._latent, self._levels = thresholds, latent, levels
        self._varying = np.empty((len(predictor), 0))

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        errors, root_weights = self._errors(predictor)
        return errors[np.arange(len(errors)), spec.response.astype(np.intp)], root_weights

    def mean(self, predictor: Floats) -> Floats:
        return predictor  # a departure is stated as one in the latent mean

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        chances = self._chances(predictor)
        return -2 * np.log(chances[np.arange(len(chances)), spec.response.astype(np.intp)])

    def split_scores(self, fit: Fit, groups: Ints) -> SplitScores:
        """Return the scores at each threshold, adjusted for the estimation of the thresholds."""
        design = np.c_[fit.spec.design - fit.spec.design.mean(axis=0), np.ones(fit.n_rows)]
        chances, densities = self._chances(fit.predictor), self._densities(fit.predictor)
        count, width = densities.shape[1], design.shape[1]
        # A row's score at a threshold is one of these, if its level is just below it or above it.
        below, above = -densities / chances[:, :-1], densities / chances[:, 1:]
        blocks = np.zeros((count, width, count, width))
        for k in range(count):
            blocks[k, :, k] = (design.T * (densities * (above - below))[:, k]) @ design
            if k:
                shared = (design.T * densities[:, k - 1] * below[:, k]) @ design
                blocks[k, :, k - 1] = blocks[k - 1, :, k] = shared
        information = blocks.reshape(count * width, -1)
        is_own = np.arange(count * width) % width < width - 1
        adjusting = np.eye(count * width)[is_own]
        adjusting[:, ~is_own] -= np.linalg.solve(
            information[np.ix_(~is_own, ~is_own)], information[np.ix_(~is_own, is_own)]
        ).T

        def adjusted(raw: Iterable[Floats]) -> Floats:
            return (adjusting @ np.vstack(list(raw))).reshape(count, width - 1, -1)

        def at(k: int, levels: Floats) -> Floats:
            return np.asarray((levels == k) * below[:, [k]] + (levels == k + 1) * above[:, [k]])

        def simulate(size: int, rng: np.random.Generator) -> Floats:
            uniforms = rng.random((fit.n_rows, size))[numbered(fit, None)]
            levels = np.sum(
                [uniforms > c[:, None] for c in np.cumsum(chances, axis=1).T[:-1]], axis=0
            )
            return adjusted(design.T @ at(k, levels) for k in range(count))

        observed, n_groups = fit.spec.response[:, None], int(groups.max()) + 1
        by_group = (sum_by(groups, n_groups, at(k, observed)[:, 0], design).T for k in range(count))
        return SplitScores(
            places=np.arange(count, dtype=float),
            ends=np.arange(count, dtype=float),
            shares=np.ones(count),
            by_group=adjusted(by_group),
            information=sparse.csr_array(adjusting @ information @ adjusting.T),
            total_information=float(fit.root_weights @ fit.root_weights),
            labels=tuple(f"{low} | {high}" for low, high in itertools.pairwise(self._levels)),
            simulate=simulate,
        )

    def with_varying_effects(self, fit: Fit, columns: Floats) -> Fit:
        other = copy.copy(self)
        other._varying = columns - columns.mean(axis=0)
        return other.linearised(fit.spec)[0]

    def nuisance(self, spec: Specification, predictor: Floats) -> Whitener:
        """Return the whitener that allows for estimating the thresholds, and any varying slopes."""
        rows, levels = np.arange(len(predictor)), spec.response.astype(np.intp)
        errors, densities = self._errors(predictor)[0], self._densities(predictor)
        # A higher threshold moves probability from the level above it to the level below.
        slopes = -densities * np.diff(errors, axis=1)
        moved = -np.diff(np.eye(errors.shape[1]), axis=1)[levels]
        scores = densities * moved / self._chances(predictor)[rows, levels, None]
        if self._varying.size:
            slopes, scores = (np.c_[m, multiplied([m, self._varying])] for m in (slopes, scores))
        return NuisanceParameters.of(errors[rows, levels], slopes, scores)

    def distribution(self, fit: Fit) -> FittedDistribution:
        theta = fit.predictor, *self._thresholds
        errors = self._errors(fit.predictor)[0]
        return FittedDistribution(Levels(self._latent), theta, 0.0, 1.0, level_errors=errors)

    def has_rare_events(self, fit: Fit) -> bool:
        return bool(np.median(self._chances(fit.predictor).max(axis=1)) > 0.5)

    def _chances(self, predictor: Floats) -> Floats:
        """Return each row's probability of each level."""
        cuts = self._thresholds - predictor[:, None]
        below = np.diff(self._latent.cdf(cuts), prepend=0, append=1)
        above = -np.diff(self._latent.sf(cuts), prepend=1, append=0)
        is_high = np.pad(cuts > 0, [(0, 0), (1, 0)])  # where the upper tail keeps more digits
        return np.maximum(np.where(is_high, above, below), 1e-300)

    def _densities(self, predictor: Floats) -> Floats:
        return self._latent.pdf(self._thresholds - predictor[:, None])

    def _errors(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Return the standardised score that each level would give each row, and root weights."""
        chances = self._chances(predictor)
        scores = -np.diff(self._densities(predictor), prepend=0, append=0) / chances
        root_weights = np.maximum(np.sqrt(np.sum(chances * scores**2, axis=1)), 1e-100)
        return scores / root_weights[:, None], root_weights


class OrdinalReader(OptimisedReader):
    """The reader of `OrderedModel`: an ordered logit or probit."""

    robust_cov_type = "HC0"
    has_further_parameters = is_relative = True
    has_alternatives, offsets = False, ("offset",)

    @property
    def assumptions(self) -> tuple[str, ...]:
        usual = super().assumptions
        return (*usual, "parallel_slopes") if len(self._thresholds) > 1 else usual

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        """Return the other arguments, with the offset for the fitted rows alone.

        OrderedModel drops no rows from its offset. Unless told that there is no constant, it takes
        a factor's dummies for one.
        """
        return super().arguments(np.asarray) | {"distr": self.model.distr, "hasconst": False}

    def with_columns(self, names: Any, columns: Floats) -> Any:
        design = np.hstack([self.model.exog, columns])
        labelled = pd.DataFrame(
            design, self.model.data.row_labels, [*self.arrays.exog_names, *names]
        )
        levels = pd.Categorical.from_codes(self.model.endog, self.model.labels, ordered=True)
        response = pd.Series(levels, labelled.index, name=self.model.endog_names)
        return self.model_class(response, labelled, **self.arguments(np.asarray))

    def likelihood(self, fit: Fit) -> Likelihood:
        validate_not_binary(fit.spec.response)
        cuts = self._thresholds - self._thresholds[0]
        mean = Parameter.linear(fit.predictor, fit.spec.design)
        parameters = mean, Parameter.known(0.0), *map(Parameter.common, cuts[1:])
        return Likelihood(Levels(self.model.distr), fit.spec.response, parameters)

    @property
    def _thresholds(self) -> Floats:
        return self.model.transform_threshold_params(np.asarray(self.result.params))[1:-1]

    @property
    def _link(self) -> tuple[str | None, str]:
        return _LINKS.get(getattr(self.model.distr, "name", ""), (None, "latent scale"))

    def _target(self, response: str) -> Target:
        null = (
            f"The latent variable behind {response} has the mean that the model gives it. That the "
            "levels share their slopes is tested by parallel_slopes."
        )
        return Target("latent mean", null, f"the {self._link[1]}", self._link[1])

    def _fit(self, spec: Specification) -> Fit:
        from statsmodels.genmod import families

        self._validate_converged()
        thresholds = self._thresholds
        predictor = self._predictor(spec) - thresholds[0]
        spec = spec.with_columns(["threshold"], np.ones(len(predictor)))
        if len(thresholds) == 1 and self._link[0]:
            family = families.Binomial(getattr(families.links, self._link[0])())
            return GeneralizedLinear(family).near(replace(spec, target=Target()), predictor)
        levels = [str(label).removesuffix(".0") for label in self.model.labels]
        estimator = Ordinal(predictor, thresholds - thresholds[0], self.model.distr, levels)
        return estimator.as_fitted(spec)
