"""The residuals whose signs the wild bootstrap flips."""

import numpy as np

from ..._fit.fit import Fit
from ..._types import Floats, Ints

_MAX_INFLATION = 3.0
_INFLATION_BUDGET = 0.05


def random_signs(n_rows: int, size: int, rng: np.random.Generator) -> Ints:
    packed = rng.integers(256, size=(n_rows, -(-size // 8)), dtype=np.uint8)
    signs = np.unpackbits(packed, axis=1, count=size).view(np.int8)
    signs *= 2
    signs -= 1
    return signs


def variance_left(fit: Fit) -> Floats:
    """One minus leverage: the share of an error's variance that its residual keeps."""
    left = fit.leverage()
    if fit.spec.repeats is not None:
        left /= fit.spec.repeats
    np.subtract(1, left, out=left)
    left[left < 1e-8] = np.inf  # a row that the model fits exactly says nothing
    return left


def corrected_residuals(fit: Fit, many_terms: bool = False) -> Floats:
    """Restore the variance that fitting took from the residuals.

    A statistic with `many_terms` reacts to single large residuals. Flipping about the median
    keeps how far those of skewed errors stand out from the rest, and a milder correction for
    leverage keeps it from becoming too cautious.
    """
    is_centred = many_terms and fit.spec.repeats is None
    residuals = fit.residuals - np.median(fit.residuals) if is_centred else fit.residuals
    if fit.spec.clusters is not None:
        return _corrected_by_cluster(fit, residuals, fit.spec.clusters)
    left = variance_left(fit)

    # Unbiased variances (HC2) still over-reject when a few rows have both high leverage and
    # high variance, so such rows get HC4's power of it. The cap and the budget keep them from
    # inflating the pooled variance, which would deflate every other direction.
    typical = fit.basis.shape[1] / fit.nobs
    high = np.flatnonzero(left < 1 - max(typical, 1e-3))
    exponent = np.minimum((1 - left[high]) / typical, 2 if many_terms else 4) - 1
    extra = np.minimum(left[high] ** -exponent, _MAX_INFLATION) - 1
    spent = extra @ left[high]
    if spent > _INFLATION_BUDGET * fit.df_resid:
        extra *= _INFLATION_BUDGET * fit.df_resid / spent
    left[high] /= 1 + extra
    return np.divide(fit.per_observation(residuals), np.sqrt(left, out=left), out=left)


def _corrected_by_cluster(fit: Fit, residuals: Floats, clusters: Ints) -> Floats:
    """Multiply each cluster's residuals by (I - H)^(-1/2), H being its block of the hat matrix."""
    corrected = residuals.copy()
    influential = np.flatnonzero(np.bincount(clusters, fit.leverage()) > 0.01)
    if len(influential):
        order = np.argsort(clusters)
        starts = np.concatenate([[0], np.cumsum(np.bincount(clusters))])
        for cluster in influential:
            rows = order[starts[cluster] : starts[cluster + 1]]
            axes, singular, _ = np.linalg.svd(fit.basis[rows], full_matrices=False)
            left = 1 - singular**2
            gain = np.where(left > 1e-8, left, 1) ** -0.5 - 1
            corrected[rows] += axes @ (gain * (corrected[rows] @ axes))
    return corrected
