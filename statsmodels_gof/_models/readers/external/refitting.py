"""Fitting an `ExternalModel` again with more terms, through the callables that it gives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.formula import Formula
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.hat_matrix import within_effects
from statsmodels_gof._models.mean_function import InverseLink, MeanFunction, SingleIndex
from statsmodels_gof._models.model import Model
from statsmodels_gof._models.readers.covariance import DeclaredDependence
from statsmodels_gof._models.readers.refitting import with_variables_of
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import external
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .protocol import ExternalModel
from .reader import ExternalReader, reader_of


def read_external(description: ExternalModel, data: Any, declared: DeclaredDependence) -> Model:
    """Read a description, as a model that can be mended if it says how to refit."""
    reader = reader_of(description, data, declared)
    model, formula = reader.read(), description.formula
    has_formula = bool(formula and formula.refit and reader.formula and reader.formula.is_whole)
    if not (has_formula or description.refit):
        return model
    refitter = ExternalRefitter(reader, model)
    return replace(model, refitter=refitter, formula_refitter=refitter if has_formula else None)


class ExternalRefitter:
    """The implementation of `CanRefit` and `HasFormula` for an `ExternalModel`."""

    notes = ()

    def __init__(self, reader: ExternalReader, model: Model) -> None:
        self._reader, self._model, self.original = reader, model, reader.given
        self.specification = model.fit.spec
        self.has_alternatives = model.fit.estimator.has_raw_residuals  # no other link is known
        # By the identity of the package's own results, which each description keeps alive.
        self._readers, self._models = {id(reader.given): reader}, {id(reader.given): model}

    @property
    def formula(self) -> Formula:
        assert self._reader.formula is not None
        return self._reader.formula

    @property
    def observations(self) -> Floats:
        return self.specification.observations

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        with quietly():
            return self._reader.fitted_to(fit, rows)

    def with_formula(self, text: str, start: Floats | None) -> Any:
        formula = self._reader.model.formula
        return self._refitted(formula.refit if formula else None, text)

    def with_columns(self, names: Sequence[str], columns: Floats, start: Floats | None) -> Any:
        design = self._reader.model.design
        added = np.zeros((len(design), len(names)))
        added[self.specification.source.model_rows()] = columns
        frame = pd.DataFrame(added, design.index, list(names))
        return self._refitted(self._reader.model.refit, frame)

    def read(self, results: Any, has_formula: bool) -> Model:
        if id(results) not in self._models:
            self._models[id(results)] = self._readers[id(results)].read()
        model = self._models[id(results)]
        return model if has_formula else with_variables_of(self._model, model)

    def compared_with(self, results: Any) -> tuple[tuple[str, float, float], ...]:
        before, after = (
            {"Parameters": len(each.params), **each.measures}
            for each in (self._reader.model, self._readers[id(results)].model)
        )
        return tuple((name, before[name], after.get(name, np.nan)) for name in before)

    def mean_function(self, results: Any) -> MeanFunction | None:
        """Return the fitted means. Any absorbed effects move with the coefficients."""
        reader = self._readers[id(results)]
        try:
            fit = self.read(results, True).fit
        except InfeasibleTestError:  # it fits exactly
            return None
        if fit.n_rows != self._model.fit.n_rows:
            return None
        spec, params = fit.spec, reader.params
        design, offset, followed = spec.design[:, : len(params)], spec.offset, None
        if spec.absorbed is not None:
            offset = fit.predictor - design @ params
            followed = design - within_effects(spec, design, fit.root_weights)
        link = InverseLink(fit.estimator, offset)
        limits = link.limits(link(params, design, np.arange(len(design))))
        noun, covariance = spec.target.noun, _covariance(reader.model)
        quantity = noun if reader.is_relative else f"{noun} of {spec.response_name}"
        return SingleIndex(
            design, params, covariance, link, (quantity,), reader.is_relative, limits, followed
        )

    def _refitted(self, refit: Callable[[Any], ExternalModel] | None, change: Any) -> Any:
        """Call one of the description's refits, and return the package's own results."""
        original = self._reader.model
        name = original.name
        if refit is None:
            raise InfeasibleTestError(external.refit_failed(name, "it takes only a formula"))
        try:
            with quietly():
                description = refit(change)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            raise InfeasibleTestError(external.refit_failed(name, str(error))) from error
        if not isinstance(description, ExternalModel):
            raise TypeError(
                f"refit must return an ExternalModel; got {type(description).__name__}."
            )
        if len(description.design) == len(original.design):  # it may have numbered them afresh
            rows = {"row_labels": original.row_labels, "dropped_rows": original.dropped_rows}
            description = replace(description, **rows)
        known = {self._model.fit.n_rows: self.specification.dependence}
        reader = reader_of(description, None, DeclaredDependence(known=known))
        self._readers[id(reader.given)] = reader
        return reader.given


def _covariance(model: ExternalModel) -> Floats:
    """Return the covariance of all the design's coefficients. A dropped one has no error."""
    places = model.design.columns.get_indexer(model.params.index)
    covariance = np.zeros(2 * (model.design.shape[1],))
    covariance[np.ix_(places, places)] = np.nan if model.cov_params is None else model.cov_params
    return covariance
