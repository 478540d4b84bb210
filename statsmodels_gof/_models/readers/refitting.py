"""Fitting the user's model again with more terms, and all else as it was."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.columns import as_frame
from statsmodels_gof._models.data.formula import Formula
from statsmodels_gof._models.fit import Estimator, Fit
from statsmodels_gof._models.mean_function import InverseLink, MeanFunction, SingleIndex
from statsmodels_gof._models.model import Model
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.linalg import coefficients_of
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .covariance import DeclaredDependence, covariance_options
from .reader import Reader
from .refusals import standard_class


class RefittingReader(Reader):
    """A reader of a class of model that can be fitted again, so that `diagnose` can mend it.

    The defaults suit a class whose constructor takes only a response and a design.
    """

    takes_start: ClassVar[bool] = False  # whether `fitted` wants coefficients to start from
    has_alternatives: ClassVar[bool] = True  # whether another link or response scale may be offered
    is_relative: ClassVar[bool] = False  # whether the linear predictor has no level of its own

    def read(self) -> Model:
        model = super().read()
        refitter = Refitter(self, model)
        has_formula = self.formula is not None and self.formula.is_whole
        return replace(model, refitter=refitter, formula_refitter=refitter if has_formula else None)

    @property
    def model_class(self) -> Any:
        """The class to refit with. A user's own constructor may want other arguments."""
        classes = type(self.model).__mro__
        own = classes[: classes.index(standard_class(self.model))]
        return classes[len(own)] if any("__init__" in vars(c) for c in own) else classes[0]

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        """Return the constructor's other arguments, with any values for rows put through `spread`.

        `spread` maps values for the fitted rows to the rows of the new model's data.
        """
        return {}

    def from_formula(self, text: str, **arguments: Any) -> Any:
        """Return the model of another formula."""
        return self.model_class.from_formula(text, **arguments)

    def with_columns(self, names: Sequence[str], columns: Floats) -> Any:
        """Return the model with more columns in its design."""
        model = self.arrays
        design, names = np.hstack([model.exog, columns]), [*model.exog_names, *names]
        response = model.data.orig_endog
        if isinstance(response, pd.Series | pd.DataFrame):
            labelled = pd.DataFrame(design, model.data.row_labels, names)
            return self.model_class(response, labelled, **self.arguments(np.asarray))
        other = self.model_class(response, design, **self.arguments(np.asarray))
        other.exog_names[self._first_name : self._first_name + len(names)] = names
        return other

    def copy_of_model(self) -> Any:
        """Return a model like the user's, which can be fitted without changing theirs."""
        return self.with_columns([], self.arrays.exog[:, :0])

    def unrecorded_options(self) -> list[dict[str, Any]]:
        """List what may have been passed to `fit` without being recorded, the likeliest first.

        A refit takes the set that reproduces the user's fit. With an empty list, none is tried.
        """
        return [{}]

    def fitted(self, model: Any, **options: Any) -> Any:
        """Fit another model as this one was fitted. The `options` may hold `start_params`."""
        return model.fit(
            **({} if self.result is None else covariance_options(self.result)) | options
        )

    def measures(self, result: Any) -> dict[str, float]:
        """Return the figures by which users compare two fits of this class."""
        return {"AIC": float(result.aic)}

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        """Fit one part to some of its rows. Parameters other than its coefficients may be held."""
        whitener = self._whitener(fit.spec.source.model_rows()[rows])
        return fit.estimator.fit(fit.spec.of_rows(rows, whitener), fit.predictor[rows])

    def mean_function(self, spec: Specification, estimator: Estimator) -> MeanFunction | None:
        """Return the fitted means on the rows of `spec`, as a function of the design.

        By default they are the estimator's, and the first parameters are the coefficients.
        """
        design = self._whole_design[spec.source.model_rows()]
        params, covariance = self._estimates(slice(design.shape[1]))
        quantity = self._quantity(spec)
        link = InverseLink(estimator, spec.offset)
        limits = link.limits(link(params, design, np.arange(len(design))))
        return SingleIndex(design, params, covariance, link, (quantity,), self.is_relative, limits)

    def _quantity(self, spec: Specification) -> str:
        """Name what the mean function predicts."""
        noun = spec.target.noun
        return noun if self.is_relative else f"{noun} of {spec.response_name}"

    def observations(self, spec: Specification) -> Floats:
        """Return how many observations each tested row stands for."""
        return spec.observations

    def _estimates(self, kept: slice = slice(None)) -> tuple[Floats, Floats]:
        """Return some of the parameters, and their covariance as the results report it."""
        params = np.ravel(np.asarray(self.result.params, dtype=float), "F")
        try:
            covariance = np.asarray(self.result.cov_params(), dtype=float)
        except ValueError:  # the Hessian could not be inverted
            covariance = np.full((len(params), len(params)), np.nan)
        return params[kept], covariance[kept, kept]

    @property
    def _whole_design(self) -> Floats:
        """The columns that the coefficients multiply."""
        return np.asarray(self.arrays.exog, dtype=float)

    @property
    def _first_name(self) -> int:
        """Where the names of the design's columns start among those of the parameters."""
        return 0


def spread_rows(spread: Callable[[Any], Floats], values: Any) -> Any:
    """Apply `spread` to labels or a matrix, filling the dropped rows with copies of the first."""
    return np.asarray(values)[np.nan_to_num(spread(np.arange(len(values)))).astype(np.intp)]


class Refitter:
    """The implementation of `CanRefit` and `HasFormula`, which refits a model by its reader."""

    def __init__(self, reader: RefittingReader, model: Model) -> None:
        self._reader, self._model, self._spec = reader, model, model.fit.spec
        self.has_alternatives = reader.has_alternatives

    @property
    def formula(self) -> Formula:
        assert self._reader.formula is not None
        return self._reader.formula

    @cached_property
    def original(self) -> Any:
        return self._reader.model.fit() if self._reader.given is None else self._reader.given

    @property
    def notes(self) -> tuple[Message, ...]:
        """A caution, if no options were found that reproduce the user's fit."""
        return (notes.options_not_reproduced(),) if self._options[1] > 1 else ()

    @cached_property
    def specification(self) -> Specification:
        return self._reader._specification() if self._model.parts[1:] else self._spec

    @property
    def observations(self) -> Floats:
        return self._reader.observations(self.specification)

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        with quietly():
            return self._reader.fitted_to(fit, rows)

    def mean_function(self, results: Any) -> MeanFunction | None:
        reader = self._reader
        if results is not reader.given:
            reader = type(reader)(results.model, results, None, DeclaredDependence())
        return reader.mean_function(self.specification, self._model.fit.estimator)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The formula's data, with the rows in the order that they had when it was fitted."""
        frame = as_frame(self._reader.arrays.data.frame)
        order = self._spec.source.original_order()
        return frame if order is None else frame.iloc[order]

    def with_formula(self, text: str, start: Floats | None) -> Any:
        # The fit's dropped rows get NaN, so that they are dropped again whatever dropped them.
        arguments = self._reader.arguments(self._spec.source.before_dropping)
        with quietly():
            model = self._reader.from_formula(
                text, data=self.frame, eval_env=self.formula.environment(), **arguments
            )
        return self._fitted(model, start, self._options[0])

    def with_columns(self, names: Sequence[str], columns: Floats, start: Floats | None) -> Any:
        """Return the results with more columns in the design.

        `columns` go with the rows of the `largest_part`. Those of no weight get zeros.
        """
        added = np.zeros((len(self._reader.arrays.exog), len(names)))
        added[self._model.largest_part.spec.source.model_rows()] = columns
        with quietly():
            model = self._reader.with_columns(names, added)
        return self._fitted(model, start, self._options[0])

    def read(self, results: Any, has_formula: bool) -> Model:
        known = {part.n_rows: part.spec.dependence for part in self._model.parts}
        declared = DeclaredDependence(known=known)
        model = type(self._reader)(results.model, results, None, declared).read()
        return model if has_formula else with_variables_of(self._model, model)

    def compared_with(self, results: Any) -> tuple[tuple[str, float, float], ...]:
        """Name each measure of fit, with its value for the original model and for its `results`."""
        with quietly():  # a quasi-likelihood has no AIC, and shows a blank
            before, after = (self._reader.measures(each) for each in (self.original, results))
        if "Parameters" not in before:
            before = {"Parameters": self._model.fit.hat.rank} | before
            after["Parameters"] = self._model.fit.hat.rank + round(
                self.original.df_resid - results.df_resid
            )
        return tuple((name, before[name], after[name]) for name in before)

    @cached_property
    def _options(self) -> tuple[dict[str, Any], float]:
        """The unrecorded options that best reproduce the user's fit, and their `_discrepancy`."""
        tried: list[tuple[dict[str, Any], float]] = []
        for options in self._reader.unrecorded_options():
            try:
                with quietly():
                    model = self._reader.copy_of_model()
                    same = self._fitted(model, self._model.fit.predictor, options)
                    tried.append((options, _discrepancy(same, self._reader.result)))
            except (InfeasibleTestError, np.linalg.LinAlgError):
                tried.append((options, np.inf))
            if tried[-1][1] < 1e-3:
                break
        return min(tried, key=lambda each: each[1], default=({}, 0.0))

    def _fitted(self, model: Any, start: Floats | None, options: dict[str, Any]) -> Any:
        """Fit a model, from the predictor `start` on the tested rows if the class takes one."""
        if self._reader.takes_start and start is not None:
            # Rows that were left out, for their level or their weight, start where they were.
            target = self._reader.arrays.exog @ np.asarray(self._reader.result.params)
            target[self._spec.source.model_rows()] = self._spec.without_offset(start)
            options = {"start_params": coefficients_of(model.exog, target)} | options
        with quietly():  # reading the result turns their causes into errors
            return self._reader.fitted(model, **options)


def with_variables_of(original: Model, refit: Model) -> Model:
    """Give a refit its original's variables, lest the added columns count as variables too."""
    parts = []
    for old, new in zip(original.parts, refit.parts, strict=True):
        spec = replace(new.spec, variables=old.spec.variables, source=old.spec.source)
        parts.append(replace(new, spec=spec) if new.n_rows == old.n_rows else new)
    return replace(refit, parts=tuple(parts))


def _discrepancy(refit: Any, given: Any) -> float:
    """Return how far two fits differ: 1 is 0.1 standard errors in a parameter, or 1% in its SE."""
    errors, other_errors = np.ravel(given.bse), np.ravel(refit.bse)
    change = (np.ravel(refit.params) - np.ravel(given.params)) / errors
    differences = np.abs([change / 0.1, (other_errors / errors - 1) / 0.01])
    # A coefficient that is infinite, or on its bound, has no error to be judged by.
    return float(np.max(differences, where=np.isfinite(differences), initial=0))
