"""Inglot and Ledwina's choice of how many components to sum."""

from dataclasses import dataclass

import numpy as np

from .._options import check_choice, check_integer, check_positive
from .._types import Floats, Ints
from .series import penalised_sum

MAX_ORDER = 100
_STATISTICS = {"adaptive": "N_T1", "bic": "N_S1", "aic": "N_A1"}


@dataclass(frozen=True)
class SelectionRule:
    rule: str
    c: float
    max_order: int

    def __post_init__(self) -> None:
        check_choice("rule", self.rule, _STATISTICS)
        check_positive("c", self.c)
        check_integer("max_order", self.max_order, 1, MAX_ORDER)

    @property
    def statistic_name(self) -> str:
        return _STATISTICS[self.rule]

    def check_has_limit_law(self) -> None:
        if self.rule == "aic":
            raise ValueError(
                "AIC does not settle on one component, so rule='aic' has no chi-square limit. "
                "Use calibration='auto'."
            )

    def apply(self, components: Floats, n: int) -> tuple[Floats, Ints, np.ndarray]:
        """Return the statistic, its order, and the name of the penalty that chose it."""
        squares = components**2
        if self.rule == "adaptive":
            uses_bic = squares.max(axis=0) <= self.c * np.log(n)  # (2)
        else:
            uses_bic = np.full(squares.shape[1], self.rule == "bic")
        penalty = np.where(uses_bic, np.log(n), 2.0)  # (4)
        sizes = np.arange(1, len(squares) + 1)
        statistic, order = penalised_sum(np.cumsum(squares, axis=0), sizes, penalty)
        return statistic, order, np.where(uses_bic, "bic", "aic")
