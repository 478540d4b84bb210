"""The autoregressive wild bootstrap: random signs on the innovations of the residuals.

Where a period has several rows, the autoregression is that of their means, and their deviations
from those take the same signs, one for each block of periods.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_gof._engine.draws.base import MultiplierTerm
from statsmodels_gof._engine.draws.sieve import Sieve
from statsmodels_gof._models.dependence import Serial
from statsmodels_gof._models.hat_matrix import hat_matrix
from statsmodels_gof._models.powers import ordered_variables, powers
from statsmodels_gof._models.row_order import numbered
from statsmodels_gof._models.timeline import Timeline
from statsmodels_gof._models.whiteners import UNCORRELATED, Whitener
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.linalg import column_space
from statsmodels_gof._utils.types import Floats, Ints

from .signs import WildSigns, random_signs

_PERIODS_A_CURVE = 12  # the periods needed for each polynomial in `_curves`
_FEWEST_SIGNS = 8  # with fewer series, their levels take normal multipliers instead of signs


class SerialSigns(WildSigns):
    """A sieve wild bootstrap, for errors that are autocorrelated within one or more series."""

    dependence = Serial
    keeps_rss = adapts_to_many_terms = False

    def errors(self, size: int, rng: np.random.Generator) -> Floats:
        periods, (means, signs) = self._timeline.periods, self._draw(size, rng)
        errors = means[periods]
        if not self._timeline.is_by_row:
            errors *= self._shocks[:, None]
            errors += self._split[1][:, None] * signs[self._period_ranks[periods]]
        return self._own_filter.apply(errors)

    def multiplier_terms(self, rng: np.random.Generator) -> list[MultiplierTerm]:
        timeline = self._timeline
        periods = timeline.periods.astype(np.int32)
        return [
            MultiplierTerm(self._shocks * self._sd, periods, timeline.size),
            MultiplierTerm(
                self._split[1],
                self._period_ranks.astype(np.int32)[periods],
                self._period_ranks.max() + 1,
            ),
        ]

    def multipliers(self, n_groups: int, size: int, rng: np.random.Generator) -> Floats:
        means, signs = self._draw(size, rng)
        return np.vstack([means / self._sd, signs], dtype=np.float32)

    @property
    def details(self) -> dict[str, Any]:
        return {"time": self._serial.name, "ar_order": self._model.order}

    @property
    def notes(self) -> tuple[Message, ...]:
        timeline = self._timeline
        block_length = timeline.block_length * timeline.pooling if timeline.has_ties else None
        allowed = notes.serial_draws(self._serial.name, len(timeline.present), block_length)
        return (allowed, notes.persistent_errors()) if self._model.is_drifting else (allowed,)

    @property
    def _serial(self) -> Serial:
        assert isinstance(self.fit.spec.dependence, Serial)
        return self.fit.spec.dependence

    @property
    def _timeline(self) -> Timeline:
        return self._serial.timeline

    @property
    def _own_filter(self) -> Whitener:
        """The whitener to undo before drawing, and to apply to each draw.

        It is the model's own if that is an estimated autoregression of the rows, and otherwise the
        identity.
        """
        is_estimate = self._serial.order and self._timeline.is_by_row
        return self.fit.spec.whitener if is_estimate else UNCORRELATED

    @cached_property
    def _shocks(self) -> Floats:
        return self._timeline.shocks(self.fit.root_weights)

    @cached_property
    def _split(self) -> tuple[Floats, Floats]:
        """The mean of each period, and the rows' deviations from it."""
        residuals = self._corrected(self._own_filter.undone(self.fit.residuals))
        means = self._timeline.means(self._shocks, residuals)
        return means, residuals - self._shocks * means[self._timeline.periods]

    @cached_property
    def _sd(self) -> float:
        return float(np.sqrt(np.mean(self._split[0] ** 2) + 1e-20 * self.fit.rss))

    @cached_property
    def _period_ranks(self) -> Ints:
        """The row of signs that each period takes."""
        timeline = self._timeline
        ranks = np.empty(timeline.size, dtype=np.intp)
        ranks[timeline.periods] = numbered(
            self.fit, timeline.blocks[timeline.periods], self.extra_keys
        )
        return ranks

    def _draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Draw the mean of each period, and return those with the signs of their blocks."""
        signs = random_signs(self._period_ranks.max() + 1, size, rng)
        means, count = (
            self._model.draw(signs[self._period_ranks].T, rng).T,
            len(self._timeline.present),
        )
        if count > 1:
            # A few signs have too few patterns. Normal multipliers err on the side of caution.
            is_few = count < _FEWEST_SIGNS
            each = rng.standard_normal((count, size)) if is_few else random_signs(count, size, rng)
            means += (self._levels[:, None] * each)[self._timeline.series]
        return means, signs

    @cached_property
    def _levels(self) -> Floats:
        """The mean of each series, with the variance restored that fitting took from it."""
        timeline = self._timeline
        series, count = timeline.series[timeline.periods], len(timeline.present)
        explained = self.fit.hat.sums_by(series, count, self._shocks).squared_lengths()
        left = 1 - explained / np.bincount(series)
        levels = np.bincount(timeline.series, self._split[0]) / np.bincount(timeline.series)
        return levels / np.sqrt(np.where(left > 1e-8, left, np.inf))

    @cached_property
    def _model(self) -> Sieve:
        bases = self._between_periods([]), self._between_periods(self._curves())
        return Sieve(self._timeline, self._split[0], *bases, self._serial.order)

    def _curves(self) -> list[Floats]:
        """Return a few polynomials for slow departures, which would pass for autocorrelation."""
        fit, timeline = self.fit, self._timeline
        times = [timeline.steps[timeline.periods].astype(float)]
        variables = ordered_variables(fit.spec)
        curves = [
            powers(variables, 2),
            powers(times, 2),
            powers(variables, 3),
            powers(times, 3),
            powers(times, 1),
        ]
        counts = np.cumsum([len(each) for each in curves])
        taken = curves[: np.searchsorted(counts, timeline.size / _PERIODS_A_CURVE, side="right")]
        return [curve for each in taken for curve in each]

    def _between_periods(self, curves: list[Floats]) -> Floats:
        """Return an orthonormal basis for what the design and `curves` fit of the period means."""
        fit, timeline = self.fit, self._timeline
        columns = np.column_stack([fit.spec.design, *curves])
        hat = hat_matrix(replace(fit.spec, whitener=UNCORRELATED), columns, fit.root_weights)
        counts = np.bincount(timeline.periods)
        means = hat.sums_by(timeline.periods, timeline.size, self._shocks).root / counts[:, None]
        # Only what varies mostly between periods takes a dimension from their means.
        shares, axes = np.linalg.eigh((means.T * counts) @ means)
        between = [means @ axes[:, shares > 0.5]]
        if len(timeline.present) > 1:
            between.append(np.eye(len(timeline.present))[timeline.series])
        return column_space(np.hstack(between))
