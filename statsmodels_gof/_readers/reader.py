"""What reading any statsmodels model involves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data import variables
from .._data.formula import Formula
from .._data.source import Source
from .._fit.dependence import Serial, TwoWay
from .._fit.fit import Fit
from .._fit.specification import Specification
from .._fit.whiteners import UNCORRELATED, Whitener
from .._types import Floats, Ints
from .covariance import (
    Declared,
    Structure,
    covariance_options,
    covariance_type,
    read_dependence,
    structure_of,
)
from .refusals import Refusal, check_ordinary_fit
from .weights import Weighting


class Reader(ABC):
    """Turns one class of statsmodels result into a `Fit`.

    A subclass implements `_fit`, and overrides whichever of the hooks above it its class needs.
    Without a `given` result, the model has just been built from `data`.
    """

    def __init__(self, model: Any, given: Any, data: Any, declared: Declared) -> None:
        self.model, self.given, self._data, self._declared = model, given, data, declared
        self.result = getattr(given, "_results", given)

    def read(self) -> Fit:
        check_ordinary_fit(self.model, self.result)
        self._check()
        return self._fit(self._specification())

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        """Return the model's other arguments, with any values for its rows put through `spread`."""
        return {}

    def from_formula(self, text: str, **arguments: Any) -> Any:
        return type(self.model).from_formula(text, **arguments)

    def with_columns(self, names: Sequence[str], columns: Floats) -> Any:
        """Return the model with more columns in its design."""
        model = self.model
        design, names = np.hstack([model.exog, columns]), [*model.exog_names, *names]
        response = model.data.orig_endog
        if isinstance(response, pd.Series | pd.DataFrame):
            labelled = pd.DataFrame(design, model.data.row_labels, names)
            return type(model)(response, labelled, **self.arguments(np.asarray))
        other = type(model)(response, design, **self.arguments(np.asarray))
        other.exog_names[:] = names
        return other

    def fitted(self, model: Any, **options: Any) -> Any:
        """Fit another model as this one was fitted. The `options` may hold `start_params`."""
        return model.fit(
            **options, **({} if self.result is None else covariance_options(self.result))
        )

    def measures(self, result: Any) -> dict[str, float]:
        """Return the figures by which users compare two fits of this class."""
        return {"AIC": float(result.aic)}

    @property
    def _name(self) -> str:
        return type(self.model).__name__

    def _check(self) -> None:  # noqa: B027
        """Raise `Refusal` for a feature of this class that cannot be honoured."""

    def _weighting(self, response: Floats) -> Weighting:
        return Weighting(np.ones(len(response)))

    def _offset(self) -> Floats | None:
        return None

    def _structure(self, source: Source) -> Structure:
        return structure_of(self.result, source)

    def _whitener(self, rows: Ints) -> Whitener:
        """Return the correlation by which the model weights these of its rows."""
        return UNCORRELATED

    @abstractmethod
    def _fit(self, spec: Specification) -> Fit:
        """Return the whitened residuals at the fitted parameters."""

    def _predictor(self, spec: Specification) -> Floats:
        predictor = spec.design @ np.asarray(self.result.params, dtype=float)
        return predictor if spec.offset is None else predictor + spec.offset

    def _specification(self, left_out: Ints | None = None) -> Specification:
        """Describe the model on the rows that have weight, less those `left_out`."""
        model, offset = self.model, self._offset()
        response, design = read_only(model.endog, "response"), read_only(model.exog, "design")
        weighting = self._weighting(response).without(left_out)
        rows, notes = weighting.rows, list(weighting.notes)
        if rows is not None:
            response, design = response[rows], design[rows]
            offset = None if offset is None else offset[rows]

        formula = Formula.of(model)
        source = Source(model, formula, self._data, rows, is_fresh=self.result is None)
        names = list(model.exog_names)
        if formula is None:
            found = variables.from_design(design, names, range(design.shape[1]))
        else:
            found = variables.from_formula(formula, source, design, names)
            notes += variables.text_notes(formula, source)
        if source.n_dropped:
            notes.insert(0, f"Rows dropped by the fit for missing values: {source.n_dropped:,}.")

        declared = self._declared
        dependence = declared.known or read_dependence(
            self._structure(source), declared, source, response
        )
        if weighting.repeats is not None and isinstance(dependence, Serial | TwoWay):
            raise Refusal(
                f"{dependence.description} rows with freq_weights this large",
                "fit one row for each pattern, with the counts as var_weights",
            )

        response_name = model.endog_names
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
            response_name=str(
                response_name[0] if isinstance(response_name, list) else response_name
            ),
            formula=None if formula is None else formula.text,
            robust_covariance=covariance_type(self.result).startswith("hc"),
            notes=tuple(notes),
        )


def read_only(values: Any, role: str) -> Floats:
    """View one of the model's arrays as float64, in a way that cannot change it."""
    view = np.asarray(values, dtype=float).view()
    if not np.isfinite(view).all():
        raise ValueError(
            f"There are NaN or infinite values in the model's {role}, so its fit is not usable. "
            "Remove those rows, or fit with missing='drop'."
        )
    view.flags.writeable = False
    return view
