"""Statistics of squared, standardised coefficients, each with the order that it selects."""

import numpy as np

from .._types import Floats, Ints


def adaptive_sum(squares: Floats, variance: Floats | float = 2.0) -> tuple[Floats, Ints]:
    """Fan-Huang (2.1), or (2.2) when given the variance of a squared coefficient."""
    orders = _orders(squares)
    path = np.cumsum(squares, axis=0)
    path -= orders
    path /= np.sqrt(orders)
    return _at(path, best := path.argmax(axis=0)) / np.sqrt(variance), best + 1


def gumbel_normalised(statistic: Floats, n: int) -> Floats:
    """Fan-Huang (2.3). Its iterated logarithms need n of at least three."""
    loglog = np.log(np.log(max(n, 3)))
    shift = 2 * loglog + 0.5 * np.log(loglog) - 0.5 * np.log(4 * np.pi)
    normalised: Floats = np.sqrt(2 * loglog) * statistic - shift
    return normalised


def largest_mean(squares: Floats) -> tuple[Floats, Ints]:
    """Kuchibhatla and Hart's S_n."""
    path = np.cumsum(squares, axis=0) / _orders(squares)
    return _at(path, best := path.argmax(axis=0)), best + 1


def hard_threshold(
    squares: Floats, n_intact: int, data_driven: bool
) -> tuple[Floats, Ints, Floats]:
    """Fan-Huang 2.3: the standardised T_H, the number of terms kept, and the threshold."""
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
    return (_sum_where(squares, kept) - mean) / np.sqrt(variance), kept.sum(axis=0), delta


def penalised_sum(sums: Floats, sizes: Ints, penalty: Floats | float) -> tuple[Floats, Ints]:
    """Pick among nested sums, of `sizes` terms each, by a penalty for every term."""
    best = np.argmax(sums - sizes[:, None] * penalty, axis=0)
    return _at(sums, best), sizes[best]


def generalized_neyman(
    squares: Floats, ends: Ints, thresholds: tuple[float, float]
) -> tuple[Floats, Ints, Ints]:
    """Lee (2.3) and (3.3), with the BIC and AIC orders. An order must be one of `ends`."""
    log_n = np.log(len(squares) + 1)
    sums = np.cumsum(squares, axis=0)[ends - 1]
    bic = _lee_order(sums, ends, log_n)
    aic = _lee_order(sums, ends, 2.0)
    orders = _orders(squares)
    beyond, within = (squares > multiple * log_n for multiple in thresholds)
    kept = (orders <= bic) | beyond | ((orders <= aic) & within)
    return _sum_where(squares, kept), bic, aic


def aic_sum(squares: Floats) -> tuple[Floats, Ints]:
    """Lee's T_KH."""
    sums, ends = np.cumsum(squares, axis=0), np.arange(1, len(squares) + 1)
    order = _lee_order(sums, ends, 2.0)
    return _at(sums, order - 1), order


def thresholded_sum(squares: Floats, n_intact: int) -> tuple[Floats, Ints]:
    """Lee's T_H, (3.2)."""
    n = len(squares) + 1
    kept = squares > 2 * np.log(n / np.log(n) ** 2)
    kept[:n_intact] = True
    return _sum_where(squares, kept), kept.sum(axis=0)


def entropy(squares: Floats) -> Floats:
    total = np.maximum(squares.sum(axis=0), 1e-300)
    weighted: Floats = np.einsum("ij,ij->j", squares, np.log(squares + 1e-300))
    return np.log(total) - weighted / total


def _lee_order(sums: Floats, ends: Ints, penalty: float) -> Ints:
    """Lee (2.1), where a choice of no term at all is raised to the first."""
    chosen, order = penalised_sum(sums, ends, penalty)
    return np.where(chosen > penalty * order, order, ends[0])


def _orders(squares: Floats) -> Floats:
    return np.arange(1.0, len(squares) + 1)[:, None]


def _at(path: Floats, rows: Ints) -> Floats:
    return path[rows, np.arange(path.shape[1])]


def _sum_where(squares: Floats, kept: np.ndarray) -> Floats:
    sums: Floats = np.einsum("ij,ij->j", squares, kept)
    return sums
