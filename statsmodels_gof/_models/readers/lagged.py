"""AutoReg and ARDL, which are least squares on lags."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from statsmodels_gof._models import private
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.specification import FitOptions, Specification
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.types import Floats, Ints

from .covariance import DeclaredDependence, ErrorStructure
from .linear import OLSReader
from .refusals import standard_class

_SEASON = "season"  # the name of the factor that the seasonal dummies form


class AutoRegReader(OLSReader):
    """The reader of `AutoReg`, as a regression on lags whose errors have mean zero given the past.

    `model` is that regression. The rows that only supply lags count as dropped from it, so that
    values for the whole series can be lined up.
    """

    has_alternatives = False  # the lags are on the scale of the response

    def _fit_options(self) -> FitOptions:
        return FitOptions(for_clusters="OLS and cov_type='cluster'", for_time="more lags")

    def __init__(self, model: Any, given: Any, data: Any, declared: DeclaredDependence) -> None:
        from statsmodels.regression.linear_model import OLS

        if model.endog is None or not private.lagged_arrays(model)[1].shape[1]:
            raise UnsupportedModelError(reasons.no_data_or_terms(type(model).__name__))
        self._series = model
        labels = model.data.row_labels
        response: Any
        design: Any
        response, design = private.lagged_arrays(model)
        if labels is not None:
            index = labels[model.hold_back :]
            response, design = pd.Series(response, index), pd.DataFrame(design, index)
        regression = OLS(response, design)
        regression.data.xnames, regression.data.ynames = list(model.exog_names), model.endog_names
        missing = list(getattr(model.data, "missing_row_idx", []))
        given_rows = np.delete(np.arange(len(model.endog) + len(missing)), missing)
        regression.data.missing_row_idx = sorted([*missing, *given_rows[: model.hold_back]])
        self._n_missing = len(missing)
        super().__init__(regression, given, data, declared)

    def measures(self, result: Any) -> dict[str, float]:
        """Return those of OLS. AutoReg's residuals use `predict`, which fails on some indexes."""
        from statsmodels.regression.linear_model import OLS

        return super().measures(OLS(*private.lagged_arrays(result.model)).fit())

    def with_columns(self, names: Sequence[str], columns: Floats) -> Any:
        series = self._series
        own = [] if series.exog is None else series.exog_names[-series.exog.shape[1] :]
        exog = self._beside(series.exog, own, names, columns)
        return standard_class(series)(self._response, series.ar_lags, exog=exog, **self._terms())

    def unrecorded_options(self) -> list[dict[str, Any]]:
        if self._covariance_type != "HAC":
            return []
        return [{"cov_kwds": options} for options in self._hac_options()]

    def fitted(self, model: Any, **options: Any) -> Any:
        return model.fit(cov_type=self._covariance_type, use_t=self.result.use_t, **options)

    @property
    def _name(self) -> str:
        return standard_class(self._series).__name__

    @property
    def _response(self) -> Any:
        series, labels = self._series, self._series.data.row_labels
        values = np.ravel(series.data.endog)
        return values if labels is None else pd.Series(values, labels, name=series.endog_names)

    def _terms(self) -> dict[str, Any]:
        names = ("trend", "seasonal", "period", "hold_back", "deterministic")
        return {name: getattr(self._series, name) for name in names}

    def _beside(
        self, own: Any, own_names: Sequence[str], names: Sequence[str], added: Floats
    ) -> Any:
        """Return the model's `own` regressors and the `added` ones as one frame, or None."""
        series = self._series
        columns = np.pad(added, [(series.hold_back, 0), (0, 0)])
        columns = columns if own is None else np.hstack([own, columns])
        labelled = pd.DataFrame(columns, series.data.row_labels, [*own_names, *names])
        return None if labelled.empty else labelled

    @cached_property
    def _covariance_type(self) -> str:
        """The `cov_type`, which the results do not keep, recognised by the variances it gives."""
        variances = np.diag(np.asarray(self.result.cov_params()))
        plain = self.model.fit()
        for kind in ("nonrobust", "HC0", "HC1", "HC2", "HC3"):
            theirs = plain if kind == "nonrobust" else plain.get_robustcov_results(kind)
            theirs = np.diag(np.asarray(theirs.cov_params()))
            shares = (1, plain.df_resid / plain.nobs) if kind == "nonrobust" else (1,)
            if any(np.allclose(variances, share * theirs, rtol=1e-7, atol=0) for share in shares):
                return kind
        return "HAC"

    def _hac_options(self) -> Iterator[dict[str, Any]]:
        """Yield, for each form of the Newey-West estimator, the lags nearest to the user's."""
        plain, variance = self.model.fit(), np.asarray(self.result.cov_params())[0, 0]
        influence = self.model.pinv_wexog[0] * np.asarray(plain.resid)
        lags = np.arange(len(influence))
        products = signal.correlate(influence, influence)[lags[-1] :] * np.where(lags, 2, 1)
        uniform = np.cumsum(products)
        for kernel, sums in (("bartlett", np.cumsum(uniform) / (lags + 1)), ("uniform", uniform)):
            for factor in (1, plain.nobs / plain.df_resid):
                nearest = int(np.abs(factor * sums - variance).argmin())
                yield {"maxlags": nearest, "kernel": kernel, "use_correction": bool(factor != 1)}

    @property
    def _has_robust_covariance(self) -> bool:
        return self._covariance_type != "nonrobust"

    def _structure(self, source: Source) -> ErrorStructure:
        is_serial = self._covariance_type == "HAC"
        return ErrorStructure(times=source.row_numbers() if is_serial else None)

    def _seasonal_names(self) -> list[str]:
        """Name the design's seasonal dummies, as statsmodels does."""
        from statsmodels.tsa.deterministic import Seasonality

        if not self._series.seasonal:
            return []
        return list(Seasonality(self._series.period).in_sample(np.arange(1)).columns)

    def _missing_notes(self, n_dropped: int) -> list[Message]:
        """Report only missing rows, and not those dropped because they only supply lags."""
        return [notes.missing_rows(self._n_missing, has_lags=True)] if self._n_missing else []

    def _specification(self, left_out: Ints | None = None) -> Specification:
        """Describe the model, with its seasonal dummies as one factor."""
        spec = super()._specification(left_out)
        note = notes.mean_given_the_past()
        seasonal = self._seasonal_names()
        dummies = [v for v in spec.variables if v.name in seasonal]
        variables = [v for v in spec.variables if v not in dummies]
        if columns := tuple(v.own_columns[0] for v in dummies):
            variables.append(Variable(_SEASON, None, columns, columns, categorical=True))
        return replace(spec.with_notes(note), variables=tuple(variables))


class ARDLReader(AutoRegReader):
    """The reader of `ARDL`, an autoregressive distributed lag model."""

    def with_columns(self, names: Sequence[str], columns: Floats) -> Any:
        series = self._series
        fixed = self._beside(*private.fixed_regressors(series), names, columns)
        exog, order = series.data.orig_exog, series.dl_lags
        return standard_class(series)(
            self._response, series.ar_lags, exog, order or 0, fixed=fixed, **self._terms()
        )
