"""P-values and critical values from null draws."""

import numpy as np

from .._types import Floats

# Statistics that agree this closely differ by rounding, and count as ties.
_TIE = 1e-9


def simulated_pvalues(statistics: Floats, draws: Floats) -> Floats:
    """Return (1 + draws at least as large) / (1 + draws), which is never zero."""
    if np.isnan(draws).any() or np.isnan(statistics).any():
        raise FloatingPointError("A statistic came out as NaN. This is a bug: please report it.")
    smaller = np.searchsorted(np.sort(draws), _lowest_tie(statistics))
    return (1 + len(draws) - smaller) / (1 + len(draws))


def simulated_critical_value(draws: Floats, alpha: float) -> float:
    """Return the value that a statistic must exceed for its p-value to be at most `alpha`."""
    allowed = int(alpha * (len(draws) + 1) + 1e-9)
    if allowed == 0:
        raise ValueError(
            f"{len(draws):,} null draws cannot resolve alpha={alpha:g}. Use "
            f"n_resamples={int(np.ceil(1 / alpha)) - 1:,} or more."
        )
    return float(np.sort(draws)[-allowed])


def evidence(values: Floats) -> Floats:
    """Return minus the log p-value of each entry among all of `values`.

    The largest entry is placed by an exponential tail no lighter than a chi-square's, so that
    the strongest of many components can be told from the merely strong. All entries are treated
    alike, which keeps a test built on the result exact.
    """
    order = np.argsort(values)
    rising, count = values[order], len(values)
    result = np.empty(count)
    result[order] = -np.log((count - np.searchsorted(rising, _lowest_tie(rising))) / count)
    depth = max(count // 20, 4)
    decay = (rising[-2] - rising[-depth]) / np.log(depth / 2)
    result[order[-1]] += (rising[-1] - rising[-2]) / max(decay, 2.0)
    return result


def _lowest_tie(statistics: Floats) -> Floats:
    return statistics - _TIE * np.abs(statistics)
