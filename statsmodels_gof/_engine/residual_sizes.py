"""The sizes of a model's residuals, as the response of a model with only a constant.

A test of that model's mean is then a test of the first one's variance, as in Breusch-Pagan.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from statsmodels_gof._models.dependence import Clustered, Dependence
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.readers.linear import LeastSquares
from statsmodels_gof._models.whiteners import UNCORRELATED
from statsmodels_gof._utils.log_linear import relative_sizes
from statsmodels_gof._utils.types import Floats

# Where Huber's loss turns from quadratic to linear, in mean absolute residuals: two standard
# deviations of a normal error.
_KNEE = 2.5
_MOST_ROWS_REFITTED = 30_000  # with absorbed effects, in each null draw: about five seconds in all


class Sizes(LeastSquares):
    """The sizes of a `mean_fit`'s standardised residuals, fitted by a constant.

    Errors of one shape are sized by Huber's loss, and others by their squares. A multiple of the
    residual is taken off, so that an error in the fitted mean does not move a size to first order.
    Without that, skewed errors would be rejected too often.
    """

    def __init__(self, mean_fit: Fit) -> None:
        self.mean_fit, errors = mean_fit, mean_fit.estimator.standardised(mean_fit)
        self.share_shape, self.root_left = errors.share_shape, np.sqrt(mean_fit.variance_left())
        self.is_free = np.isfinite(self.root_left)
        residuals = errors.residuals / self.root_left
        free = residuals if self.is_free.all() else residuals[self.is_free]
        if self.share_shape:
            unit = np.abs(free).max() / relative_sizes(free).max()
        else:
            unit = np.sqrt(free @ free / len(free))
        self.residuals: Floats = residuals / unit
        slopes = errors.slopes * unit
        self.slopes = np.reshape(slopes, (-1, 1))
        self.is_additive, self.weights = not np.any(slopes), np.ones(mean_fit.n_rows)
        self.are_alike = self.is_additive and not np.ptp(mean_fit.spec.weights)
        if self.share_shape:
            pulls = 2 * np.clip(self.residuals, -_KNEE, _KNEE)
            self.tilts = np.mean(pulls * (1 + slopes * self.residuals))
        else:
            self.tilts = 2 * self.slopes
            self.weights /= 1 + slopes**2  # a rare event says little of the variance

    def refitted(self, errors: Floats) -> Floats:
        """Return the sizes of columns of errors, once the model has been fitted to them.

        The standard deviation moves with the mean: in proportion if errors share their shape, and
        otherwise as its root. With sparse counts, a first-order move would be far too rough.
        """
        moves, root_left = self.mean_fit.hat.project(errors), self.root_left[:, None]
        if self.is_additive:
            return self.of((errors - moves) / root_left, self.tilts)
        slopes = np.where(self.slopes, self.slopes, 1e-9)
        growth = np.exp(np.clip(moves * slopes, -1, 1))
        if self.share_shape:
            return self.of((errors - (growth - 1) / slopes) / (growth * root_left), self.tilts)
        errors = errors - (growth**2 - 1) / (2 * slopes)
        return self.of(errors / (growth * root_left), self.tilts / growth)

    def of(self, residuals: Floats, tilts: Floats | float) -> Floats:
        """Return the sizes of columns of standardised residuals r: loss(r) - tilts * r."""
        bounded = np.clip(residuals, -_KNEE, _KNEE) if self.share_shape else residuals
        sizes = bounded * (2 * residuals - bounded) - tilts * residuals
        if not self.is_free.all():  # a row that the model fits exactly says nothing
            sizes[~self.is_free] = sizes[self.is_free].mean(axis=0)
        return sizes

    @property
    def _dependence(self) -> Dependence:
        """That of the sizes. In a large panel, fitting a unit's effect ties its sizes together."""
        spec = self.mean_fit.spec
        if spec.absorbed is None or not spec.is_independent or spec.nobs <= _MOST_ROWS_REFITTED:
            return spec.dependence
        units = spec.absorbed[:, spec.absorbed.max(axis=0).argmax()]
        return Clustered(units) if units.max() > np.sqrt(spec.nobs) else spec.dependence

    @cached_property
    def as_fit(self) -> Fit:
        """The fit of a constant to the observed sizes."""
        spec = replace(
            self.mean_fit.spec,
            response=self.of(self.residuals[:, None], self.tilts)[:, 0],
            design=np.ones((self.mean_fit.n_rows, 1)),
            column_names=("const",),
            weights=self.weights,
            offset=None,
            absorbed=None,
            dependence=self._dependence,
            whitener=UNCORRELATED,
        )
        return self.fit(spec)
