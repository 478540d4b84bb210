"""Fan and Huang's statistics of squared, standardised coefficients, one column a sample."""

import numpy as np

from statsmodels_gof._methods.common.series import column_maxima, orders_of, sum_where
from statsmodels_gof._utils.linalg import running_sums
from statsmodels_gof._utils.types import Floats, Ints


def adaptive_sum(squares: Floats, variance: Floats | float = 2.0) -> tuple[Floats, Ints]:
    """Return the adaptive Neyman statistic, and the order m that attains it.

    It is the maximum over m of sum(squares[:m] - 1) / sqrt(m * variance): Fan-Huang (2.1), or (2.2)
    when given an estimated variance of a squared coefficient.
    """
    path = running_sums(squares - 1)
    path /= np.sqrt(orders_of(squares))
    largest, best = column_maxima(path)
    return largest / np.sqrt(variance), best + 1


def gumbel_normalised(statistic: Floats, n: int) -> Floats:
    """Normalise the adaptive Neyman statistic to have a Gumbel limit law: Fan-Huang (2.3).

    The iterated logarithms need n of at least three.
    """
    loglog = np.log(np.log(max(n, 3)))
    shift = 2 * loglog + 0.5 * np.log(loglog) - 0.5 * np.log(4 * np.pi)
    normalised: Floats = np.sqrt(2 * loglog) * statistic - shift
    return normalised


def largest_mean(squares: Floats) -> tuple[Floats, Ints]:
    """Return Kuchibhatla and Hart's S_n, the maximum over m of mean(squares[:m]), and that m."""
    largest, best = column_maxima(running_sums(squares) / orders_of(squares))
    return largest, best + 1


def hard_threshold(
    squares: Floats, n_intact: int, data_driven: bool
) -> tuple[Floats, Ints, Floats]:
    """Return the standardised hard-threshold statistic T_H, its number of terms, and the threshold.

    T_H sums the first `n_intact` squares and those of any other coefficients above the threshold
    (Fan-Huang, section 2.3).
    """
    n = len(squares)
    intact = min(n_intact, n)
    rate = np.full(squares.shape[1], np.log(max(n - intact, 2)) ** -2)
    if data_driven:
        rate = np.minimum(rate, 4 / np.maximum(squares.max(axis=0), 1e-100) ** 2)
    # One huge coefficient would make the squared threshold negative; it stops at one.
    rate = np.maximum(rate, np.exp(0.5) / n)
    delta = np.sqrt(2 * np.log(n * rate))
    kept = squares > delta**2
    kept[:intact] = True
    mean = intact + np.sqrt(2 / np.pi) / rate * delta * (1 + delta**-2)
    variance = 2 * intact + np.sqrt(2 / np.pi) / rate * delta**3 * (1 + 3 * delta**-2)
    return (sum_where(squares, kept) - mean) / np.sqrt(variance), kept.sum(axis=0), delta
