"""M-estimators (`RLM`) and quantile regression (`QuantReg`).

Both solve X' psi(residuals) = 0. The slope of the mean of psi in the fitted value depends on the
spread of the errors, which may vary, so that slope is estimated along the variables.
"""

import inspect
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.distributions.counts import Binomial
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import (
    Estimator,
    Fit,
    StandardisedResiduals,
    linearised,
    not_converged,
    validate_not_exact,
)
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.linalg import column_space
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .covariance import ErrorStructure
from .refitting import RefittingReader
from .smoothing import expected, simple_curves

_NEAR = 0.3  # the share of rows by which the density at a quantile is judged
_FEWEST_BEYOND = 5  # the fewest rows that must be expected on each side of the quantile
_MOST_TIED = 0.02  # the largest share of rows that may be tied at the fitted quantile
_REWEIGHTINGS = 200  # the most steps of iteratively reweighted least squares
_STEP_MULTIPLES = np.geomspace(
    1 / 8, 4, 16
)  # the multiples of a Newton step that a line search tries


class _Location(Estimator):
    """The base of the estimators that solve X' psi(y - Xb) = 0, whose residuals are psi, scaled."""

    def fit(self, spec: Specification, start: Floats | None = None) -> Fit:
        with quietly():
            predictor = self._estimate(spec.response, column_space(spec.design), start)
        return self.at(spec, predictor)

    def at(self, spec: Specification, predictor: Floats) -> Fit:
        """Linearise at fitted values, refusing any that do not solve the estimating equations."""
        validate_not_exact(spec.response - predictor, 1e-9 * float(np.linalg.norm(spec.response)))
        residuals, root_weights = self.residuals_and_weights(spec, predictor)
        basis = column_space(spec.design)
        self._validate_solves(spec.response - predictor, residuals, basis)
        return linearised(spec, self, predictor, residuals, root_weights)

    def mean(self, predictor: Floats) -> Floats:
        return predictor

    def working_residuals(self, fit: Fit) -> Floats:
        return fit.spec.response - fit.predictor

    def simulate(
        self, fit: Fit, predictor: Floats, row_ranks: Ints, rng: np.random.Generator
    ) -> Floats:
        """Draw a response that keeps the size of each residual, and gives it a random sign."""
        chances = np.asarray(fit.distribution.theta[0])
        is_above = fit.distribution.responses(chances, row_ranks, rng)
        return predictor + np.where(is_above, 1, -1) * np.abs(self.working_residuals(fit))

    def damped_step(self, fit: Fit, start: Floats, step: Floats) -> tuple[Floats, Floats, Floats]:
        """Scale a Newton step by a line search, to just before the score along it changes sign.

        A bounded psi hides how far away the solution is, so the step may also be lengthened.
        """
        errors = fit.spec.response - start
        scores = np.array([step @ self._psi(errors - share * step) for share in _STEP_MULTIPLES])
        step = step * _STEP_MULTIPLES[np.argmax(np.append(scores[1:], 0) <= 0)]
        return step, *self.residuals_and_weights(fit.spec, start + step)

    @abstractmethod
    def _psi(self, errors: Floats) -> Floats:
        """Return the estimating function psi of each error: the derivative of the loss."""

    @abstractmethod
    def _estimate(self, response: Floats, basis: Floats, start: Floats | None) -> Floats:
        """Return the fitted values on an orthonormal design."""

    @abstractmethod
    def _validate_solves(self, errors: Floats, psi: Floats, basis: Floats) -> None:
        """Refuse a fit at which the estimating equations are not close to zero."""


class Robust(_Location):
    """An M-estimator, whose scale keeps its fitted ratio to the median absolute residual.

    A redescending one has several solutions, so a refit starts from the fitted `predictor`.
    """

    def __init__(self, norm: Any, ratio: float, predictor: Floats) -> None:
        self._norm, self._ratio, self._fitted = norm, ratio, predictor

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        """Return psi over its root mean square, and root weights from the smoothed slope of psi."""
        errors = spec.response - predictor
        scale = self._scale(errors)
        psi = self._norm.psi(errors / scale)
        # A difference, as some norms' own derivative ignores their jumps.
        slopes = (self._norm.psi(errors / scale + 0.25) - self._norm.psi(errors / scale - 0.25)) * 2
        sd = np.sqrt(np.mean(psi**2))
        return psi / sd, expected(slopes, simple_curves(spec, predictor)) / (scale * sd)

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        """Return twice the norm's loss at the fitted scale. For a small error it is the square."""
        scale = self._scale(spec.response - self._fitted)
        return np.asarray(2 * scale**2 * self._norm.rho((spec.response - predictor) / scale))

    def standardised(self, fit: Fit) -> StandardisedResiduals:
        errors = self.working_residuals(fit)
        return StandardisedResiduals(errors - errors.mean(), slopes=0.0, share_shape=True)

    def distribution(self, fit: Fit) -> FittedDistribution:
        """Return the distribution that gives each residual a random (Rademacher) sign."""
        return replace(
            _sides(0.5, 2 * fit.residuals, fit.n_rows),
            variances=fit.residuals**2,
            notes=(notes.symmetric_errors_assumed(),),
        )

    def _psi(self, errors: Floats) -> Floats:
        return self._norm.psi(errors / self._scale(errors))

    def _estimate(self, response: Floats, basis: Floats, start: Floats | None) -> Floats:
        """Return the fitted values, by iteratively reweighted least squares.

        RLM cannot be held to a given rule for its scale in every release.
        """
        predictor = basis @ ((self._fitted if start is None else start) @ basis)
        for _ in range(_REWEIGHTINGS):
            errors = response - predictor
            weighted = basis.T * self._norm.weights(errors / self._scale(errors))
            step = basis @ np.linalg.lstsq(weighted @ basis, weighted @ errors)[0]
            predictor = predictor + step
            if np.sqrt(np.mean(step**2)) < 1e-7 * self._scale(errors):
                break
        return predictor

    def _scale(self, errors: Floats) -> float:
        return float(self._ratio * np.median(np.abs(errors)))

    def _validate_solves(self, errors: Floats, psi: Floats, basis: Floats) -> None:
        if np.linalg.norm(psi @ basis) > 0.2:
            raise not_converged()


class Quantile(_Location):
    """The estimator of a regression quantile, with psi(e) = level - 1 if e <= 0, else level."""

    def __init__(self, level: float) -> None:
        self.level, self._sd = level, np.sqrt(level * (1 - level))

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        """Return standardised psi, and root weights from a kernel estimate of the density at 0."""
        errors = spec.response - predictor
        sizes = np.abs(errors)
        psi = self._psi(errors)
        psi[_interpolated(sizes, spec.design.shape[1])] = 0
        width = np.quantile(sizes, min(_NEAR, 2 * self.level, 2 - 2 * self.level))
        width = max(width, 1e-9 * sizes.mean())
        kernel = np.exp(-((errors / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
        return psi / self._sd, expected(kernel, simple_curves(spec, predictor)) / self._sd

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        """Return twice the check loss, which for the median is the absolute error."""
        errors = spec.response - predictor
        return 2 * errors * self._psi(errors)

    def distribution(self, fit: Fit) -> FittedDistribution:
        return _sides(1 - self.level, 1 / self._sd, fit.n_rows)

    def has_rare_events(self, fit: Fit) -> bool:
        return True  # the chance of each side is known exactly

    def _psi(self, errors: Floats) -> Floats:
        return np.where(errors > 0, self.level, self.level - 1)

    def _estimate(self, response: Floats, basis: Floats, start: Floats | None) -> Floats:
        from statsmodels.regression.quantile_regression import QuantReg

        # statsmodels' tolerances are absolute.
        unit, design = response.std() or 1.0, basis * np.sqrt(len(basis))
        return unit * design @ QuantReg(response / unit, design).fit(self.level).params

    def _validate_solves(self, errors: Floats, psi: Floats, basis: Floats) -> None:
        n_rows, rank = basis.shape
        if n_rows * min(self.level, 1 - self.level) < _FEWEST_BEYOND:
            raise InfeasibleTestError(reasons.quantile_too_extreme(_FEWEST_BEYOND, self.level))
        n_tied = np.count_nonzero(np.abs(errors) < 1e-4 * np.abs(errors).mean())
        if n_tied > rank + 2 + _MOST_TIED * n_rows:
            raise InfeasibleTestError(reasons.ties_at_quantile(int(n_tied)))
        # The rows on the fit could lie on either side of it.
        slack = np.linalg.norm(basis[psi == 0], axis=1).sum() + n_tied / np.sqrt(n_rows)
        if np.linalg.norm(psi @ basis) > 0.3 + slack / self._sd:
            raise not_converged()


def _interpolated(sizes: Floats, count: int) -> np.ndarray:
    """Mark the rows that the fit passes through, which statsmodels' iteration only approaches."""
    nearest = np.partition(sizes, count)[count - 1] if count < len(sizes) else 0.0
    return sizes <= min(nearest * (1 + 1e-6), 1e-2 * np.median(sizes))


def _sides(chance: float, inverse_sd: Floats | float, n_rows: int) -> FittedDistribution:
    """Return the Bernoulli distribution of whether a row lies above the fit."""
    from statsmodels.genmod.families.links import Identity

    theta = np.full(n_rows, chance), 1.0
    return FittedDistribution(Binomial(Identity()), theta, chance, inverse_sd)


class _LocationReader(RefittingReader):
    """The base of the readers of `RLM` and `QuantReg`."""

    def _structure(self, source: Source) -> ErrorStructure:
        return ErrorStructure()  # their kinds of covariance all assume independence


class RobustReader(_LocationReader):
    """The reader of `RLM`: an M-estimator with any norm, such as the Huber loss."""

    takes_start = True

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        return {"M": self.model.M}

    def unrecorded_options(self) -> list[dict[str, Any]]:
        """List the ways in which the scale may have been estimated.

        A scale that was not updated is that of least squares, or one that was given.
        """
        scale = self.result.fit_options.get("scale_est", "mad")
        fixed = {"start_scale": self.result.scale, "update_scale": False}
        if scale == "fixed":
            return [fixed]
        held = {"scale_est": scale, "update_scale": False, "start_params": None}
        can_fix = "start_scale" in inspect.signature(self.model.fit).parameters
        options = [{"scale_est": scale}, held]
        return [*options, fixed] if can_fix else options

    def fitted(self, model: Any, **options: Any) -> Any:
        given = self.result.fit_options
        return model.fit(maxiter=200, cov=given["cov"], conv=given["conv"], **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Robust scale": float(result.scale)}

    def _target(self, response: str) -> Target:
        return Target(
            "centre",
            f"The robust centre of {response} has the form that the model gives it.",
            scale=f"robust, in units of {response}",
        )

    def _fit_options(self) -> FitOptions:
        return FitOptions("rescaled rows", takes_log=True)

    def _fit(self, spec: Specification) -> Fit:
        predictor = self._predictor(spec)
        typical = np.median(np.abs(spec.response - predictor))
        if not (
            typical > 1e-9 * np.abs(spec.response - predictor).mean() and self.result.scale > 0
        ):
            raise InfeasibleTestError(reasons.robust_scale_is_zero())
        return Robust(self.model.M, self.result.scale / typical, predictor).at(spec, predictor)


class QuantileReader(_LocationReader):
    """The reader of `QuantReg`."""

    def fitted(self, model: Any, **options: Any) -> Any:
        return model.fit(self.result.q, **options)

    def unrecorded_options(self) -> list[dict[str, Any]]:
        """Infer the bandwidth rule and the kernel from the bandwidth and the density they gave."""
        from statsmodels.regression import quantile_regression as rules

        result, level, width = self.result, self.result.q, self.result.bandwidth
        errors = np.asarray(result.resid)
        spread = min(np.std(self.model.endog), stats.iqr(errors) / 1.34)
        widths = {
            name: spread * np.ptp(stats.norm.ppf(level + rule(len(errors), level) * np.r_[-1, 1]))
            for name, rule in (
                ("hsheather", rules.hall_sheather),
                ("bofinger", rules.bofinger),
                ("chamberlain", rules.chamberlain),
            )
        }
        densities = {name: np.mean(k(errors / width)) / width for name, k in rules.kernels.items()}
        options = {
            "bandwidth": _nearest(widths, width),
            "kernel": _nearest(densities, 1 / result.sparsity),
        }
        return [options | {"vcov": vcov} for vcov in ("robust", "iid")]

    def measures(self, result: Any) -> dict[str, float]:
        return {"Pseudo R-squared": float(result.prsquared)}

    def _target(self, response: str) -> Target:
        noun = "median" if self.result.q == 0.5 else f"{self.result.q:g} quantile"
        null = f"The {noun} of {response} has the form that the model gives it."
        return Target(noun, null, scale=f"shift of the {noun} of {response}")

    def _fit(self, spec: Specification) -> Fit:
        return Quantile(self.result.q).at(spec, self._predictor(spec))


def _nearest(values: dict[str, float], wanted: float) -> str:
    return min(values, key=lambda name: np.nan_to_num(abs(values[name] - wanted), nan=np.inf))
