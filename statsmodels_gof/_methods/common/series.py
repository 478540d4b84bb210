"""Sums of squared coefficients up to a selected order, which the papers' statistics share."""

import numpy as np

from statsmodels_gof._utils.types import Floats, Ints


def penalised_sum(sums: Floats, sizes: Ints, penalty: Floats | float) -> tuple[Floats, Ints]:
    """Return the nested sum that maximises sum - size * penalty in each column, and its size.

    A penalty of 2 is AIC's, and one of log n is BIC's.
    """
    best = np.argmax(sums - sizes[:, None] * penalty, axis=0)
    return at_rows(sums, best), sizes[best]


def orders_of(squares: Floats) -> Floats:
    """Return 1, 2, ... as a column, with an entry for each row of `squares`."""
    return np.arange(1, len(squares) + 1, dtype=np.result_type(squares, np.float32))[:, None]


def at_rows(path: Floats, rows: Ints) -> Floats:
    """Return one entry from each column of `path`, at the given row."""
    return path[rows, np.arange(path.shape[1])]


def column_maxima(path: Floats) -> tuple[Floats, Ints]:
    """Return each column's maximum and its first row. `argmax` down the columns is far slower."""
    largest = path.max(axis=0)
    rows, columns = np.divmod(np.flatnonzero(path == largest), path.shape[1])
    best = np.zeros(path.shape[1], np.intp)
    columns, firsts = np.unique(columns, return_index=True)
    best[columns] = rows[firsts]
    return largest.astype(float), best


def sum_where(squares: Floats, kept: np.ndarray) -> Floats:
    """Sum the entries of each column that are marked in `kept`."""
    sums: Floats = np.einsum("ij,ij->j", squares, kept)
    return sums
