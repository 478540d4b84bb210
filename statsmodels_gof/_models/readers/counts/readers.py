"""Readers of truncated, zero-inflated and hurdle models.

The last two are tested in two parts that share no information: the counts above zero, and the
chance of a zero.
"""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from statsmodels_gof._models import private
from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.data.variables import from_design
from statsmodels_gof._models.distributions.base import Likelihood, Parameter
from statsmodels_gof._models.distributions.count_pmf import CountPmf
from statsmodels_gof._models.distributions.counts import (
    Counts,
    WithZeros,
    count_parameters,
    whole_counts,
)
from statsmodels_gof._models.fit import Estimator, Fit
from statsmodels_gof._models.mean_function import MeanFunction
from statsmodels_gof._models.readers.convergence import is_maximum
from statsmodels_gof._models.readers.count_parameters import count_pmf_of
from statsmodels_gof._models.readers.covariance import ErrorStructure, structure_of
from statsmodels_gof._models.readers.detached import with_design
from statsmodels_gof._models.readers.glm.estimator import GeneralizedLinear
from statsmodels_gof._models.readers.optimised import OptimisedReader
from statsmodels_gof._models.readers.weights import Weighting, by_precision
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._models.whiteners import NuisanceParameters
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import notes, reasons, remedies
from statsmodels_gof._utils.linalg import column_space, whitening
from statsmodels_gof._utils.types import Floats, Ints

from .truncated import Truncated

# The `Target.weight` of a zero-inflated model's zeros, with and without regressors. They hold far
# less information than the counts, and a constant has no terms to get wrong.
_INFLATION_WEIGHT, _CONSTANT_INFLATION_WEIGHT = 0.5, 0.15


class _CountReader(OptimisedReader):
    """The base of the readers of truncated, zero-inflated and hurdle models."""

    has_further_parameters = True

    def mean_function(self, spec: Specification, estimator: Estimator) -> MeanFunction:
        """Return the mean count, with the truncation or the extra zeros in it."""

        def predict(params: Floats, design: Floats, rows: Ints) -> Floats:
            offset = {} if spec.offset is None else {"offset": spec.offset[rows]}
            others = self._other_designs(design, rows)
            return np.asarray(self.model.predict(params, design, which="mean", **offset, **others))

        design, names = (
            self._whole_design[spec.source.model_rows()],
            (f"mean of {spec.response_name}",),
        )
        return MeanFunction(design, *self._estimates(), predict, names, limits=(0, np.inf))

    def _other_designs(self, design: Floats, rows: Ints) -> dict[str, Floats]:
        """Return the other designs that `predict` needs, for some rows with this one."""
        return {}

    @cached_property
    def _params(self) -> Floats:
        self._validate_converged()
        return np.asarray(self.result.params, dtype=float)

    @property
    def _ends_with_dispersion(self) -> bool:
        return bool(self._shape(self.model.model_main))

    def _shape(self, main: Any) -> dict[str, Any]:
        """Return the power `p` of the variance as an argument, if there is a dispersion."""
        pmf = count_pmf_of(main, 1.0)
        return {} if pmf.alpha is None else {"p": pmf.power}


class TruncatedReader(_CountReader):
    """The reader of a model of counts that are seen only above some value."""

    robust_cov_type = "HC0"

    @cached_property
    def arrays(self) -> ModelArrays:
        """The arrays of all rows, with the truncated counts that the model itself has dropped."""
        return replace(super().arrays, endog=self.model.data.endog, exog=self.model.data.exog)

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        given = super().arguments(lambda values: spread(self._on_all_rows(values)))
        return given | self._shape(self.model.model_main) | {"truncation": self.model.truncation}

    def likelihood(self, fit: Fit) -> Likelihood:
        spec, pmf = fit.spec, count_pmf_of(self.model.model_main, self._params[-1])
        distribution = Counts(pmf, least=self.model.truncation)
        parameters = count_parameters(spec, self._predictor(spec), pmf)
        return Likelihood(distribution, whole_counts(spec.response, self._name), parameters)

    def _refuse_unsupported(self) -> None:
        super()._refuse_unsupported()
        if getattr(self.model, "exposure", None) is None:
            return
        if not np.allclose(self.model.model_main.exposure, self.model.exposure):
            raise UnsupportedModelError(reasons.truncated_with_exposure())

    def _weighting(self, response: Floats) -> Weighting:
        weighting = by_precision(1.0 * (response > self.model.truncation))
        count = len(response) - len(weighting.weights)
        note = notes.truncated_rows(count)
        return replace(weighting, notes=(note,) if count else ())

    def _structure(self, source: Source) -> ErrorStructure:
        """Read the error structure, whose labels were given for the rows that the model kept."""
        return structure_of(self.result, source.of_tested_rows())

    def _offset(self) -> Floats | None:
        offset = super()._offset()
        return None if offset is None else self._on_all_rows(offset)

    def _target(self, response: str) -> Target:
        null = f"The mean of {response} above {self.model.truncation} is the model's."
        return Target(null=null, scale="log mean")

    def _fit(self, spec: Specification) -> Fit:
        pmf = count_pmf_of(self.model.model_main, self._params[-1])
        return Truncated(self._predictor(spec), pmf, self.model.truncation).fit(spec)

    def _on_all_rows(self, values: Floats) -> Floats:
        """Spread values for the untruncated rows over all rows, filling with ones."""
        spread = np.ones(len(self.arrays.endog))
        spread[self.arrays.endog > self.model.truncation] = values
        return spread


class _TwoPartReader(_CountReader):
    """The base of the readers of two-part models: the counts above zero, and the chance of zero."""

    @property
    @abstractmethod
    def _counts(self) -> tuple[CountPmf, Floats]:
        """The distribution of the counts, and their coefficients."""

    @abstractmethod
    def _zeros(self, spec: Specification) -> Fit:
        """Return the part for the chance of a zero."""

    @abstractmethod
    def _with_zeros(self, spec: Specification) -> tuple[WithZeros, tuple[Parameter, ...]]:
        """Return the whole distribution, and the parameters of its chance of a zero."""

    def likelihood(self, fit: Fit) -> Likelihood:
        spec = self._specification()
        distribution, own = self._with_zeros(spec)
        parameters = count_parameters(spec, self._predictor(spec), self._counts[0])
        counts = whole_counts(spec.response, self._name)
        return Likelihood(distribution, counts, (*parameters, *own), source=spec.source)

    def _parts(self, spec: Specification) -> list[Fit]:
        return [self._fit(spec), self._zeros(spec)]

    def _predictor(self, spec: Specification) -> Floats:
        return spec.design @ self._counts[1] + (0 if spec.offset is None else spec.offset)

    def _target(self, response: str) -> Target:
        null = (
            f"The chance that {response} is zero, and its mean if it is not, are those which the "
            "model gives them."
        )
        return Target("mean above zero", null, scale="log mean", part="counts")

    def _fit(self, spec: Specification) -> Fit:
        positive = self._specification(left_out=np.flatnonzero(spec.response == 0))
        return Truncated(self._predictor(positive), self._counts[0], 0).fit(positive)

    def _binary(self, spec: Specification, log_odds: Floats, design: Floats, **role: Any) -> Fit:
        """Return the zeros' part: a logistic regression on the derivatives of their log odds."""
        from statsmodels.genmod.families import Binomial

        target = replace(
            spec.target,
            noun="chance of a zero",
            units="probability",
            scale="log odds of a zero",
            part="zeros",
            **role,
        )
        log_odds = np.clip(log_odds, -30, 30)
        binary = replace(spec, response=1.0 * (spec.response == 0), target=target)
        return GeneralizedLinear(Binomial()).around(with_design(binary, design, log_odds), log_odds)


class HurdleReader(_TwoPartReader):
    """The reader of a hurdle model, whose zeros and positive counts have separate parameters."""

    @cached_property
    def arrays(self) -> ModelArrays:
        names = [str(name).removeprefix("zm_") for name in super().arrays.exog_names]
        return replace(super().arrays, exog_names=names)

    def with_columns(self, names: Sequence[str], columns: Floats) -> Any:
        """Add columns, and name them in both parts, whose names replace the model's in a fit."""
        model = super().with_columns(names, columns)
        for part in (model.model1, model.model2):
            part.exog_names[: model.exog.shape[1]] = [*self.arrays.exog_names, *names]
        return model

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        arguments: dict[str, Any] = {}
        for part, dist, power in (
            (self.model.model1, "zerodist", "pzero"),
            (self.model.model2, "dist", "p"),
        ):
            if shape := self._shape(part.model_main):
                arguments |= {dist: "negbin", power: shape["p"]}
        return arguments

    @property
    def _counts(self) -> tuple[CountPmf, Floats]:
        main, width = self.model.model2.model_main, self.model.exog.shape[1]
        pmf = count_pmf_of(main, self._params[-1])
        return pmf, self._params[-width - (pmf.alpha is not None) :][:width]

    @cached_property
    def _is_at_optimum(self) -> bool:
        parts = self.result.results_zero, self.result.results_count
        return all(
            is_maximum(p.model, p.params, bool(self._shape(p.model.model_main))) for p in parts
        )

    def _hurdle(self, spec: Specification) -> tuple[Floats, CountPmf]:
        """Return the predictor and the distribution of the count whose zeros are the model's."""
        width = spec.design.shape[1]
        pmf = count_pmf_of(self.model.model1.model_main, float(self._params[width]))
        return spec.design @ self._params[:width], pmf

    def _with_zeros(self, spec: Specification) -> tuple[WithZeros, tuple[Parameter, ...]]:
        predictor, pmf = self._hurdle(spec)
        distribution = WithZeros(
            Counts(self._counts[0], least=0), "hurdle", Counts(pmf).chance_of_zero
        )
        return distribution, count_parameters(spec, predictor, pmf)

    def _zeros(self, spec: Specification) -> Fit:
        predictor, pmf = self._hurdle(spec)
        zeros = Truncated(predictor, pmf, 0)

        def log_odds(pmf: CountPmf, at: Floats) -> Floats:
            log_chance = pmf.log_chance(0, np.exp(at))
            return log_chance - np.log(-np.expm1(log_chance))

        design = zeros.derivatives(log_odds, predictor, spec.design)
        return self._binary(spec, log_odds(zeros.pmf, predictor), design)


class ZeroInflatedReader(_TwoPartReader):
    """The reader of a zero-inflated model: a mixture of a count distribution and extra zeros."""

    robust_cov_type = "HC0"

    @cached_property
    def arrays(self) -> ModelArrays:
        model = self.model
        names = list(model.exog_names)[model.k_inflate :][: model.exog.shape[1]]
        return replace(super().arrays, exog_names=names)

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        arguments = super().arguments(spread) | self._shape(model.model_main)
        if not private.has_constant_inflation(model):
            arguments["exog_infl"] = model.model_infl.data.orig_exog
        return arguments | {"inflation": model.inflation}

    def _other_designs(self, design: Floats, rows: Ints) -> dict[str, Floats]:
        """Return the inflation's design, whose columns follow those that the counts have too."""
        inflation = np.array(self.model.exog_infl[rows], dtype=float)
        for j, k in self._shared_columns:
            inflation[:, j] = design[:, k]
        return {"exog_infl": inflation}

    @cached_property
    def _shared_columns(self) -> list[tuple[int, int]]:
        pairs = itertools.product(
            *(enumerate(d.T) for d in (self.model.exog_infl, self.model.exog))
        )
        return [(j, k) for (j, first), (k, second) in pairs if np.array_equal(first, second)]

    @property
    def _first_name(self) -> int:
        return int(self.model.k_inflate)

    @property
    def _counts(self) -> tuple[CountPmf, Floats]:
        model = self.model
        coefficients = self._params[model.k_inflate :][: model.exog.shape[1]]
        return count_pmf_of(model.model_main, self._params[-1]), coefficients

    def _with_zeros(self, spec: Specification) -> tuple[WithZeros, tuple[Parameter, ...]]:
        design = self.model.exog_infl
        is_logit = self.model.inflation == "logit"
        # Below this an extra zero is too rare for its score to be computed.
        link, least = (special.expit, -12) if is_logit else (special.ndtr, -4.4)
        own = Parameter.linear(design @ self._params[: design.shape[1]], design, least=least)
        return WithZeros(Counts(self._counts[0]), "zero-inflated", lambda t: link(t[0])), (own,)

    def _zeros(self, spec: Specification) -> Fit:
        """Return the part for the chance of a zero.

        The count model's parameters move that chance too. They are nuisance parameters, on which
        the positive counts have information.
        """
        model, predictor = self.model, self._predictor(spec)
        link = special.log_expit if model.inflation == "logit" else special.log_ndtr
        inflation = np.clip(model.exog_infl @ self._params[: model.k_inflate], -30, 30)
        if model.inflation != "logit":
            inflation = np.clip(inflation, -7, 7)

        def log_odds(pmf: CountPmf, at: Floats, shift: float = 0.0) -> Floats:
            own, kept = pmf.log_chance(0, np.exp(at)), link(-inflation - shift)
            return np.logaddexp(link(inflation + shift), kept + own) - kept - np.log(-np.expm1(own))

        estimator, is_positive = Truncated(predictor, self._counts[0], 0), spec.response > 0
        pmf, basis = estimator.pmf, column_space(spec.design)
        fitted = log_odds(pmf, predictor)
        scores = estimator.scores(
            spec.response[is_positive], predictor[is_positive], basis[is_positive]
        )
        errors = whitening(scores.T @ scores, np.sum(scores**2, axis=0)).T
        effects = estimator.derivatives(log_odds, predictor, basis) @ errors
        effects *= np.sqrt(special.expit(fitted) * special.expit(-fitted))[:, None]
        whitener = NuisanceParameters(effects, effects @ (scores.sum(axis=0) @ errors))

        slope = log_odds(pmf, predictor, 1e-3) - log_odds(pmf, predictor, -1e-3)
        names = model.model_infl.exog_names
        known = [v.column.values for v in spec.variables if v.column] + list(spec.design.T)
        others = [
            v
            for v in from_design(
                model.exog_infl, [f"inflate_{n}" for n in names], range(len(names))
            )
            if v.column and not any(np.array_equal(v.column.values, each) for each in known)
        ]
        weight = _INFLATION_WEIGHT if model.k_inflate > 1 else _CONSTANT_INFLATION_WEIGHT
        spec = replace(spec, whitener=whitener, variables=(*spec.variables, *others))
        return self._binary(
            spec,
            fitted,
            model.exog_infl * (slope / slope.max())[:, None],
            is_confounded=True,
            weight=weight,
            remedy=remedies.change_the_inflation(),
        )
