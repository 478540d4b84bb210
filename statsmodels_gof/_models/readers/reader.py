"""The base of the readers, which turn fitted results into a `Model`."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from statsmodels_gof._models import private
from statsmodels_gof._models.data import variables
from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.formula import Formula
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.dependence import Serial, TwoWay
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import USUAL_ASSUMPTIONS, HasLikelihood, Model
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._models.whiteners import UNCORRELATED, Whitener
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.types import Floats, Ints

from .covariance import (
    DeclaredDependence,
    ErrorStructure,
    covariance_type,
    is_sandwich,
    read_dependence,
    structure_of,
)
from .refusals import standard_class, validate_ordinary_fit
from .response_weights import with_usable_weights
from .weights import Weighting


class Reader(ABC):
    """The base of the readers, each of which turns one class of fitted results into a `Model`.

    A subclass implements `_fit`. It may override the methods `_refuse_unsupported`, `_weighting`,
    `_offset`, `_structure`, `_whitener`, `_target`, `_fit_options` and `_parts`, and the
    property `assumptions`. If it has a method `likelihood`, as in `HasLikelihood`, its distribution
    can be tested. If it derives from `RefittingReader`, its mean can be mended.

    `model` is statsmodels' model. `given` is the result that the user passed, and `result` the same
    without pandas labels. Those two are None if `model` has just been built from a formula and
    `data`.
    """

    robust_cov_type: ClassVar[str] = ""  # the `cov_type` that gives robust standard errors, if any

    def __init__(self, model: Any, given: Any, data: Any, declared: DeclaredDependence) -> None:
        self.model, self.given, self._data, self._declared = model, given, data, declared
        self.result = private.unwrapped(given)

    def read(self) -> Model:
        """Return the model, or raise `UnsupportedModelError` for a fit that cannot be honoured."""
        self._refuse_unsupported()
        parts = tuple(map(with_usable_weights, self._parts(self._specification())))
        source = self if isinstance(self, HasLikelihood) else None
        return Model(parts, self.assumptions, self.given, likelihood_source=source)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the model assumes beyond its mean, which `diagnose` checks in this order."""
        return USUAL_ASSUMPTIONS

    @cached_property
    def arrays(self) -> ModelArrays:
        """The response and the design of the mean."""
        return ModelArrays.of(self.model)

    @cached_property
    def formula(self) -> Formula | None:
        return Formula.of(self.arrays)

    @property
    def _name(self) -> str:
        return standard_class(self.model).__name__

    @property
    def _has_robust_covariance(self) -> bool:
        return is_sandwich(covariance_type(self.result))

    def _refuse_unsupported(self) -> None:
        """Raise `UnsupportedModelError` for a feature of the fit that cannot be honoured."""
        validate_ordinary_fit(self.model, self.result)

    def _weighting(self, response: Floats) -> Weighting:
        """Return the rows to test and their weights. By default all count once, equally."""
        return Weighting(np.ones(len(response)))

    def _offset(self) -> Floats | None:
        return None

    def _structure(self, source: Source) -> ErrorStructure:
        """Return the clusters and times that the fit itself allows for."""
        return structure_of(self.result, source)

    def _whitener(self, rows: Ints) -> Whitener:
        """Return the whitener for these rows, if the fit modelled their correlation."""
        return UNCORRELATED

    @abstractmethod
    def _fit(self, spec: Specification) -> Fit:
        """Return the `Fit`: the whitened residuals at the fitted parameters."""

    def _parts(self, spec: Specification) -> list[Fit]:
        return [self._fit(spec)]

    def _target(self, response: str) -> Target:
        """Describe the quantity whose form is tested, if it is not a plain mean."""
        return Target()

    def _fit_options(self) -> FitOptions:
        return FitOptions()

    def _missing_notes(self, n_dropped: int) -> list[Message]:
        return [notes.missing_rows(n_dropped)] if n_dropped else []

    def _predictor(self, spec: Specification) -> Floats:
        """Return the fitted linear predictor, taking the first parameters as the coefficients."""
        predictor = (
            spec.design @ np.asarray(self.result.params, dtype=float)[: spec.design.shape[1]]
        )
        return predictor if spec.offset is None else predictor + spec.offset

    def _specification(self, left_out: Ints | None = None) -> Specification:
        """Describe the model on the rows that have weight, less those `left_out`."""
        arrays, offset = self.arrays, self._offset()
        response, design = read_only(arrays.endog, "response"), read_only(arrays.exog, "design")
        weighting = self._weighting(response).without(left_out)
        rows, messages = weighting.rows, list(weighting.notes)
        if rows is not None:
            response, design = response[rows], design[rows]
            offset = None if offset is None else offset[rows]

        formula = self.formula
        source = Source(arrays, formula, self._data, rows, is_fresh=self.result is None)
        names = list(arrays.exog_names)
        if formula is None:
            found = variables.from_design(design, names, range(design.shape[1]))
        else:
            found = variables.from_formula(formula, source, design, names)
            messages += variables.factor_notes(formula, source)
        messages[:0] = self._missing_notes(source.n_dropped)

        dependence = read_dependence(self._structure(source), self._declared, source, response)
        if weighting.repeats is not None and isinstance(dependence, Serial | TwoWay):
            raise UnsupportedModelError(reasons.dependent_frequencies(dependence.description))

        response_name = str(np.ravel(arrays.endog_names)[0])
        return Specification(
            response=response,
            design=design,
            column_names=tuple(map(str, names)),
            weights=weighting.weights,
            repeats=weighting.repeats,
            offset=offset,
            variables=tuple(found),
            dependence=dependence,
            whitener=self._whitener(source.model_rows()),
            source=source,
            model_name=self._name,
            response_name=response_name,
            target=self._target(response_name),
            formula=None if formula is None else formula.text,
            robust_covariance=self._has_robust_covariance,
            options=self._fit_options().with_cov_type(self.robust_cov_type),
            notes=tuple(messages),
        )


def read_only(values: Any, role: str) -> Floats:
    """View one of the model's arrays as float64, in a way that cannot change it."""
    view = np.asarray(values, dtype=float).view()
    if not np.isfinite(view).all():
        raise ValueError(
            f"There are NaN or infinite values in the model's {role}, so its fit is not usable. "
            "Correct or remove those rows: missing='drop' drops NaN, but not the logarithm of zero."
        )
    view.flags.writeable = False
    return view
