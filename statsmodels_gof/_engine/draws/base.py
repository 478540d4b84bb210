"""The base classes of the kinds of null draw."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from statsmodels_gof._models.dependence import Dependence
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.row_order import numbered, random_labels
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._utils.types import Floats, Ints

N_GROUPS = 2048  # the most groups that have a multiplier each; more units are randomly grouped


@dataclass(frozen=True, eq=False)
class NullDraws(ABC):
    """A way to draw whitened errors that the model could have made if its mean were right.

    A kind serves fits with its `dependence`, under the name `calibration`. `scale` is the whitened
    errors' variance, if it is known. `many_terms` marks a statistic that sums so many coefficients
    that it reacts to single large residuals. `extra_keys` tell apart rows that are identical within
    the model.
    """

    calibration: ClassVar[str]
    dependence: ClassVar[type[Dependence]]
    adapts_to_many_terms: ClassVar[bool] = False

    fit: Fit
    scale: float | None = None
    many_terms: bool = False
    extra_keys: Sequence[Floats] = ()

    @classmethod
    def preference(cls, fit: Fit, scale: float | None) -> float:
        """Say how well this kind suits a fit. `calibration="auto"` takes the highest."""
        return 0

    @abstractmethod
    def errors(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` columns of errors."""

    @cached_property
    def row_ranks(self) -> Ints:
        """The rank of each row, or of its cluster, in an order that ignores that of the data."""
        return numbered(self.fit, self.fit.spec.dependence.blocks, self.extra_keys)

    @property
    def pools_variances(self) -> bool:
        """True if a statistic should take every row to have the same variance."""
        return False

    @property
    def can_tie(self) -> bool:
        """True if the draws are discrete enough that one may give the observed statistic."""
        return True

    @property
    def notes(self) -> tuple[Message, ...]:
        return ()

    @property
    def details(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class MultiplierTerm:
    """One term of a multiplier bootstrap: row i adds amplitudes[i] * multiplier[groups[i]]."""

    amplitudes: Floats
    groups: Ints
    n_groups: int
    is_random_grouping: bool = False


class MultiplierDraws(NullDraws):
    """Null draws that can also be made by a multiplier bootstrap, as a sum of `MultiplierTerm`s.

    That makes large samples cheap. With `keeps_rss`, each draw has the amplitudes' sum of
    squares until the design is projected out.
    """

    keeps_rss: ClassVar[bool]

    @abstractmethod
    def multiplier_terms(self, rng: np.random.Generator) -> list[MultiplierTerm]:
        """Return the terms of a draw, whose amplitudes are those of one observation in each row."""

    @abstractmethod
    def multipliers(self, n_groups: int, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` columns for all the terms' groups, of variance one, in single precision."""

    @property
    def repeats(self) -> Floats | None:
        """The independent observations behind each amplitude, if there are several."""
        return self.fit.spec.repeats

    def skewed_moments(self) -> tuple[Floats, Floats] | None:
        """Return the errors' variances and skewness, if sums over cells should show the latter."""
        return None

    def _randomly_grouped(
        self, clusters: Ints | None, amplitudes: Callable[[Ints], Floats], rng: np.random.Generator
    ) -> MultiplierTerm:
        """Return a term whose groups are the clusters or rows, randomly grouped if too many.

        `amplitudes` is given a 0 or 1 for each row, which is random among the rows of a group.
        """
        fit = self.fit
        count = fit.n_rows if clusters is None else int(clusters.max()) + 1
        if count <= N_GROUPS:
            labels = 2 * numbered(fit, clusters, self.extra_keys).astype(np.int32)
        else:
            labels = random_labels(fit, clusters, 2 * N_GROUPS, rng, self.extra_keys)
        return MultiplierTerm(
            amplitudes(labels & 1), labels >> 1, min(count, N_GROUPS), count > N_GROUPS
        )
