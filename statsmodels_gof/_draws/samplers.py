"""Null draws, made in memory-bounded batches and without refitting."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from .._fit.canonical import independent_units
from .._fit.fit import Fit
from .._linalg import squared_lengths
from .._orderings.probes import Probe
from .._types import Floats, Ints
from .kinds.signs import corrected_residuals, random_signs, variance_left


@dataclass(frozen=True)
class Batch:
    """Residual vectors, one a column, as a statistic sees them.

    `scores(probe)` are their linear summaries, `noise(probe)` estimates the variances of those
    without assuming equal variances, and `total` holds their sums of squares.
    """

    scores: Callable[[Probe], Floats]
    noise: Callable[[Probe], Floats]
    total: Floats


class Sampler(ABC):
    """Draws residuals that the model could have left if its mean were right.

    `scale` is the error variance for parametric draws from a linear model, if it is known.
    `extra_keys` tell apart rows that are identical within the model. For `many_terms`, see
    `corrected_residuals`.
    """

    n_dealt: int | None = None  # the groups into which rows are dealt at random

    def __init__(
        self,
        fit: Fit,
        calibration: str,
        seed: int,
        scale: float | None = None,
        extra_keys: Sequence[Floats] = (),
        many_terms: bool = False,
    ) -> None:
        self._fit, self._is_wild, self._seed = fit, calibration == "wild", seed
        self._scale = fit.total / fit.df_resid if scale is None else scale
        self._extra_keys, self._many_terms = extra_keys, many_terms

    @abstractmethod
    def observed(self) -> Batch:
        """Return the model's own residuals, as a batch of one."""

    def batches(self, n_draws: int) -> Iterator[Batch]:
        rng = np.random.default_rng([self._seed, 0])
        for start in range(0, n_draws, self._width):
            yield self._draw(min(self._width, n_draws - start), rng)

    @property
    @abstractmethod
    def _width(self) -> int: ...

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Batch: ...


class RowSampler(Sampler):
    """Draws an error for every row, and projects the design out of each draw."""

    def observed(self) -> Batch:
        batch = self._batch(self._fit.residuals[:, None])
        return Batch(observed_scores, batch.noise, batch.total)

    @property
    def _width(self) -> int:
        n_rows = self._fit.n_rows
        return min(max(2**18 // n_rows, min(128, 2**24 // n_rows), 1), 512)

    @cached_property
    def _units(self) -> Ints:
        return independent_units(self._fit, self._extra_keys)

    @cached_property
    def _corrected(self) -> Floats:
        return corrected_residuals(self._fit, self._many_terms)

    @cached_property
    def _variance_left(self) -> Floats:
        return variance_left(self._fit)

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        fit, units = self._fit, self._units
        if self._is_wild:
            errors = random_signs(units.max() + 1, size, rng)[units] * self._corrected[:, None]
        elif fit.spec.family is None:
            errors = np.sqrt(self._scale) * rng.standard_normal((fit.n_rows, size))[units]
        else:
            model = fit.response_model
            responses = model.reordered(np.argsort(units)).draw(size, rng)[units]
            errors = (responses - fit.mean[:, None]) / model.unit_sd[:, None]
        errors -= fit.basis @ (fit.basis.T @ errors)
        return self._batch(errors)

    def _batch(self, residuals: Floats) -> Batch:
        @cache
        def variances() -> Floats:
            return residuals**2 / self._variance_left[:, None]

        return Batch(
            lambda probe: probe.apply(residuals),
            lambda probe: probe.propagate(variances()),
            squared_lengths(residuals),
        )


def observed_scores(probe: Probe) -> Floats:
    return probe.observed[:, None]
