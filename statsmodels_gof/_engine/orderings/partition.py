"""Partitions of rows into cells by their values alone, so that row order never matters."""

import numpy as np
import pandas as pd

from statsmodels_gof._utils.types import Floats, Ints

_MOST_SLOTS = 2**16  # the most intervals of an even grid, which spares a sort or a binary search


def distinct_values(values: Floats) -> Ints:
    """Number the distinct values in rising order, ignoring differences in the last bits."""
    rising, ranks = np.unique(values, return_inverse=True)
    noise = np.minimum(2e-15 * np.abs(rising[1:]), 1e-10 * (rising[-1] - rising[0]))
    return np.cumsum(np.append(False, np.diff(rising) > noise), dtype=np.int32)[ranks]


def quantile_cells(values: Floats, most: int) -> tuple[Ints, bool]:
    """Cut at order statistics into at most `most` cells, and tell whether values were merged.

    A histogram locates the order statistics, so that only the few rows near them are sorted.
    """
    grid, scaled = min(max(len(values), 4 * most), _MOST_SLOTS), values - values.min()
    scaled *= (grid - 1) / (scaled.max() or 1.0)
    slots = scaled.astype(np.intp)
    del scaled
    filled = np.bincount(slots, minlength=grid)
    if np.count_nonzero(filled) <= most:
        labels, distinct = pd.factorize(values)
        codes = distinct_values(distinct)
        if codes.max() < most:
            return codes[labels], False

    ranks = np.arange(1, most) * len(values) // most
    through = np.cumsum(filled)
    hit = np.zeros(grid, dtype=bool)
    cut_slots = np.searchsorted(through, ranks, side="right")
    hit[cut_slots] = True
    near = np.flatnonzero(hit.take(slots))
    near_values = values[near]
    unsorted_below = np.cumsum(np.where(hit, 0, filled))[cut_slots]
    cuts = np.sort(near_values)[ranks - unsorted_below]
    codes = np.cumsum(np.bincount(cut_slots, minlength=grid), dtype=np.int32).take(slots)
    codes[near] = np.searchsorted(cuts, near_values, side="right")
    # A value that fills whole cells is kept apart from the values just above it.
    for repeat in np.flatnonzero(cuts[1:] == cuts[:-1]):
        if repeat + 2 == len(cuts) or cuts[repeat + 2] != cuts[repeat]:
            codes[near[near_values == cuts[repeat]]] = repeat + 1
    if cuts[0] == near_values.min() or (cuts[1:] == cuts[:-1]).any():  # a cell may be empty
        occupied = np.bincount(codes) > 0
        codes = (np.cumsum(occupied, dtype=np.int32) - 1)[codes]
    return codes, True


def intervals_of(values: Floats, cuts: Floats) -> Ints:
    """Count the rising `cuts` that each value reaches, as `searchsorted` does from the right.

    A table over an even grid answers for most rows, which is several times quicker.
    """
    if len(values) < _MOST_SLOTS or len(cuts) < 2:
        return np.searchsorted(cuts, values, side="right").astype(np.int32)
    per_slot = (_MOST_SLOTS - 1) / (cuts[-1] - cuts[0])
    slots, cut_slots = (
        ((each - cuts[0]) * per_slot + 1).clip(0, _MOST_SLOTS + 1).astype(np.intp)
        for each in (values, cuts)
    )
    n_cuts = np.bincount(cut_slots, minlength=_MOST_SLOTS + 2)
    found = np.cumsum(n_cuts, dtype=np.int32).take(slots)
    near = np.flatnonzero((n_cuts > 0).take(slots))
    found[near] = np.searchsorted(cuts, values[near], side="right")
    return found


def cross_classify(keys: list[Floats]) -> Ints:
    """Number the distinct combinations of several columns, in an order fixed by their values."""
    columns = []
    for key in keys:
        labels, distinct = pd.factorize(key)  # quicker than sorting, when values repeat
        columns.append(distinct_values(distinct)[labels])
        if columns[-1].max() == len(key) - 1:
            break
    return pd.Series(columns[0]).groupby(columns).ngroup().to_numpy()


def even_bins(information: Floats, n_bins: int) -> Ints:
    """Merge cells into bins of about equal information, so that no mean rests on a few rows."""
    shares = (np.cumsum(information) - information / 2) / information.sum()
    return np.unique((shares * n_bins).astype(np.intp), return_inverse=True)[1]
