"""The readers of an `ExternalModel`: of a linear or generalised linear one, and of a Cox model."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from statsmodels_gof._models.absorbed import indicators_of
from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.data.formula import Formula
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._models.fit import Fit, is_at_optimum
from statsmodels_gof._models.hat_matrix import within_effects
from statsmodels_gof._models.readers.convergence import is_maximum
from statsmodels_gof._models.readers.covariance import (
    MIN_CLUSTERS,
    DeclaredDependence,
    ErrorStructure,
    cluster_codes,
)
from statsmodels_gof._models.readers.glm.distribution import likelihood_of_glm
from statsmodels_gof._models.readers.glm.estimator import GeneralizedLinear
from statsmodels_gof._models.readers.glm.families import family_of, is_linear
from statsmodels_gof._models.readers.linear import LeastSquares
from statsmodels_gof._models.readers.reader import Reader, read_only
from statsmodels_gof._models.readers.survival import LOG_HAZARD, FollowUp
from statsmodels_gof._models.readers.weights import Weighting, by_frequency
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._models.whiteners import UNCORRELATED, RandomEffects, Whitener
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedModelError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import external, notes
from statsmodels_gof._utils.linalg import has_constant
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .protocol import ExternalModel
from .validation import is_cox, validate_description

_WITH_BOUND = ("Binomial", "NegativeBinomial", "Poisson")  # families of events


def reader_of(model: ExternalModel, data: Any, declared: DeclaredDependence) -> "ExternalReader":
    validate_description(model)
    reader = ExternalCoxReader if is_cox(model) else ExternalRegressionReader
    given = model if model.results is None else model.results
    return reader(model, given, model.data if data is None else data, declared)


class ExternalReader(Reader):
    """The base of the readers of an `ExternalModel`."""

    is_relative: ClassVar[bool] = False  # whether the linear predictor has no level of its own
    model: ExternalModel

    @cached_property
    def arrays(self) -> ModelArrays:
        model, formula = self.model, self.model.formula
        response = np.asarray(model.response, dtype=float)
        return ModelArrays(
            response,
            model.design.to_numpy(dtype=float),
            list(model.design.columns),
            formula.response if formula else getattr(model.response, "name", None) or "y",
            model.row_labels,
            np.unique(np.asarray(model.dropped_rows, dtype=np.intp)),
            SimpleNamespace(frame=self._frame, endog=response),
            formula and formula.text,
        )

    @cached_property
    def formula(self) -> Formula | None:
        if (given := self.model.formula) is None:
            return None
        sides = given.response, given.terms
        return Formula(self.arrays, given.spec, sides, given.write, given.names)

    @cached_property
    def params(self) -> Floats:
        """A coefficient for each column of the design: zero for one that was dropped."""
        return self.model.params.reindex(self.model.design.columns, fill_value=0).to_numpy(float)

    @abstractmethod
    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        """Fit the model again to some of its rows."""

    @property
    def _frame(self) -> pd.DataFrame | None:
        data, labels = self.model.data, self.model.row_labels
        return data if data is None or labels is None else data.set_axis(labels)

    @property
    def _name(self) -> str:
        return self.model.name

    @property
    def _has_robust_covariance(self) -> bool:
        return self.model.is_robust

    def _refuse_unsupported(self) -> None:
        if not np.isfinite(self.params).all():
            raise InfeasibleTestError(external.not_at_optimum())

    def _weighting(self, response: Floats) -> Weighting:
        precisions, frequencies = (
            np.ones(len(response)) if each is None else read_only(each, "weights")
            for each in (self.model.weights, self.model.frequencies)
        )
        return by_frequency(precisions, frequencies, self.model.design.shape[1])

    def _offset(self) -> Floats | None:
        return None if self.model.offset is None else read_only(self.model.offset, "offset")

    def _structure(self, source: Source) -> ErrorStructure:
        model, rows = self.model, source.model_rows()
        clusters = tuple(cluster_codes(each.iloc[rows]) for each in _columns(model.groups))
        if model.time is None:
            return ErrorStructure(clusters)
        times = 1.0 * pd.factorize(_columns(model.time)[0].iloc[rows], sort=True)[0]
        return ErrorStructure(clusters, times, "time", model.lags, is_kept=not clusters)

    def _fit_options(self) -> FitOptions:
        given = self.model.options
        return FitOptions(
            robust=given.get("robust", ""),
            for_clusters=given.get("clusters", ""),
            for_time=given.get("time", ""),
        )

    def _missing_notes(self, n_dropped: int) -> list[Message]:
        dropped = [external.dropped_rows(n_dropped)] if n_dropped else []
        return [*dropped, *map(external.own_note, self.model.notes)]

    def _predictor(self, spec: Specification) -> Floats:
        """Return the linear predictor at the given coefficients, without any effects."""
        predictor = spec.design[:, : len(self.params)] @ self.params
        return predictor if spec.offset is None else predictor + spec.offset


class ExternalRegressionReader(ExternalReader):
    """The reader of a linear or generalised linear model, with any fixed or random effects."""

    def likelihood(self, fit: Fit) -> Likelihood:
        scale = fit.spec.stated_scale
        dispersion = scale or fit.rss / fit.df_resid
        return likelihood_of_glm(fit.spec, fit.predictor, self._family, dispersion, scale is None)

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        whitener = self._whitener(fit.spec.source.model_rows()[rows])
        return fit.estimator.fit(fit.spec.of_rows(rows, whitener), fit.predictor[rows])

    @cached_property
    def _family(self) -> Any:
        return family_of(self.model.family)

    @property
    def _is_of_events(self) -> bool:
        return type(self._family).__name__ in _WITH_BOUND

    @cached_property
    def _factors(self) -> dict[str, tuple[Ints, "pd.Index[Any]"]]:
        """The codes and the labels of each absorbed factor."""
        factors = {}
        for name, labels in ({} if self.model.absorbed is None else self.model.absorbed).items():
            codes, levels = pd.factorize(labels, sort=True)
            if (codes < 0).any():
                raise ValueError(f"The absorbed factor {name!r} has missing labels.")
            factors[str(name)] = codes, pd.Index(levels)
        return factors

    def _refuse_unsupported(self) -> None:
        super()._refuse_unsupported()
        if self.model.random_intercepts is not None and not is_linear(self._family):
            raise UnsupportedModelError(external.not_honoured(self._name, "random_intercepts"))

    def _weighting(self, response: Floats) -> Weighting:
        """Leave out the levels with no events, or only events, whose effects are infinite."""
        weighting = super()._weighting(response)
        if not self._is_of_events:
            return weighting
        tested = np.arange(len(response)) if weighting.rows is None else np.unique(weighting.rows)
        is_binomial = type(self._family).__name__ == "Binomial"
        rows, count = tested, 0
        while count != len(rows):  # as leaving out one factor's rows can empty another's level
            count = len(rows)
            for codes, _ in self._factors.values():
                for events in (response, 1 - response) if is_binomial else (response,):
                    rows = rows[(np.bincount(codes[rows], events[rows]) > 0)[codes[rows]]]
        if count == len(tested):
            return weighting
        if not count:
            raise InfeasibleTestError(external.no_level_varies())
        note = notes.levels_without_events(len(tested) - count, list(self._factors))
        left_out = np.setdiff1d(tested, rows)
        return replace(weighting.without(left_out), notes=(*weighting.notes, note))

    @cached_property
    def _random_groups(self) -> Ints | None:
        labels = _columns(self.model.random_intercepts)
        return cluster_codes(labels[0]) if labels else None

    @property
    def _has_many_groups(self) -> bool:
        return self._random_groups is not None and self._random_groups.max() + 1 >= MIN_CLUSTERS

    def _structure(self, source: Source) -> ErrorStructure:
        structure = super()._structure(source)
        if self._random_groups is None or not self._has_many_groups:
            return structure
        own = cluster_codes(self._random_groups[source.model_rows()])
        return replace(structure, clusters=(*structure.clusters, own), is_kept=True)

    def _whitener(self, rows: Ints) -> Whitener:
        if self._random_groups is None:
            return UNCORRELATED
        model = self.model
        ratios = np.ones(len(model.design)) * np.asarray(model.variance_ratio, dtype=float)
        ratios *= 1 if model.weights is None else np.asarray(model.weights, dtype=float)
        if not (ratios >= 0).all():
            raise ValueError("variance_ratio must be zero or more.")
        effects = indicators_of(self._random_groups[rows, None], np.sqrt(ratios[rows]))
        return RandomEffects(effects, notes.weighted_by_random_effects(not self._has_many_groups))

    def _fit_options(self) -> FitOptions:
        argument = "" if self._is_of_events else self.model.options.get("weights", "")
        return replace(
            super()._fit_options(),
            direct="weights" if argument else "",
            weights_argument=argument,
            takes_log=is_linear(self._family),
        )

    def _specification(self, left_out: Ints | None = None) -> Specification:
        spec = super()._specification(left_out)
        spec = replace(spec, stated_scale=1.0 if self._is_of_events else None)
        return self._with_effects(spec) if self._factors else spec

    def _with_effects(self, spec: Specification) -> Specification:
        """Absorb the factors, and make them variables, as they would be if they had dummies."""
        rows, variables, absorbed = spec.source.model_rows(), list(spec.variables), []
        for name, (codes, labels) in self._factors.items():
            present, codes = np.unique(codes[rows], return_inverse=True)
            absorbed.append(codes)
            if len(present) > 1 and all(variable.name != name for variable in variables):
                column = Column(1.0 * codes, levels=tuple(map(str, labels[present])), nominal=True)
                is_named = name.isidentifier() and spec.source.in_formula_data(name)
                code = f"C({name})" if is_named else None
                variables.append(Variable(name, None, (), (), True, code, levels=column))
        spec = replace(spec, absorbed=np.column_stack(absorbed), variables=tuple(variables))
        if has_constant(spec.design):
            return spec
        return spec.with_columns(["Intercept"], np.ones((len(rows), 1)))

    def _fit(self, spec: Specification) -> Fit:
        """Fit the model afresh, and refuse it unless that gives the same coefficients."""
        given = self._predictor(spec)
        if is_linear(self._family):
            fit = LeastSquares().fit(spec)
        elif spec.absorbed is None:
            fit = GeneralizedLinear(self._family).near(spec, given)
        else:
            fit = GeneralizedLinear(self._family).fit(spec)
        difference = within_effects(spec, fit.predictor - given, fit.root_weights)
        if not is_at_optimum(fit, fit.whitened(difference)):
            raise InfeasibleTestError(external.not_at_optimum())
        return replace(fit, spec=spec.with_notes(*self._notes_on_bias(spec)))

    def _notes_on_bias(self, spec: Specification) -> list[Message]:
        """Return a caution if a binary model has more effects than rows for each."""
        if spec.absorbed is None or type(self._family).__name__ != "Binomial":
            return []
        count, trials = int(spec.absorbed.max()) + 1, float(spec.total_weights.sum())
        return [external.incidental_bias(trials / count)] if count**2 > trials else []


class ExternalCoxReader(ExternalReader):
    """The reader of a Cox model, with its strata, entry times and clusters."""

    is_relative = True

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*super().assumptions, "proportional_hazards")

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        return self._follow_up.fitted_to(fit, rows)

    @cached_property
    def _follow_up(self) -> FollowUp:
        model = self.model
        entry = np.full(len(model.design), -np.inf)
        if model.entry is not None:
            entry = np.nextafter(read_only(model.entry, "entry times"), np.inf)
        strata = None if model.strata is None else cluster_codes(_columns(model.strata)[0])
        return FollowUp(1.0 * (read_only(model.events, "events") != 0), entry, strata)

    def _target(self, response: str) -> Target:
        return LOG_HAZARD

    def _weighting(self, response: Floats) -> Weighting:
        return self._follow_up.without_idle_strata(super()._weighting(response))

    def _structure(self, source: Source) -> ErrorStructure:
        return self._follow_up.with_strata(super()._structure(source), source.model_rows())

    def _fit(self, spec: Specification) -> Fit:
        spec.validate_rows_are_single()
        return self._follow_up.fit(spec, self._predictor(spec), partial(self._is_maximum, spec))

    def _is_maximum(self, spec: Specification) -> bool:
        """Tell whether the coefficients maximise the likelihood that takes ties as the fit did."""
        from statsmodels.duration.hazard_regression import PHReg

        rows, own, varies = (
            spec.source.model_rows(),
            self._follow_up,
            np.ptp(spec.design, axis=0) > 0,
        )
        times = spec.response - min(spec.response.min(), 0)  # PHReg takes no negative ones
        entry = np.clip(own.entry[rows] + (times - spec.response), 0, times)
        with quietly():
            design, strata = spec.design[:, varies], own.strata_of(rows)
            model = PHReg(times, design, own.events[rows], entry, strata, ties=self.model.ties)
        return is_maximum(model, self.params[varies])


def _columns(values: Any) -> "list[pd.Series[Any]]":
    """Return each column of some labels, of which there may be none."""
    return [] if values is None else [column for _, column in pd.DataFrame(values).items()]
