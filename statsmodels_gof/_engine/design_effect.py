"""The design effect: a score's variance, over that with independent errors of one variance."""

import numpy as np

from statsmodels_gof._models.dependence import Serial, TwoWay
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.timeline import Timeline
from statsmodels_gof._utils.autoregression import coloured
from statsmodels_gof._utils.linalg import squared_lengths, sum_by
from statsmodels_gof._utils.types import Floats, Ints


def design_effect(fit: Fit, directions: Floats, left: Floats) -> float:
    """Estimate the design effect, averaged over some whitened `directions`.

    It is the ratio of a sandwich variance, which allows for the fit's clusters or autocorrelation,
    to the classical one. Both are estimated from the residuals `left`.
    """
    dependence = fit.spec.dependence
    if isinstance(dependence, Serial):
        variance = _along_time(dependence.timeline, fit.root_weights, directions, left)
    elif dependence.blocks is None:
        variance = float(fit.per_observation(left) ** 2 @ squared_lengths(directions.T))
    else:
        variance = _within(dependence.blocks, directions, left)
    if isinstance(dependence, TwoWay):
        alone = left**2 @ squared_lengths(directions.T)
        variance += max(_within(dependence.crossing, directions, left) - alone, 0)
    return float(
        variance * fit.nobs / max(squared_lengths(directions).sum() * (left @ left), 1e-300)
    )


def _within(clusters: Ints, directions: Floats, left: Floats) -> float:
    """Return the cluster-robust variance of the scores, summed over the directions."""
    return float(squared_lengths(sum_by(clusters, int(clusters.max()) + 1, left, directions)).sum())


def _along_time(
    timeline: Timeline, root_weights: Floats, directions: Floats, left: Floats
) -> float:
    """Return the same sum under autocorrelation, from an autoregression of the periods' means.

    Each series of a panel also has a level of its own.
    """
    shocks = timeline.shocks(root_weights)
    means = timeline.means(shocks, left)
    sums = sum_by(timeline.periods, timeline.size, shocks, directions)
    levels = _series_means(timeline, means[:, None])[:, 0]
    series = timeline.on_grid((means - levels)[None])
    fits = timeline.autoregressions(series, 1)
    partials = fits.chosen(series)
    within = timeline.on_grid((sums - _series_means(timeline, sums)).T)
    # An innovation counts for all the later periods that it lingers in.
    reach = timeline.off_grid(coloured(within[..., ::-1], partials)[..., ::-1])
    variance = np.sum((reach * timeline.off_grid(fits.innovations(series, partials))) ** 2)
    variance += _within(timeline.series, sums, levels)
    deviations = left - shocks * means[timeline.periods]
    return float(variance) + _within(timeline.blocks[timeline.periods], directions, deviations)


def _series_means(timeline: Timeline, columns: Floats) -> Floats:
    """Replace the periods' values by their mean in each series of a panel, or else by zeros."""
    series, counts = timeline.series, np.bincount(timeline.series)
    if len(counts) == 1:
        return np.zeros_like(columns)
    return sum_by(series, len(counts), 1 / counts[series], columns)[series]
