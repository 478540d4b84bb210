"""What the check of an assumption is given, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._models.random_design import random_design, within_groups
from statsmodels_gof._reporting.checks import Check
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import random_effects
from statsmodels_gof._utils.types import Floats


@dataclass(frozen=True, eq=False)
class CheckContext:
    """The input of a check: a model whose mean is settled, and what `earlier` checks found.

    The model `is_searched` if the search for its mean's terms has been made. `weighted` is its fit
    with weights that even out an unequal spread, if one was found. Without them a mixture of
    spreads would pass for heavy tails, and a noisy row for an outlier. `slopes` are the columns
    for which a mixed model lacks a random slope, if any.
    """

    model: Model
    settings: Settings
    alpha: float
    is_searched: bool = False
    earlier: Mapping[str, Check] = field(default_factory=dict)
    weighted: Fit | None = None
    slopes: Floats | None = None

    @property
    def best_fit(self) -> Fit:
        """The fit whose residuals are nearest to having one variance."""
        return self.weighted or self.model.fit

    def validate_no_slope_is_missing(self) -> None:
        if self.slopes is not None:
            raise InfeasibleTestError(random_effects.slope_comes_first())

    @cached_property
    def errors_fit(self) -> Fit:
        """The `best_fit`, with any random effects taken out of its residuals."""
        design = random_design(self.best_fit)
        return within_groups(self.best_fit, design, self.slopes) if design else self.best_fit


@dataclass(frozen=True, eq=False)
class CheckOutcome:
    """What a check of one assumption returns: the `check`, and what later checks need.

    The `test` behind it is kept if `Diagnosis` has an attribute for it, as for the variance.
    """

    check: Check
    test: TestResults | None = None
    weighted: Fit | None = None
    slopes: Floats | None = None
    weights: "pd.Series[float] | None" = None  # those that the remedy advises
