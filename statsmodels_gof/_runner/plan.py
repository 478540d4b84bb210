"""A test ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._calibration.checks import Check
from .._draws.choice import DrawChoice, check_calibration
from .._fit.specification import Target
from .._options import check_resamples, root_seed
from .._orderings.layout import Layout
from .._records import Description
from .._types import Seed


@dataclass(frozen=True)
class Settings:
    """What the user asked of the calibration."""

    calibration: str
    n_resamples: int
    seed: int

    @classmethod
    def of(cls, calibration: object, n_resamples: object, rng: Seed) -> "Settings":
        return cls(check_calibration(calibration), check_resamples(n_resamples), root_seed(rng))


@dataclass(frozen=True, eq=False)
class Plan:
    """`n_resamples` is 0 if a limit law gives the p-value.

    `is_pooled` overrides what the cells say, and `effect_size` replaces the usual estimate.
    """

    method: str
    checks: tuple[Check, ...]
    description: Description
    draws: DrawChoice
    n_resamples: int
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    limit_law_caution: str = (
        "The limit law assumes equal variances and is rough in finite samples. "
        "calibration='auto' is more accurate."
    )
    is_pooled: bool | None = None
    effect_size: float | None = None

    @property
    def layout(self) -> Layout:
        return self.draws.layout

    @property
    def target(self) -> Target:
        return self.layout.fit.spec.target

    @property
    def calibration(self) -> str:
        return self.draws.kind.calibration if self.n_resamples else "asymptotic"
