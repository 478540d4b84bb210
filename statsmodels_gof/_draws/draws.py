"""What a kind of null draw provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._fit.canonical import independent_units
from .._fit.dependence import Dependence
from .._fit.fit import Fit
from .._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Draws(ABC):
    """Whitened errors that the model could have made if its mean were right.

    A kind serves fits with its `dependence`, under the name `calibration`. `scale` is a linear
    model's error variance, if it is known. A statistic with `many_terms` reacts to single large
    residuals. `extra_keys` tell apart rows that are identical within the model.
    """

    calibration: ClassVar[str]
    dependence: ClassVar[type[Dependence]]
    adapts_to_many_terms: ClassVar[bool] = False

    fit: Fit
    scale: float | None = None
    many_terms: bool = False
    extra_keys: Sequence[Floats] = ()

    @classmethod
    def preference(cls, fit: Fit) -> float:
        """Say how well this kind suits a fit. `calibration="auto"` takes the highest."""
        return 0

    @abstractmethod
    def errors(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` columns of errors."""

    @cached_property
    def units(self) -> Ints:
        """Give random numbers to rows by these, so that their order does not matter."""
        return independent_units(self.fit, self.extra_keys)

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    @property
    def details(self) -> dict[str, Any]:
        return {}


class MultiplierDraws(Draws):
    """Draws that can also be made as fixed amplitudes times one multiplier for many rows.

    That makes large samples cheap. With `keeps_total`, each draw has the amplitudes' sum of
    squares until the design is projected out.
    """

    keeps_total: ClassVar[bool]

    @abstractmethod
    def amplitudes(self, coin_tosses: Ints) -> Floats:
        """Return one observation's error in each row, given a random 0 or 1 for each."""

    @abstractmethod
    def multipliers(self, n_groups: int, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` columns with mean zero and variance one, in single precision."""

    @property
    def repeats(self) -> Floats | None:
        """The independent observations behind each amplitude, if there are several."""
        return self.fit.spec.repeats

    def skewed_moments(self) -> tuple[Floats, Floats] | None:
        """Return the errors' variances and skewness, if sums over cells should show the latter."""
        return None
