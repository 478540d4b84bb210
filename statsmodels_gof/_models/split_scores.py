"""The scores of a model's coefficients, split along something over which they should be constant.

A Cox model's are split by periods of time, and an ordinal model's by its thresholds. Either is a
*segment*. If a coefficient is the same in all segments, its score in each has mean zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from statsmodels_gof._utils.types import Floats, Ints

from .fit import Fit


@dataclass(frozen=True, eq=False)
class SplitScores:
    """The score of each column of the design, in each segment.

    Attributes
    ----------
    places, ends
        The middle of each segment, and where it ends. Thresholds are numbered from zero.
    shares
        The weight of each segment: its number of events, or 1 for a threshold.
    by_group
        The scores of each group of rows, as an array of segments by columns by groups.
    information
        Their covariance under the model: a sparse matrix, with the columns within the segments.
    total_information
        That on the level of the linear predictor, which is about the number of events.
    labels
        The names of the thresholds. Periods have none.
    simulate
        Draws so many sets of scores from the model itself, if that can be done.
    """

    places: Floats
    ends: Floats
    shares: Floats
    by_group: Floats
    information: Any
    total_information: float
    labels: tuple[str, ...] = ()
    simulate: Callable[[int, np.random.Generator], Floats] | None = None


@runtime_checkable
class HasConstantEffects(Protocol):
    """An estimator that takes each coefficient to be the same in all segments."""

    def split_scores(self, fit: Fit, groups: Ints) -> SplitScores:
        """Return the scores, added up within `groups` of the rows."""

    def with_varying_effects(self, fit: Fit, columns: Floats) -> Fit:
        """Return the fit with the effects of some `columns` free to vary, to first order."""
