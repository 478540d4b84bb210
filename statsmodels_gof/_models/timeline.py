"""Rows laid out on a grid of time steps."""

import numpy as np

from statsmodels_gof._utils.autoregression import Autoregressions
from statsmodels_gof._utils.linalg import sum_by
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.types import Floats, Ints

_LONGEST_GAP = 50  # the cap on a gap, in steps, after which little autocorrelation is left
_MOST_STEPS_A_PERIOD = 5  # If gaps average more steps than this, each is capped at it
# In a large sample, neighbouring times are pooled into about this many periods at most.
_MOST_PERIODS = 1024
_POOLED_PERIODS_A_BLOCK = 8  # the shortest block, in periods, when times are pooled
_FEWEST_BLOCKS = 15  # Blocks of tied times are kept short enough to leave this many


class Timeline:
    """The layout of the rows in time: a grid of series by time steps, which may have gaps.

    Periods are the distinct times of each series or, in a large sample, runs of them. `periods`
    gives each row's, and `blocks` the run of periods that each period lies in. Rows that share a
    period may depend in any way within a block. `lags` is how far the user expects dependence to
    reach.
    """

    def __init__(self, times: Floats, series: Ints | None, lags: int | None) -> None:
        series = np.zeros(len(times), dtype=np.intp) if series is None else series
        order = np.lexsort([times, series])
        series = series[order]
        steps = _steps(times[order], series)
        self.n_times = int(_runs(series, steps)[-1]) + 1
        self.has_ties = self.n_times < len(times)
        self.pooling = -(-self.n_times // _MOST_PERIODS) if len(times) > POOL_ABOVE else 1
        steps //= self.pooling

        runs = _runs(series, steps)
        self.periods = np.empty_like(runs)
        self.periods[order] = runs
        firsts = np.flatnonzero(np.diff(runs, prepend=-1))
        self.series, self.steps, self.size = series[firsts], steps[firsts], len(firsts)
        self.present = np.zeros((series[-1] + 1, steps.max() + 1), dtype=bool)
        self.present[self.series, self.steps] = True

        self._lags = 0 if lags is None else lags // self.pooling
        self.block_length = 1
        if self.has_ties:
            wanted = self.size ** (1 / 3) if lags is None else self._lags + 1
            self.block_length = max(min(round(wanted), self.size // _FEWEST_BLOCKS), 1)
        if self.pooling > 1:
            self.block_length = max(self.block_length, _POOLED_PERIODS_A_BLOCK)
        self.blocks = _runs(self.series, self.steps // self.block_length)

    def of_rows(self, rows: Ints) -> "Timeline":
        """Return the layout of some of the rows, with gaps where the others were."""
        periods = self.periods[rows]
        series = np.unique(self.series[periods], return_inverse=True)[1]
        return Timeline(self.steps[periods].astype(float), series, self._lags or None)

    @property
    def is_by_row(self) -> bool:
        """True if each row is a period of its own."""
        return self.size == len(self.periods)

    @property
    def is_pooled_panel(self) -> bool:
        """True if many rows share a time, and nothing says which belong to one series."""
        return len(self.present) == 1 and len(self.periods) >= 2 * self.n_times

    def autoregressions(self, observed: Floats, least: int) -> Autoregressions:
        """Set up autoregressions of order at least `least` for series on this grid.

        The order is at most the usual 10 log10(n), which reaches a monthly season from five years
        on, or the user's `lags` if that is more. It is also capped at n / 4.
        """
        most = min(max(int(10 * np.log10(self.size)), self._lags), self.size // 4)
        return Autoregressions(observed, self.present, least, max(most, least))

    def on_grid(self, means: Floats) -> Floats:
        """Turn rows of values for each period into sets of series."""
        grid = np.zeros((len(means), *self.present.shape))
        grid[:, self.series, self.steps] = means
        return grid

    def off_grid(self, series: Floats) -> Floats:
        """Turn sets of series back into values for each period: the inverse of `on_grid`."""
        return series[..., self.series, self.steps]

    def shocks(self, root_weights: Floats) -> Floats:
        """Return how far each whitened residual moves with a shock to its whole period."""
        mean_weights = np.bincount(self.periods, root_weights**2) / np.bincount(self.periods)
        return root_weights / np.sqrt(mean_weights)[self.periods]

    def means(self, shocks: Floats, columns: Floats) -> Floats:
        """Return each period's mean of the `columns` times the `shocks`."""
        counts = np.bincount(self.periods)
        return sum_by(self.periods, self.size, shocks / counts[self.periods], columns)


def _runs(series: Ints, steps: Ints) -> Ints:
    """Number the runs of sorted rows that share a series and a step."""
    return np.append(0, np.cumsum((np.diff(series) != 0) | (np.diff(steps) != 0)))


def _steps(times: Floats, series: Ints) -> Ints:
    """Convert sorted times to whole steps from the start of each series. A typical gap is one."""
    gaps = np.diff(times) * (np.diff(series) == 0)
    is_later = gaps > 1e-12 * np.abs(times[1:])
    lengths = np.zeros(len(gaps), dtype=np.intp)
    if is_later.any():
        ratios = gaps[is_later] / np.quantile(gaps[is_later], 0.4, method="lower")
        # The offset keeps a gap of one and a half steps from hanging on its last digit.
        lengths[is_later] = np.clip(ratios + 0.5001, 1, _LONGEST_GAP)
    if lengths.sum() > _MOST_STEPS_A_PERIOD * is_later.sum():
        lengths = np.minimum(lengths, _MOST_STEPS_A_PERIOD)
    steps = np.append(0, np.cumsum(lengths))
    return steps - steps[np.searchsorted(series, series)]
