"""Testing a nonlinear curve as the model that is linear in its derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from statsmodels_gof._models.fit import Estimator, Fit
from statsmodels_gof._models.readers.detached import with_design
from statsmodels_gof._models.readers.linear import LeastSquares
from statsmodels_gof._models.readers.refitting import RefittingReader
from statsmodels_gof._models.readers.weights import Weighting, by_precision
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._models.whiteners import InverseRoot, Whitener
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.types import Floats, Ints

from .curves import CurveFit
from .derivatives import jacobian
from .rows import OutsideReader, variables_of

_FARTHEST = 0.3  # how far the parameters may be from the optimum, in standard errors


class CurveReader(OutsideReader, RefittingReader):
    """The reader of a nonlinear curve, by its Gauss-Newton linearisation."""

    has_alternatives = False
    model: CurveFit

    def with_columns(self, names: Sequence[str], columns: Floats) -> CurveFit:
        """Return the curve plus the columns, each with a coefficient of its own."""
        curve = self.model
        return replace(
            curve,
            params=pd.concat([curve.params, pd.Series(0.0, list(names))]),
            _function=partial(_with_terms, curve._function, columns),
            _bounds=np.hstack([curve._bounds, np.outer([-np.inf, np.inf], np.ones(len(names)))]),
        )

    def unrecorded_options(self) -> list[dict[str, Any]]:
        return []

    def fitted(self, model: Any, **options: Any) -> CurveFit:
        start = np.clip(model.params.to_numpy(), *model._bounds)
        found = optimize.least_squares(
            model._residuals,
            start,
            lambda point: jacobian(model._residuals, point),
            model._bounds,
            x_scale="jac",
            gtol=None,
            max_nfev=200,
        )
        return replace(model, params=pd.Series(found.x, model.params.index))

    def measures(self, result: Any) -> dict[str, float]:
        curve = result if isinstance(result, CurveFit) else self.model
        residuals, count = curve._residuals(curve.params.to_numpy()), len(curve.params)
        return {
            "Parameters": count,
            "Residual SD": float(np.sqrt(residuals @ residuals / (len(residuals) - count))),
        }

    def mean_function(self, spec: Specification, estimator: Estimator) -> None:
        """A curve is kept as a function of its parameters, and not of its variables."""

    @property
    def _name(self) -> str:
        return "Nonlinear least squares"

    def _target(self, response: str) -> Target:
        return Target(null=f"The mean of {response} follows the curve, for some parameters.")

    def _weighting(self, response: Floats) -> Weighting:
        return by_precision(self.model._sds**-2.0)

    def _whitener(self, rows: Ints) -> Whitener:
        return InverseRoot.of_covariance(self.model._sigma, rows)

    def _fit_options(self) -> FitOptions:
        return FitOptions("sigma")

    def _fit(self, spec: Specification) -> Fit:
        """Regress on the Jacobian, leaving out parameters that are held on their bounds."""
        curve, rows = self.model, spec.source.model_rows()
        fitted, design = (
            curve.fittedvalues[rows],
            jacobian(curve._function, curve.params.to_numpy())[rows],
        )
        columns = {name: values.iloc[rows] for name, values in curve._variables.items()}
        variables, messages = variables_of(columns, fitted, spec.response)
        scale = 1.0 if curve._has_absolute_sigma else None
        spec = replace(spec, variables=variables, stated_scale=scale).with_notes(
            *curve._notes, *messages
        )
        fit = LeastSquares().fit(with_design(spec, design, fitted))

        is_held = self._on_bounds(fit, spec.response - fitted)
        if not is_held.any():
            return fit
        note = notes.parameters_on_bounds(curve.params.index[is_held])
        return LeastSquares().fit(with_design(spec.with_notes(note), design[:, ~is_held], fitted))

    def _on_bounds(self, fit: Fit, errors: Floats) -> np.ndarray:
        """Mark the parameters that one bounded Gauss-Newton step leaves on a bound.

        A long step means that the curve is not at its optimum, and is refused.
        """
        sd = np.sqrt(fit.rss / fit.df_resid)
        design = fit.hat.coordinates(fit.whitened(fit.spec.design)) / sd
        lengths = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        room = (self.model._bounds - self.model.params.to_numpy()) * lengths
        room[1] = np.maximum(room[1], room[0] + 1e-12)
        step = optimize.lsq_linear(
            design / lengths, fit.hat.coordinates(fit.whitened(errors)) / sd, room, "bvls"
        )
        if (distance := np.linalg.norm(design / lengths @ step.x)) > _FARTHEST:
            raise InfeasibleTestError(reasons.curve_not_at_optimum(float(distance)))
        return step.active_mask != 0


def _with_terms(function: Callable[[Floats], Floats], columns: Floats, point: Floats) -> Floats:
    own, added = np.split(point, [len(point) - columns.shape[1]])
    return function(own) + columns @ added
