"""Splitting rows into cells by their values alone, so that row order never matters."""

import numpy as np
import pandas as pd

from .._types import Floats, Ints

_GRID = 2**16


def distinct_values(values: Floats) -> Ints:
    """Number the distinct values in rising order, ignoring differences in the last bits."""
    order = np.argsort(values)
    rising = values[order]
    noise = np.minimum(2e-15 * np.abs(rising[1:]), 1e-10 * (rising[-1] - rising[0]))
    codes = np.empty(len(values), dtype=np.int32)
    codes[order] = np.concatenate([[0], np.cumsum(np.diff(rising) > noise)])
    return codes


def quantile_cells(values: Floats, most: int) -> tuple[Ints, bool]:
    """Cut at order statistics into at most `most` cells, and tell whether values were merged.

    A histogram locates the order statistics, so that only the few rows near them are sorted.
    """
    values = np.ascontiguousarray(values)
    low, span = values.min(), np.ptp(values)
    slots = ((values - low) / (span or 1.0) * (_GRID - 1)).astype(np.intp)
    filled = np.bincount(slots, minlength=_GRID)
    if np.count_nonzero(filled) <= most:
        labels, distinct = pd.factorize(values)
        codes = distinct_values(distinct)
        if codes.max() < most:
            return codes[labels], False

    ranks = np.arange(1, most) * len(values) // most
    through = np.cumsum(filled)
    hit = np.zeros(_GRID, dtype=bool)
    cut_slots = np.searchsorted(through, ranks, side="right")
    hit[cut_slots] = True
    near = np.flatnonzero(hit[slots])
    unsorted_below = np.cumsum(np.where(hit, 0, filled))[cut_slots]
    cuts = np.sort(values[near])[ranks - unsorted_below]
    codes = np.searchsorted(cut_slots, np.arange(_GRID)).astype(np.int32)[slots]
    codes[near] = np.searchsorted(cuts, values[near], side="right")
    # A value that fills whole cells is kept apart from the values just above it.
    for repeat in np.flatnonzero(cuts[1:] == cuts[:-1]):
        if repeat + 2 == len(cuts) or cuts[repeat + 2] != cuts[repeat]:
            codes[near[values[near] == cuts[repeat]]] = repeat + 1
    occupied = np.bincount(codes) > 0
    if not occupied.all():
        codes = (np.cumsum(occupied, dtype=np.int32) - 1)[codes]
    return codes, True


def cross_classify(keys: list[Floats]) -> Ints:
    """Number the distinct combinations of several columns, in an order fixed by their values."""
    codes = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        labels, distinct = pd.factorize(key)
        ranks = distinct_values(distinct)[labels]
        codes = pd.factorize(codes * len(distinct) + ranks, sort=True)[0]
        if codes.max() == len(codes) - 1:
            break
    return codes
