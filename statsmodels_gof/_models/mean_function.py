"""A fitted model's mean as a function of its design, with gradients for the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from statsmodels_gof._utils.types import Floats, Ints

from .fit import Estimator

_STEP = 1e-4  # of a central difference: in standard errors, or as a share of the linear predictor


class Total(NamedTuple):
    """A weighted sum of fitted means for each quantity, and its gradient in the parameters."""

    values: Floats
    gradients: Floats

    def minus(self, other: "Total") -> "Total":
        return Total(self.values - other.values, self.gradients - other.gradients)


@dataclass(frozen=True, eq=False)
class MeanFunction:
    """The fitted means of one set of results, whose `design` is given on the tested rows.

    Most models predict one quantity, and a multinomial one the probability of each category.
    `quantities` names them. A quantity that `is_relative`, as a log hazard is, has no level of its
    own. `predict` takes parameters, a design, and the numbers of the tested rows that it stands
    for. No mean lies beyond the `limits`.
    """

    design: Floats
    params: Floats
    covariance: Floats
    predict: Callable[[Floats, Floats, Ints], Floats]
    quantities: tuple[str, ...]
    is_relative: bool = False

    limits: tuple[float, float] = (-np.inf, np.inf)

    def total(self, design: Floats, rows: Ints, weights: Floats) -> Total:
        """Sum the means of some rows, had they another design. The gradient is a numerical one."""

        def at(params: Floats) -> Floats:
            return weights @ self.predict(params, design, rows).reshape(len(rows), -1)

        steps = _STEP * np.sqrt(np.fmax(np.diag(self.covariance), 1e-16))
        changes = [at(self.params + step) - at(self.params - step) for step in np.diag(steps)]
        return Total(at(self.params), np.transpose(changes) / (2 * steps))

    def standard_errors(self, total: Total) -> Floats:
        """Return those of the delta method, by the covariance that the results report."""
        used = total.gradients.any(axis=0)  # a dispersion on its bound may have no variance
        gradients = total.gradients[:, used]
        variances = np.sum(gradients @ self.covariance[np.ix_(used, used)] * gradients, axis=1)
        return np.sqrt(np.maximum(variances, 0))


@dataclass(frozen=True, eq=False)
class InverseLink:
    """The mean of a model with one linear predictor, whose coefficients are the `params`."""

    estimator: Estimator
    offset: Floats | None

    def __call__(self, params: Floats, design: Floats, rows: Ints) -> Floats:
        return self.estimator.mean(self.predictor(params, design, rows))

    def limits(self, means: Floats) -> tuple[float, float]:
        """Return the range to which a link such as the logit keeps the means."""
        low, high = np.sort(self.estimator.mean(np.array([-50.0, 50.0]))).tolist()
        is_bounded = self.estimator.has_link and low <= means.min() and means.max() <= high
        return (low, high) if is_bounded else (-np.inf, np.inf)

    def predictor(self, params: Floats, design: Floats, rows: Ints) -> Floats:
        return design @ params + (0 if self.offset is None else self.offset[rows])


@dataclass(frozen=True, eq=False)
class SingleIndex(MeanFunction):
    """A mean function of one linear predictor, whose gradient follows from the chain rule.

    Absorbed effects, which are in the offset, make up for the part of the design that they fit:
    `absorbed`.
    """

    predict: InverseLink
    absorbed: Floats | None = None

    def total(self, design: Floats, rows: Ints, weights: Floats) -> Total:
        estimator = self.predict.estimator
        predictor, slopes = self.predict.predictor(self.params, design, rows), np.ones(1)
        if estimator.has_link:
            step = _STEP * np.fmax(np.abs(predictor), _STEP)
            slopes = (
                (estimator.mean(predictor + step) - estimator.mean(predictor - step)) / step / 2
            )
        values = weights @ estimator.mean(predictor)
        moving = design if self.absorbed is None else design - self.absorbed[rows]
        return Total(np.array([values]), (weights * slopes @ moving)[None])
