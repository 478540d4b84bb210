"""A fitted model as plain arrays."""

import copy
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import InfeasibleTestError
from .._linalg import column_space, has_constant
from .._readers.glm.families import ResponseModel, has_rare_events
from .._readers.glm.separation import check_not_separated
from .._types import Floats
from .specification import Specification

MIN_RESIDUAL_DF = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """A specification and its residuals, whitened so that the model gives them one variance.

    A departure f from the linear predictor shows in `residuals` as `root_weights` times f.
    `basis` is an orthonormal basis of the whitened design, to which they are orthogonal.
    """

    spec: Specification
    residuals: Floats
    root_weights: Floats
    basis: Floats
    glm_predictor: Floats | None = None

    @property
    def predictor(self) -> Floats:
        """The fitted linear predictor, with any offset."""
        if self.glm_predictor is not None:
            return self.glm_predictor
        return self.spec.response - self.residuals / self.root_weights

    @property
    def n_rows(self) -> int:
        return len(self.residuals)

    @property
    def nobs(self) -> int:
        return self.spec.nobs

    @property
    def df_resid(self) -> int:
        return self.nobs - self.basis.shape[1]

    @cached_property
    def total(self) -> float:
        """The residual sum of squares."""
        return float(self.residuals @ self.residuals)

    def variance(self, totals: Floats) -> Floats:
        """Turn sums of squares into residual variances, which a degenerate draw leaves positive."""
        return np.maximum(totals, 1e-12 * self.total) / self.df_resid

    def leverage(self) -> Floats:
        leverage: Floats = np.einsum("ij,ij->i", self.basis, self.basis)
        return leverage

    def per_observation(self, whitened: Floats) -> Floats:
        """Undo the factor by which a row's repeats enlarge its residual."""
        return whitened if self.spec.repeats is None else whitened / np.sqrt(self.spec.repeats)

    @cached_property
    def mean(self) -> Floats:
        """A GLM's fitted means."""
        return self.spec.family.link.inverse(self.predictor)

    @cached_property
    def has_rare_events(self) -> bool:
        spec = self.spec
        if spec.family is None:
            return False
        return has_rare_events(spec.family, spec.response, self.mean, spec.weights, spec.repeats)

    @cached_property
    def response_model(self) -> ResponseModel:
        """The fitted law of a GLM's responses."""
        pearson = self.per_observation(self.residuals) * np.sqrt(self.nobs / self.df_resid)
        return ResponseModel(
            self.spec.family, self.mean, self.spec.weights, pearson, self.spec.repeats
        )

    def refit(self, **changes: Any) -> "Fit":
        """Fit the specification again with some of its fields changed."""
        spec = replace(self.spec, **changes)
        if spec.family is None:
            return least_squares(spec)

        from statsmodels.genmod.generalized_linear_model import GLM

        design = column_space(spec.design, np.ones(self.n_rows))
        family = copy.deepcopy(spec.family)
        family.n = 1  # a binomial keeps its first fit's trials, which are in the weights by now
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `generalized` turns their causes into errors
            model = GLM(spec.response, design, family, spec.offset, var_weights=spec.total_weights)
            predictor = design @ model.fit().params
        return generalized(spec, predictor if spec.offset is None else predictor + spec.offset)


def least_squares(spec: Specification) -> Fit:
    """Solve the least-squares problem afresh: statsmodels loses digits on ill-scaled designs."""
    root_weights = spec.weights if (spec.weights == 1).all() else np.sqrt(spec.weights)
    basis = column_space(spec.design, root_weights)
    _check_rows(spec, basis.shape[1])
    centre = spec.response.mean() if has_constant(spec.design) else 0.0
    residuals = spec.response - centre
    residuals *= root_weights
    rounding = 1e-11 * np.linalg.norm(residuals) + 2e-15 * abs(centre) * spec.weights.sum() ** 0.5
    residuals -= basis @ (residuals @ basis)
    _check_not_exact(residuals, float(rounding))
    return Fit(spec, residuals, root_weights, basis)


def generalized(spec: Specification, predictor: Floats) -> Fit:
    """Linearise a GLM at its fitted linear predictor, refusing one that is not at an optimum."""
    family = spec.family
    with np.errstate(over="ignore"):
        mean = family.link.inverse(predictor)
        inverse_sd = np.sqrt(spec.total_weights / np.maximum(family.variance(mean), 1e-300))
        slope = np.abs(np.nan_to_num(family.link.inverse_deriv(predictor)))
    # The floor keeps rows whose mean has rounded to its bound from dividing by zero.
    root_weights = np.maximum(slope * inverse_sd, 1e-100)
    pearson = (spec.response - mean) * inverse_sd
    if not (np.isfinite(pearson).all() and np.isfinite(root_weights).all()):
        raise not_converged()
    basis = column_space(spec.design, root_weights)
    _check_rows(spec, basis.shape[1])
    score = basis.T @ pearson
    explained = basis @ score
    check_not_separated(spec, mean, explained / root_weights)
    _check_not_exact(pearson, 1e-9 * float(np.linalg.norm(spec.response * inverse_sd)))
    # The score's length is the distance to the optimum, in standard errors.
    if score @ score > 0.1**2 * (pearson @ pearson) / spec.nobs:
        raise not_converged()
    return Fit(spec, pearson - explained, root_weights, basis, predictor)


def not_converged() -> InfeasibleTestError:
    return InfeasibleTestError(
        "The coefficients are not at an optimum: the fit has not converged, or its arrays have "
        "changed since it was fitted. Fit it again and, if need be, raise maxiter, centre and "
        "scale the variables, or simplify the model."
    )


def _check_rows(spec: Specification, rank: int) -> None:
    if spec.nobs - rank < MIN_RESIDUAL_DF:
        raise InfeasibleTestError(
            f"Too few rows: a model with {rank} parameters needs at least "
            f"{rank + MIN_RESIDUAL_DF} observations to be tested, and the fit has {spec.nobs}. "
            f"Add rows or drop terms. {' '.join(spec.notes)}".rstrip()
        )


def _check_not_exact(residuals: Floats, rounding: float) -> None:
    if np.linalg.norm(residuals) <= rounding:
        raise InfeasibleTestError(
            "The model fits exactly: its residuals are rounding error, so there is nothing to "
            "test. Check that the response is not constant or computed from the regressors."
        )
