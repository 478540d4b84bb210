"""The plain records of what the variables do to the mean, before and after it is mended."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from statsmodels_gof._utils.silence import quietly

from .plots.record import Plot


@dataclass(frozen=True)
class Estimate:
    """An average marginal effect on some `quantity`: a line of `Diagnosis.impact`.

    Its `label` is the `variable`, or one contrast of it, which a sentence calls by its `words`. The
    variables that were `held_fixed` are functions of this one.
    """

    variable: str
    label: str
    words: str
    quantity: str = ""
    before: float = math.nan
    before_se: float = math.nan
    after: float = math.nan
    after_se: float = math.nan
    held_fixed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Turn:
    """A `place` at which a fitted effect turns round, with only a `share` of the rows beyond it."""

    variable: str
    place: float
    is_above: bool
    share: float
    is_date: bool
    n_turns: int  # along the whole curve


@dataclass(frozen=True, eq=False)
class EffectCurve:
    """The fitted effect of one variable, or of several that interact."""

    variables: tuple[str, ...]
    plot: Plot
    turns: tuple[Turn, ...]


class Effects:
    """The estimates and the curves of a diagnosis, each computed when it is first asked for."""

    def __init__(
        self,
        estimates: Callable[[], tuple[Estimate, ...]] = tuple,
        curves: Callable[[], tuple[EffectCurve, ...]] = tuple,
    ) -> None:
        self._estimates, self._curves = estimates, curves

    @cached_property
    def estimates(self) -> tuple[Estimate, ...]:
        with quietly():  # what cannot be computed is NaN
            return self._estimates()

    @cached_property
    def curves(self) -> tuple[EffectCurve, ...]:
        with quietly():
            return self._curves()
