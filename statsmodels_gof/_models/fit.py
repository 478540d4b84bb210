"""One regression as plain arrays (`Fit`), and the interface for estimating it (`Estimator`)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.types import Floats, Ints

from .distributions.fitted import FittedDistribution
from .hat_matrix import HatMatrix, hat_matrix
from .specification import Specification

MIN_RESIDUAL_DF = 3  # the fewest residual degrees of freedom with which a fit is tested
# Fewer residual degrees of freedom allow too few patterns of signs, and say too little of any one
# row's variance.
_FEW_RESIDUAL_DF = 10
_HALVINGS = 12  # the most times that a Newton step is halved


@dataclass(frozen=True, eq=False)
class StandardisedResiduals:
    """Residuals over the standard deviations that the model gives them, up to one factor.

    `slopes` are the derivatives d sd / d mean of those standard deviations. If the errors
    `share_shape`, they have one distribution in all rows. For additive errors those are 0 and True,
    and for a Poisson count 1 / (2 sd) and False.
    """

    residuals: Floats
    slopes: Floats | float
    share_shape: bool


class Estimator(ABC):
    """The fitting method of a class of models. It uses plain arrays, so workers can run it too.

    The attributes are its capabilities, by which other packages choose what to do with a fit.
    """

    # One projection refits the model exactly, with any terms or weights. Nothing is iterated.
    is_linear_in_response: ClassVar[bool] = False
    # A residual is the response less its fitted value, so it can be plotted, or its sign flipped.
    has_raw_residuals: ClassVar[bool] = False
    # The errors may be normal, so that F and t distributions and a test of normality apply.
    may_be_normal: ClassVar[bool] = False
    # `mean` gives the expected response itself, which can be compared with observed means.
    predicts_response: ClassVar[bool] = False
    has_link = False  # whether it is a GLM whose link is not the identity
    direction = 1.0  # -1 if the response falls as the linear predictor rises

    @abstractmethod
    def fit(self, spec: Specification, start: Floats | None = None) -> "Fit":
        """Estimate the parameters afresh, starting near a linear predictor if one is given."""

    @abstractmethod
    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        """Return the residuals, scaled to one variance, and the root weights at a linear predictor.

        The design is not projected out, and any correlation is left in. `linearised` does both.
        """

    @abstractmethod
    def mean(self, predictor: Floats) -> Floats:
        """Apply the inverse link, which gives the units in which a summary states a departure."""

    def damped_step(
        self, fit: "Fit", start: Floats, step: Floats
    ) -> tuple[Floats, Floats, Floats] | None:
        """Damp a Newton step, and return it with the residuals and root weights at its end.

        A step overshoots where the mean is far off, or leaves the link's domain. It is halved in
        each row until the root weight is within a factor e of the fit's. None means that this
        failed.
        """
        for _ in range(_HALVINGS):
            residuals, root_weights = self.residuals_and_weights(fit.spec, start + step)
            is_far = ~(np.abs(np.log(root_weights / fit.root_weights)) < 1) | np.isnan(residuals)
            if not is_far.any():
                return step, residuals, root_weights
            step = np.where(is_far, step / 2, step)
        return None

    def alternatives(self) -> dict[str, "Estimator"]:
        """Return the same model with other links that are in common use, by the links' names."""
        return {}

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        """Return each row's deviance at a linear predictor, or the loss that stands in for it."""
        raise InfeasibleTestError(reasons.no_deviance(spec.model_name))

    def working_residuals(self, fit: "Fit") -> Floats | None:
        """Return the responses less their fitted values, on the scale of the linear predictor.

        Only lagged responses need them. None means that the response has no place on that scale,
        as a survival time has not.
        """
        return None

    def distribution(self, fit: "Fit") -> FittedDistribution:
        """Return the fitted distribution, from which the parametric bootstrap draws."""
        raise InfeasibleTestError(reasons.cannot_draw_responses(fit.spec.model_name))

    def simulate(
        self, fit: "Fit", predictor: Floats, row_ranks: Ints, rng: np.random.Generator
    ) -> Floats:
        """Draw a response at another linear predictor.

        This is not called for an estimator that `has_raw_residuals`, whose errors are just added.
        """
        return fit.distribution.responses(predictor, row_ranks, rng)

    def standardised(self, fit: "Fit") -> StandardisedResiduals:
        """Return the residuals over their standard deviations, if the model gives them any."""
        raise InfeasibleTestError(reasons.no_variance_function(fit.spec.model_name))

    def has_rare_events(self, fit: "Fit") -> bool:
        """Tell whether the residuals are so skewed that only parametric draws imitate them."""
        return False


@dataclass(frozen=True, eq=False)
class Fit:
    """One fitted regression: its specification, estimator, whitened residuals and hat matrix.

    If the model is right, the whitened errors are uncorrelated and have one variance.

    A departure f from the linear predictor shows in `residuals` as `whitened(f)`, which for
    uncorrelated rows is `root_weights` times f. The residuals are orthogonal to the whitened
    design, on which `hat` projects.
    """

    spec: Specification
    estimator: Estimator
    residuals: Floats
    root_weights: Floats
    hat: HatMatrix
    given_predictor: Floats | None = None

    @property
    def predictor(self) -> Floats:
        """The fitted linear predictor, with any offset."""
        if self.given_predictor is not None:
            return self.given_predictor
        return self.spec.response - self.unwhitened(self.residuals)

    def predictor_after(self, explained: Floats) -> Floats:
        """Return the linear predictor that would take `explained` off the whitened residuals."""
        return self.predictor + self.estimator.direction * self.unwhitened(explained)

    def whitened(self, functions: Floats) -> Floats:
        """Return how changes to the linear predictor, one a column, would move the residuals."""
        return self.spec.whitener.apply((functions.T * self.root_weights).T)

    def unwhitened(self, residuals: Floats) -> Floats:
        """Put residuals, one vector or one a column, on the scale of the linear predictor."""
        return (self.spec.whitener.undone(residuals).T / self.root_weights).T

    @property
    def n_rows(self) -> int:
        return len(self.residuals)

    @property
    def nobs(self) -> int:
        return self.spec.nobs

    @property
    def df_resid(self) -> int:
        return self.nobs - self.hat.rank

    @cached_property
    def has_intercept(self) -> bool:
        """Whether the model fits a constant, by a column of its own or by a factor's levels."""
        left = self.hat.residualise(self.whitened(np.ones(self.n_rows)))
        return bool(left @ left < 1e-6 * (self.root_weights @ self.root_weights))

    @cached_property
    def rss(self) -> float:
        """The residual sum of squares."""
        return float(self.residuals @ self.residuals)

    def variance(self, totals: Floats) -> Floats:
        """Turn sums of squares into residual variances, floored above zero."""
        return np.maximum(totals, 1e-12 * self.rss) / self.df_resid

    def variation(self, values: Floats) -> float:
        """Return the weighted sum of squares, about its mean, of a part of the predictor."""
        weights = self.root_weights**2
        return float(weights @ (values - np.average(values, weights=weights)) ** 2)

    def variance_left(self) -> Floats:
        """Return one minus leverage: the share of an error's variance that its residual keeps.

        It is infinite for a row that the model fits exactly, so that dividing by it gives zero.
        """
        left = self.hat.leverage()
        if self.spec.repeats is not None:
            left /= self.spec.repeats
        np.subtract(1, left, out=left)
        left[left < 1e-8] = np.inf
        return left

    def per_observation(self, whitened: Floats) -> Floats:
        """Undo the factor by which a row's repeats enlarge its residual."""
        return whitened if self.spec.repeats is None else whitened / np.sqrt(self.spec.repeats)

    @cached_property
    def distribution(self) -> FittedDistribution:
        return self.estimator.distribution(self)

    @cached_property
    def has_rare_events(self) -> bool:
        return self.estimator.has_rare_events(self)

    @property
    def has_few_rows(self) -> bool:
        return self.df_resid < _FEW_RESIDUAL_DF

    def refit(self, start: Floats | None = None, **changes: Any) -> "Fit":
        """Fit the specification again with some of its fields changed."""
        return self.estimator.fit(replace(self.spec, **changes), start)


def linearised(
    spec: Specification,
    estimator: Estimator,
    predictor: Floats,
    residuals: Floats,
    root_weights: Floats,
) -> Fit:
    """Build a `Fit` by projecting the whitened design out of standardised residuals.

    This is the weighted least-squares approximation to the model at `predictor`. To first order, a
    test then does not depend on how the parameters were estimated.
    """
    if not (np.isfinite(residuals).all() and np.isfinite(root_weights).all()):
        raise not_converged()
    hat = hat_matrix(spec, spec.design, root_weights)
    validate_enough_rows(spec, hat.rank)
    projected = hat.residualise(spec.whitener.of_residuals(residuals))
    return Fit(spec, estimator, projected, root_weights, hat, predictor)


def newton_step(fit: Fit, residuals: Floats) -> Floats:
    """Return one Fisher scoring step, on the whitened scale: what `linearised` projected out."""
    return fit.spec.whitener.of_residuals(residuals) - fit.residuals


def is_at_optimum(fit: Fit, whitened_step: Floats, standard_errors: float = 0.1) -> bool:
    """Tell whether a `newton_step` is no longer than so many standard errors."""
    return bool(
        whitened_step @ whitened_step
        <= standard_errors**2 * (fit.rss + whitened_step @ whitened_step) / fit.nobs
    )


def not_converged() -> InfeasibleTestError:
    return InfeasibleTestError(reasons.not_converged())


def validate_enough_rows(spec: Specification, rank: int) -> None:
    if spec.nobs - rank < MIN_RESIDUAL_DF:
        raise InfeasibleTestError(
            reasons.too_few_rows(rank, rank + MIN_RESIDUAL_DF, spec.nobs, spec.notes)
        )


def validate_not_exact(residuals: Floats, rounding: float) -> None:
    """Refuse a perfect fit: one whose residuals have a norm within `rounding`."""
    if np.linalg.norm(residuals) <= rounding:
        raise InfeasibleTestError(reasons.exact_fit())
