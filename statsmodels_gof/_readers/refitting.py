"""Fitting the user's model again with more terms, and all else as it was."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import as_frame
from .._data.formula import Formula
from .._errors import quietly
from .._fit.fit import Fit
from .._types import Floats
from .covariance import covariance_type
from .reader import Reader

_COVARIANCE_OPTIONS = ("groups", "use_correction", "scale")


class Refitter:
    """`formula` is None for a model that has none, or whose formula does not give its design."""

    def __init__(self, reader: Reader, fit: Fit) -> None:
        self._reader, self._model, self._source = reader, reader.model, fit.spec.source
        self._spec = fit.spec
        formula = Formula.of(self._model)
        self.formula = formula if formula is not None and formula.is_whole else None

    @cached_property
    def original(self) -> Any:
        return self._model.fit() if self._reader.given is None else self._reader.given

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The formula's data, with the rows in the order that they had when it was fitted."""
        frame = as_frame(self._model.data.frame)
        order = self._source.original_order()
        return frame if order is None else frame.iloc[order]

    def with_formula(self, text: str, start: Floats | None) -> Any:
        assert self.formula is not None
        # The fit's dropped rows get NaN, so that they are dropped again whatever dropped them.
        arguments = self._reader.arguments(self._source.before_dropping)
        environment = self.formula.environment()
        with quietly():
            model = type(self._model).from_formula(
                text, self.frame, eval_env=environment, **arguments
            )
        return self._fitted(model, start)

    def with_columns(self, names: Sequence[str], columns: Floats, start: Floats | None) -> Any:
        """`columns` go with the tested rows. Rows that carry no weight get zeros."""
        model = self._model
        added = np.zeros((len(model.exog), len(names)))
        added[self._source.model_rows()] = columns
        design = np.hstack([model.exog, added])
        labelled = pd.DataFrame(design, model.data.row_labels, [*model.exog_names, *names])
        response = model.data.orig_endog
        is_pandas = isinstance(response, pd.Series | pd.DataFrame)
        if not is_pandas:
            labelled = labelled.reset_index(drop=True)
        arguments = self._reader.arguments(np.asarray)
        with quietly():
            refit = type(model)(response, labelled if is_pandas else design, **arguments)
        if not is_pandas:
            refit.exog_names[:] = list(labelled.columns)
        return self._fitted(refit, start)

    def read(self, result: Any) -> Fit:
        """Read a refit, with the clusters that the original was tested with."""
        groups = None
        if (blocks := self._spec.dependence.blocks) is not None:
            groups = np.zeros(len(self._model.exog), dtype=np.intp)
            groups[self._source.model_rows()] = blocks
        return type(self._reader)(result.model, result, None, groups).read()

    def measures(self, result: Any) -> dict[str, float]:
        with quietly():  # a quasi-likelihood has no AIC, and shows a blank
            return self._reader.measures(result)

    def _fitted(self, model: Any, start: Floats | None) -> Any:
        """`start` is a linear predictor on the tested rows, near the one to be found."""
        result = self._reader.result
        options = self._reader.fit_options() if result is not None else {}
        if result is not None and covariance_type(result) != "nonrobust":
            kept = {
                key: value for key, value in result.cov_kwds.items() if key in _COVARIANCE_OPTIONS
            }
            if "adjust_df" in result.cov_kwds:
                kept["df_correction"] = result.cov_kwds["adjust_df"]
            is_plain = covariance_type(result).startswith("hc")
            options |= {"cov_type": result.cov_type, "cov_kwds": {} if is_plain else kept}
        if result is not None:
            options["use_t"] = result.use_t
        # Levels that were left out have no start, so statsmodels' own serves.
        if start is not None and len(np.unique(rows := self._source.model_rows())) == len(
            model.exog
        ):
            design, target = model.exog[rows], self._spec.without_offset(start)
            units = np.maximum(np.abs(design).max(axis=0), 1e-300)
            options["start_params"] = np.linalg.lstsq(design / units, target)[0] / units
        with quietly():  # reading the result turns their causes into errors
            return model.fit(**options)
