"""The baseline hazard of a Cox model, and each row's expected events under it.

Tied times are taken as rounded, and get the exact marginal likelihood of Kalbfleisch and Prentice:
the chance that the rows which failed did so first, in any order. Under Breslow's or Efron's
approximation the residuals would not have mean zero. Without ties all three agree.
"""

from collections.abc import Iterator

import numpy as np

from statsmodels_gof._utils.linalg import sum_by
from statsmodels_gof._utils.types import Floats, Ints

_NEWTON_STEPS = 12  # the Newton steps to the mode of the integrand in `_of_ties`
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(20)  # the Gauss-Hermite quadrature rule


class BaselineHazard:
    """The estimated baseline hazard of each stratum, given the rows' relative `risks`.

    Without ties it is the Breslow estimator. A row is at risk from `entry` to `exit_`, both
    included. Its events less its `exposures` are its martingale residual.
    """

    def __init__(
        self, entry: Floats, exit_: Floats, events: Floats, strata: Ints, risks: Floats
    ) -> None:
        # Ranks within one long axis let all the strata be handled at once.
        values, ranks = np.unique(np.concatenate([entry, exit_]), return_inverse=True)
        ranks = ranks.reshape(2, -1)
        entry, exit_ = ranks + strata * (ranks.max() + 1)
        self.events, self._risks = events, risks
        times, self.counts = np.unique(exit_[events > 0], return_counts=True)
        self.strata, self.times = times // len(values), values[times % len(values)]
        # Each row survives the event times from its first up to its last, at which it may fail.
        self._first = np.searchsorted(times, entry)
        self._last = np.searchsorted(times, exit_, "right") - (events > 0)

        survivors = self._surviving(risks) * (self._surviving(np.ones(len(risks))) > 0)
        failed = np.flatnonzero(events)
        self._scores, self._information = np.zeros((2, len(events)))
        self._scores[failed], self._information[failed] = _of_failures(
            risks[failed], self._last[failed], survivors
        )
        totals = np.bincount(self._last[failed], self._scores[failed])
        self._cumulative = np.append(0, np.cumsum(totals / np.where(survivors > 0, survivors, 1)))

    def exposures(self, start: int = 0, stop: int | None = None) -> Floats:
        """Return each row's expected events over the event times numbered `start` to `stop`."""
        return self._survived(start, stop) + self.events_within(start, stop) * (1 - self._scores)

    def information(self, start: int = 0, stop: int | None = None) -> Floats:
        """Return the derivative of `exposures` in the log hazard. Without ties they are equal."""
        return self._survived(start, stop) + self.events_within(start, stop) * self._information

    def events_within(self, start: int, stop: int | None) -> Floats:
        """Return each row's observed events over the event times numbered `start` to `stop`."""
        stop = len(self.counts) if stop is None else stop
        return self.events * (self._last >= start) * (self._last < stop)

    def scores_by_period(self, columns: Floats, periods: Ints) -> Iterator[tuple[Floats, Floats]]:
        """Yield, for each period of the event times, the rows' score residuals and the information.

        A row's residual integrates its columns, less their mean among the rows at risk, over its
        martingale residual. Their sum is that of the period's Schoenfeld residuals.
        """
        failed, hazards = np.flatnonzero(self.events), np.diff(self._cumulative)
        at, ones = self._last[failed], np.c_[np.ones(len(columns)), columns]
        sums = (
            np.transpose([self._surviving(self._risks * each) for each in ones.T])
            * hazards[:, None]
        )
        sums += sum_by(at, len(hazards), self._information[failed], ones[failed])
        totals = np.maximum(sums[:, 0], 1e-300)
        means = sums[:, 1:] / totals[:, None]
        accrued = hazards[:, None] * np.c_[np.ones(len(means)), means]
        for period in range(periods.max() + 1):
            is_in = periods == period
            cumulative = np.cumsum(np.pad(accrued * is_in[:, None], [(1, 0), (0, 0)]), axis=0)
            survived = self._risks[:, None] * (cumulative[self._last] - cumulative[self._first])
            weights, rows = survived[:, 0].copy(), failed[is_in[at]]
            residuals = survived[:, 1:] - columns * weights[:, None]
            residuals[rows] += self._scores[rows, None] * (columns[rows] - means[self._last[rows]])
            weights[rows] += self._information[rows]
            yield (
                residuals,
                (columns.T * weights) @ columns - (means[is_in].T * totals[is_in]) @ means[is_in],
            )

    def deviances(self, risks: Floats) -> Floats:
        """Return each row's share of -2 log partial likelihood at other risks, with Breslow's ties.

        A censored row has a share too: twice the events that it was expected to have.
        """
        failed = np.flatnonzero(self.events)
        times = self._last[failed]
        at_risk = np.maximum(self._surviving(risks), 0) + np.bincount(times, risks[failed])
        cumulative = np.append(0, np.cumsum(self.counts / at_risk))
        expected = risks * (cumulative[self._last + (self.events > 0)] - cumulative[self._first])
        deviances = 2 * (expected - self.events)
        deviances[failed] -= 2 * np.log(risks[failed] / at_risk[times])
        return np.asarray(deviances)

    def _surviving(self, values: Floats) -> Floats:
        """Sum some values, at each event time, over the rows that survive it."""
        size = len(self.counts) + 1
        changes = np.bincount(self._last, values, size) - np.bincount(self._first, values, size)
        return np.cumsum(changes[::-1])[::-1][1:]

    def _survived(self, start: int, stop: int | None) -> Floats:
        """Return each row's cumulative hazard over those event times that it survived."""
        first, last = (np.clip(each, start, stop) for each in (self._first, self._last))
        return self._risks * (self._cumulative[last] - self._cumulative[first])


def _of_failures(risks: Floats, times: Ints, survivors: Floats) -> tuple[Floats, Floats]:
    """Return the score and the information of rows that fail, given each time's surviving risk."""
    others = survivors[times]
    scores = others / (others + risks)
    information = 1 - scores
    tied = np.flatnonzero((np.bincount(times)[times] > 1) & (others > 0))
    if len(tied):
        used, codes = np.unique(times[tied], return_inverse=True)
        scores[tied], information[tied] = _of_ties(risks[tied], codes, survivors[used])
    return scores, information


def _of_ties(risks: Floats, times: Ints, survivors: Floats) -> tuple[Floats, Floats]:
    """Return the score and the information of tied failures, under the exact marginal likelihood.

    Average over the hazard h that accrues at each time, by Gauss-Hermite quadrature in log h. The
    likelihood is the integral of S exp(-S h) prod(1 - exp(-r h)), where S is the risk of the
    survivors, and the product runs over the risks r of the rows that fail.
    """

    def given(hazards: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each row's chance of failing, its score and its information."""
        expected = np.clip(risks * hazards[times], 1e-300, 500)
        scores = expected / np.expm1(expected)
        return -np.expm1(-expected), scores, scores * (expected + scores - 1)

    mode = (np.bincount(times) + 1) / (survivors + np.bincount(times, risks) / 2)
    for _ in range(_NEWTON_STEPS):
        _, scores, information = given(mode)
        curvature = survivors * mode + np.bincount(times, information)
        slope = 1 - survivors * mode + np.bincount(times, scores)
        mode = mode * np.exp(np.clip(slope / curvature, -1, 2))

    def log_density(hazards: Floats, chances: Floats) -> Floats:
        return np.log(hazards) - survivors * hazards + np.bincount(times, np.log(chances))

    peak = log_density(mode, given(mode)[0])
    total, sums = np.zeros(len(mode)), np.zeros((2, len(risks)))
    for node, node_weight in zip(_NODES, _NODE_WEIGHTS, strict=True):
        hazards = mode * np.exp(node / np.sqrt(curvature))
        chances, *values = given(hazards)
        weights = node_weight * np.exp(log_density(hazards, chances) - peak + node**2 / 2)
        total += weights
        sums += weights[times] * np.array(values)
    scores, information = sums / total[times]
    return scores, information
