"""The probability integral transform (PIT) of samples, in the forms that the statistics read."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from statsmodels_gof._utils.types import Floats, Ints

from .nulls import FamilyNull, Null
from .sample import Sample
from .scores import EfficientScores, standardised_sums

_PILOT_DRAWS = 200  # refitted null samples that check the standardisation of the components

# Samples come one a row, and what is read from them one a column.
Components = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Heights:
    """The histogram that Zhang and Cheng's test smooths.

    `excess` gives the bins' heights, less the null's. `roughness` is the mean square of the null
    density. `hidden` is the sum of squares that randomising intervals would add to the heights.
    """

    excess: Components
    roughness: float = 1.0
    hidden: float = 0.0


class Transform(Protocol):
    """The interface between a statistic and the PIT of `n` values, be they points or intervals.

    If it `is_simple`, the transformed values are independent and uniform under the null.
    """

    n: int
    is_simple: bool

    def efficient(self, basis: str, order: int) -> tuple[Components, list[str]]:
        """Give uncorrelated components of variance one, and the feature that each measures."""

    def fourier(self, order: int) -> tuple[Components, Ints]:
        """Give Fourier coefficients, and the indices of those that are kept."""

    def heights(self, size: int, on_support: bool) -> Heights:
        """Give a histogram in `size` equal bins of probability, or of the data `on_support`."""


class Uniforms:
    """The `Transform` of continuous values, each of which becomes one point u = F(y)."""

    def __init__(self, sample: Sample, null: Null) -> None:
        self._sample, self._null, self.n = sample, null, len(sample.values)
        self.is_simple = not null.is_composite and not sample.is_residual

    def efficient(self, basis: str, order: int) -> tuple[Components, list[str]]:
        nuisance = self._sample.nuisance(self._null.free)
        scores = EfficientScores(self._null, nuisance, basis, order, self._pilot_samples())
        return lambda u: scores.components(standardised_sums(u, basis, order)), scores.meanings

    def fourier(self, order: int) -> tuple[Components, Ints]:
        return lambda u: standardised_sums(u, "fourier", order), np.arange(order)

    def heights(self, size: int, on_support: bool) -> Heights:
        edges = self._edges_on_support(size) if on_support else None
        density = np.ones(size) if edges is None else size * np.diff(edges)

        def excess(u: Floats) -> Floats:
            if edges is None:
                bins = (u * size).astype(np.intp)
            else:
                bins = np.searchsorted(edges[1:], u, "right")
            return bin_counts(bins, size) * (size / u.shape[1]) - density[:, None]

        return Heights(excess, float(np.mean(density**2)))

    def _pilot_samples(self) -> Floats | None:
        """Return the PIT of refitted null samples, if the estimates are found numerically.

        The seed is fixed, so that the statistic does not depend on `rng`.
        """
        sample, null = self._sample, self._null
        if not (isinstance(null, FamilyNull) and null.is_searched):
            return None
        errors = null.draw((_PILOT_DRAWS, sample.draw_size), np.random.default_rng([0, 2]))
        return copy.copy(null).uniforms(sample.as_observed(errors))  # a copy counts no failures

    def _edges_on_support(self, size: int) -> Floats:
        """Return the null probabilities of equal bins on the data's own scale."""
        null = self._null
        if not (
            self.is_simple and isinstance(null, FamilyNull) and np.isfinite(null.support).all()
        ):
            raise ValueError(
                "transform=False bins a sample on its own scale, so it needs a frozen distribution "
                "with a bounded support. Use transform=True."
            )
        return null.observed_uniforms(np.linspace(*null.support, size + 1))[0]


def bin_counts(bins: np.ndarray, size: int) -> Floats:
    """Count each row's bin numbers into a column. Those beyond the ends go to the ends."""
    slots = np.clip(bins, 0, size - 1) + size * np.arange(len(bins))[:, None]
    return np.bincount(slots.ravel(), minlength=size * len(bins)).reshape(-1, size).T.astype(float)
