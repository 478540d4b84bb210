"""Least squares: its estimator, and the readers of OLS, WLS and GLS."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from statsmodels_gof._models.distributions.continuous import Gaussian
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import (
    Estimator,
    Fit,
    StandardisedResiduals,
    validate_enough_rows,
    validate_not_exact,
)
from statsmodels_gof._models.hat_matrix import hat_matrix
from statsmodels_gof._models.specification import FitOptions, Specification
from statsmodels_gof._models.whiteners import InverseRoot, Whitener
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.linalg import has_constant
from statsmodels_gof._utils.types import Floats, Ints

from .reader import read_only
from .refitting import RefittingReader
from .weights import Weighting, by_precision


class LeastSquares(Estimator):
    """Ordinary, weighted or generalised least squares."""

    is_linear_in_response = has_raw_residuals = may_be_normal = predicts_response = True

    def fit(self, spec: Specification, start: Floats | None = None) -> Fit:
        """Solve the problem afresh: statsmodels loses digits on ill-scaled designs."""
        root_weights = spec.weights if (spec.weights == 1).all() else np.sqrt(spec.weights)
        hat = hat_matrix(spec, spec.design, root_weights)
        validate_enough_rows(spec, hat.rank)
        response = spec.without_offset(spec.response)
        centre = response.mean() if has_constant(spec.design) else 0.0
        residuals = response - centre
        residuals *= root_weights
        rounding = (
            1e-11 * np.linalg.norm(residuals) + 2e-15 * abs(centre) * spec.weights.sum() ** 0.5
        )
        residuals = spec.whitener.apply(residuals)
        residuals -= hat.project(residuals)
        validate_not_exact(residuals, float(rounding))
        return Fit(spec, self, residuals, root_weights, hat)

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        root_weights = np.sqrt(spec.weights)
        return (spec.response - predictor) * root_weights, root_weights

    def mean(self, predictor: Floats) -> Floats:
        return predictor

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        return spec.weights * (spec.response - predictor) ** 2

    def working_residuals(self, fit: Fit) -> Floats:
        return fit.unwhitened(fit.residuals)

    def standardised(self, fit: Fit) -> StandardisedResiduals:
        return StandardisedResiduals(fit.residuals, slopes=0.0, share_shape=True)

    def distribution(self, fit: Fit) -> FittedDistribution:
        from statsmodels.genmod.families.links import Identity

        variance = fit.rss / fit.df_resid
        theta = 0.0, np.log(variance), 1.0
        assumed = (notes.normal_errors_assumed(),)
        return FittedDistribution(Gaussian(Identity()), theta, 0.0, 1.0, variance, notes=assumed)


class OLSReader(RefittingReader):
    """The reader of `OLS`. Like OLS itself, it ignores any stored `weights=` and `offset=`."""

    robust_cov_type = "HC3"

    def unrecorded_options(self) -> list[dict[str, Any]]:
        return []

    def measures(self, result: Any) -> dict[str, float]:
        own = {
            "Residual SD": float(np.sqrt(result.ssr / result.df_resid)),
            "R-squared": float(result.rsquared),
        }
        return own | super().measures(result)

    def _fit_options(self) -> FitOptions:
        return FitOptions("WLS", takes_log=True, has_robust_fit=self._name == "OLS")

    def _fit(self, spec: Specification) -> Fit:
        fit = LeastSquares().fit(spec)
        return fit if self.result is None else _compared_with(self.result, fit)


class WLSReader(OLSReader):
    """The reader of `WLS`, whose weights are precisions."""

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        return {"weights": spread(np.ones(len(self.model.endog)) * self.model.weights)}

    def _weighting(self, response: Floats) -> Weighting:
        return by_precision(np.ones(len(response)) * read_only(self.model.weights, "weights"))


class GLSReader(OLSReader):
    """The reader of `GLS`, whose `sigma` is split into precisions and a correlation matrix."""

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        return {"sigma": self.model.sigma}  # which statsmodels wants for the kept rows alone

    def _whitener(self, rows: Ints) -> Whitener:
        return InverseRoot.of_covariance(self.model.sigma, rows)

    def _weighting(self, response: Floats) -> Weighting:
        sigma = 1.0 if self.model.sigma is None else self.model.sigma
        variances = np.diag(sigma) if np.ndim(sigma) == 2 else sigma
        return by_precision(read_only(np.ones(len(response)) / variances, "weights"))


def _compared_with(result: Any, fit: Fit) -> Fit:
    """Add a note if statsmodels' coefficients do not solve the least-squares problem."""
    spec = fit.spec
    theirs = spec.design @ np.asarray(result.params, dtype=float)
    theirs -= spec.response
    theirs = fit.whitened(theirs)
    excess = abs(theirs @ theirs / fit.rss - 1)
    if excess > 1e-9 and not _solves_again(result):
        raise ValueError(
            "The model's arrays have changed since it was fitted: statsmodels keeps the caller's "
            "own, and they were edited in place. Fit the model again."
        )
    if excess <= 1e-3:
        return fit
    note = notes.inaccurate_coefficients()
    return replace(fit, spec=spec.with_notes(note))


def _solves_again(result: Any) -> bool:
    """Tell whether the stored pseudoinverse still maps the model's arrays to its coefficients."""
    model, params = result.model, np.asarray(result.params, dtype=float)
    inverse = getattr(model, "pinv_wexog", None)
    if inverse is None or getattr(model.data, "frame", None) is not None:
        return True  # a formula builds arrays of its own
    response, fitted = model.whiten(model.endog), model.whiten(model.exog @ params)
    rows = np.linalg.norm(inverse, axis=1)
    condition = np.linalg.norm(model.wexog) * np.linalg.norm(rows)
    rounding = 100 * np.finfo(inverse.dtype).eps * condition * np.linalg.norm(response)
    slack = rows * (rounding + 1e-3 * np.std(response - fitted))
    return all((np.abs(inverse @ now - params) <= slack).all() for now in (response, fitted))
