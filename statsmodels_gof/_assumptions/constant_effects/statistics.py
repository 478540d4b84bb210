"""The statistics for a change in one effect: the default's, or that of one of the papers."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from statsmodels_gof._engine.calibration.harmonic_mean import HarmonicMean
from statsmodels_gof._engine.calibration.subtests import evaluate_all
from statsmodels_gof._engine.draws.samplers import Batch
from statsmodels_gof._engine.orderings.partition import even_bins
from statsmodels_gof._methods.api import METHODS
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import squared_lengths
from statsmodels_gof._utils.progress import SILENT
from statsmodels_gof._utils.types import Floats

from .scores import EffectScores

_MOST_BINS = 12  # of the segments, between which a step or a window is tried
_FEWEST_SEGMENTS = 12  # for a paper's statistic
# The share of the segments that a window should have, and leave, to describe a change. With less,
# the estimate for a level that has nearly died out is wild, as for the cell types of `veteran`.
_LEAST_SHARE = 0.2
# The prior weight of each shape. Most effects that change only fade or grow.
_WEIGHTS = {"trend": 0.5, "curvature": 0.15, "step": 0.15, "local bump": 0.2}


@dataclass(frozen=True, eq=False)
class Shapes:
    """The score statistics of one effect for each shape of change, observed and on the null draws.

    `window` marks the run of segments that stands out most from the others.
    """

    by_kind: Mapping[str, Floats]
    window: np.ndarray

    @classmethod
    def of(cls, scores: EffectScores, shares: Floats) -> "Shapes":
        """Score a trend, a parabola, a step and a window, in segments with these `shares`.

        The trend is in the ranks of the segments, which makes it nearly the test of Grambsch and
        Therneau (1994) with their Kaplan-Meier scale.
        """
        ranks = ((np.cumsum(shares) - shares / 2) / shares.sum() - 0.5)[:, None]
        by_kind = {"trend": scores.chi_squares(ranks)}
        bins = even_bins(shares, _MOST_BINS) if len(shares) > _MOST_BINS else np.arange(len(shares))
        cuts = itertools.combinations(range(bins.max() + 1), 2)
        windows = np.array([(bins >= start) & (bins < stop) for start, stop in cuts])
        squares = np.array([scores.chi_squares(1.0 * window[:, None]) for window in windows])
        if len(shares) > 2:
            by_kind["curvature"] = scores.chi_squares(np.hstack([ranks, ranks**2]))
            by_kind["step"] = squares[windows[:, 0]].max(axis=0)
        if len(shares) > 2 and not windows[:, 0].all():
            by_kind["local bump"] = squares[~windows[:, 0]].max(axis=0)
        inside = windows @ shares / shares.sum()
        is_balanced = np.minimum(inside, 1 - inside) >= _LEAST_SHARE
        return cls(by_kind, windows[np.lexsort([squares[:, 0], is_balanced])[-1]])

    @property
    def combined(self) -> HarmonicMean:
        weights = np.array([_WEIGHTS[kind] for kind in self.by_kind])
        return HarmonicMean.of(np.array(list(self.by_kind.values())), weights / weights.sum())

    @property
    def signal(self) -> float:
        """The largest excess of a statistic over its mean under the null."""
        return max(0.0, *(float(row[0] - row[1:].mean()) for row in self.by_kind.values()))


def statistic_of_paper(method: str, options: Mapping[str, Any], scores: EffectScores) -> Floats:
    """Return a paper's statistic for the largest change in any column, on each draw.

    A column's scores over their information are its scaled Schoenfeld residuals. The paper's test
    is run on their weighted regression on a constant, along the ranks of the segments.
    """
    from statsmodels.regression.linear_model import WLS

    statistics = []
    for j in range(scores.scores.shape[1]):
        weights = np.diag(scores.information[:, j, :, j])
        if (count := np.count_nonzero(kept := weights > 1e-6 * weights.max())) < _FEWEST_SEGMENTS:
            raise InfeasibleTestError(reasons.too_few_event_times(_FEWEST_SEGMENTS, int(count)))
        weights, sums = weights[kept], scores.scores[kept, j]
        constant = WLS(sums[:, 0] / weights, np.ones(count), weights).fit()
        test = METHODS[method](constant, order_by=np.arange(count), calibration="wild", **options)
        (subtest,) = test._plans()[0].subtests
        residuals = sums / np.sqrt(weights)[:, None]
        batches = map(_batch, (residuals[:, :1], residuals[:, 1:]))
        statistics.append(evaluate_all([subtest], batches, 2, SILENT)[subtest].statistic)
    return np.asarray(np.max(statistics, axis=0))


def _batch(residuals: Floats) -> Batch:
    return Batch(
        lambda matrix: matrix.apply(residuals),
        lambda matrix: matrix.propagate(residuals**2),
        squared_lengths(residuals),
    )
