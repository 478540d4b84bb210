"""Putting sums of squared scores on one scale."""

import numpy as np

from .._types import Floats


def surprise(sums: Floats, df: Floats | float) -> Floats:
    """Return about -2 log p for chi-squares: Chernoff's bound, made negative below the mean."""
    ratios = np.maximum(sums / df, 1e-12)
    signed: Floats = np.sign(ratios - 1) * df * (ratios - 1 - np.log(ratios))
    return signed
