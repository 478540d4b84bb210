"""The criterion of the search: how well a model predicts rows that it was not fitted to.

Two models are compared by their leave-one-out log scores, and the difference has a standard error
over the rows (Vehtari, Gelman and Gabry 2017). The left-out errors come from the leverages, with no
refit (Allen's PRESS). Dependent rows are also left out together, by cluster or by run of times.
"""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from statsmodels_gof._models.dependence import Dependence, Serial, TwoWay
from statsmodels_gof._utils.chi_square import EXACT
from statsmodels_gof._utils.linalg import VANISHED, squared_lengths, sum_by
from statsmodels_gof._utils.types import Floats, Ints

from .working import WorkingModel


@dataclass(frozen=True)
class Improvement:
    """How much better one model predicts left-out rows than another, on a chi-square's scale."""

    gain: float
    standard_error: float

    @property
    def lower_bound(self) -> float:
        return self.gain - self.standard_error


def dependent_blocks(dependence: Dependence) -> list[Ints]:
    """Return each way of numbering the rows by the blocks that must be left out together."""
    if isinstance(dependence, Serial):
        timeline = dependence.timeline
        n_steps = timeline.present.shape[1]
        length = max(timeline.block_length, math.isqrt(n_steps))
        runs = timeline.series * n_steps + timeline.steps // length
        # The series of a panel may each keep a level of their own for good.
        each = [runs, timeline.series] if timeline.series[-1] else [runs]
        return [np.unique(blocks, return_inverse=True)[1][timeline.periods] for blocks in each]
    if isinstance(dependence, TwoWay):
        return [dependence.clusters, dependence.crossing]
    return [] if dependence.blocks is None else [dependence.blocks]


class Criterion:
    """The comparison of working models that share a linearisation, given the dependent `blocks`."""

    def __init__(self, blocks: list[Ints]) -> None:
        self.blocks = blocks
        self._losses: WeakKeyDictionary[WorkingModel, list[Floats]] = WeakKeyDictionary()

    def improvement(self, before: WorkingModel, after: WorkingModel) -> Improvement:
        """Compare two models, by the way of leaving rows out that favours the second least."""
        spec, found = before.linearisation.fit.spec, []
        count = min(before.df_resid, after.df_resid)  # of rows, less those that the fit uses up
        each = zip(self._losses_of(before), self._losses_of(after), strict=True)
        for blocks, (first, second) in zip([None, *self.blocks], each, strict=True):
            # A row that only its own parameter fits cannot be predicted, and favours neither.
            first, second = (
                np.where(np.isnan(a), b, a) for a, b in ((first, second), (second, first))
            )
            first, second = np.nan_to_num(first), np.nan_to_num(second)
            totals = np.array([first.sum(), second.sum()])
            totals = np.maximum(totals, EXACT * totals.max() + 1e-300)
            differences = count * (first / totals[0] - second / totals[1])
            if blocks is not None:
                differences = np.bincount(blocks, differences)
            elif spec.repeats is not None:
                differences /= np.sqrt(spec.repeats)
            gain = count * math.log(totals[0] / totals[1])
            # If a few rows dominate both totals, the differences say too little of the error. It is
            # never taken for less than that of a noncentral chi-square.
            error = max(float(np.linalg.norm(differences)), 2 * math.sqrt(abs(gain)))
            found.append(Improvement(gain, error))
        return min(found, key=lambda improvement: improvement.lower_bound)

    def _losses_of(self, model: WorkingModel) -> list[Floats]:
        """Return each row's squared error when it is left out alone, and with each block."""
        if model not in self._losses:
            errors = [_left_out_alone(model), *(_left_out_with(model, b) for b in self.blocks)]
            self._losses[model] = [np.square(each) for each in errors]
        return self._losses[model]


def _left_out_alone(model: WorkingModel) -> Floats:
    leverage = model.linearisation.fit.hat.leverage() + squared_lengths(model.basis.T)
    if (repeats := model.linearisation.fit.spec.repeats) is not None:
        leverage /= repeats
    return model.residuals / _one_minus(leverage)


def _left_out_with(model: WorkingModel, blocks: Ints) -> Floats:
    """Return the errors when each block is left out, with the fixed columns' fit held as it is.

    A block's coefficients take one step of steepest descent, which is exact for a single column.
    """
    scores = sum_by(blocks, int(blocks.max()) + 1, model.residuals, model.basis)
    moves = np.einsum("ij,ij->i", model.basis, scores[blocks])
    leverage = np.bincount(blocks, moves**2) / (squared_lengths(scores.T) + 1e-300)
    return model.residuals + moves / _one_minus(leverage)[blocks]


def _one_minus(leverage: Floats) -> Floats:
    return np.where(leverage < 1 - VANISHED, 1 - leverage, np.nan)
