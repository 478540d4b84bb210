"""The kinds of departure that the omnibus test scores along one ordering."""

from collections.abc import Callable
from typing import Any

import numpy as np

from statsmodels_gof._engine.calibration.subtests import Outcome
from statsmodels_gof._engine.draws.samplers import Batch
from statsmodels_gof._engine.orderings.cells import Cells
from statsmodels_gof._methods.fan_huang.statistics import adaptive_sum
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils import transforms
from statsmodels_gof._utils.linalg import orthonormalise_in_order, squared_lengths
from statsmodels_gof._utils.types import Floats

from .bumps import Bumps

_MAX_COSINES = 48  # the most cosines in a wiggle
_MAX_CYCLES = 24  # the bound on an oscillation's cycles over the middle 95% of the ordering
_STEP_LEVELS = np.linspace(0.05, 0.95, 46)  # the quantiles at which a step is tried
_MOST_CELLS_IN_DOUBLE = 128  # more cells are scored in single precision
_FEWEST_ROWS_BESIDE_STEP = 5  # a run of fewer is too often just skewed errors
_TAIL = 2.5  # standard deviations beyond which polynomials grow only linearly


class ShapeScores:
    """Score statistics for the shapes of departure along one ordering, such as curvature or a step.

    Each is scored along directions that are orthogonal to the design. `lacks_line` says that the
    model has not fitted even a slope, as with given predictions or an omitted variable.

    A broad direction is divided by the mean of its robust and its pooled variance: the first
    alone is misled by skew, and the second by unequal variances. A bump is divided by the
    variance of its wider neighbourhood, which the bump itself hardly inflates.
    """

    def __init__(self, fit: Fit, cells: Cells, is_nominal: bool, lacks_line: bool) -> None:
        self._cells, self.has_few_rows = cells, fit.has_few_rows
        self._variance = fit.rss / fit.nobs
        # Single precision doubles the speed, but would break the ties among a few rows' draws.
        self._dtype: Any = np.float32 if cells.size > _MOST_CELLS_IN_DOUBLE else np.float64
        self._blocks: list[Floats] = []
        self._reducers: dict[str, tuple[slice, Callable[[Floats], Floats]]] = {}

        if is_nominal:
            units, alive = cells.units(np.eye(cells.size))
            if alive.any():
                self._reducers["difference"] = self._add(units[alive]), lambda s: s.sum(axis=0)
        else:
            self._add_polynomials(lacks_line)
            self._add_wiggle(fit)
            self._add_oscillation(fit)
            self._add_steps(fit)
        if not self._reducers:  # all that is left is the overall level
            self._reducers["level"] = self._add(np.eye(cells.size)), lambda s: s.max(axis=0)

        directions = np.vstack(self._blocks)
        projected = (directions - directions @ cells.design @ cells.design.T) ** 2
        robust = projected / np.maximum(projected.sum(axis=1, keepdims=True), 1e-300)
        self._directions = directions.astype(self._dtype)
        self._variance_weights = ((robust + cells.counts / fit.nobs) / 2).astype(self._dtype)
        self._bumps = None if is_nominal else Bumps.of(fit, cells, self._dtype)
        self.leading = ("curvature", "trend") if lacks_line else ("curvature",)
        self.kinds = [*self._reducers, *(["local bump"] if self._bumps else [])]

    def evaluate(self, batch: Batch) -> Outcome:
        """Return one row of statistics for each of `kinds`, on the scale of a chi-square."""
        scores = self._scaled(batch.scores(self._cells), self._variance**-0.5)
        noise = self._scaled(batch.noise(self._cells), 1 / self._variance)
        noise += 1e-12
        signed = self._directions @ scores
        variances = self._variance_weights @ noise
        smooth = self._reducers.get("wiggle", next(iter(self._reducers.values())))[0]
        components = signed[smooth, :1] / np.sqrt(variances[smooth, :1], dtype=float)

        squares = np.square(signed, out=signed)
        squares /= variances
        statistics = [reduce(squares[rows]) for rows, reduce in self._reducers.values()]
        if self._bumps:
            statistics.append(self._bumps.largest(scores, noise))
        order = adaptive_sum(components**2)[1]
        return Outcome(np.array(statistics, dtype=float), {"order": order}, components=components)

    def _scaled(self, values: Floats, factor: float) -> Floats:
        scaled: Floats = np.multiply(values, float(factor), np.empty(values.shape, self._dtype))
        return scaled

    def _add(self, directions: Floats) -> slice:
        """Store some directions, and return the rows that their scores will have."""
        start = sum(map(len, self._blocks))
        self._blocks.append(directions)
        return slice(start, start + len(directions))

    def _add_polynomials(self, lacks_line: bool) -> None:
        """Add curvature, an S-shape and a trend, as far as the model lacks their polynomials."""
        polynomials, has_curvature = _polynomials(self._cells)
        if len(polynomials):
            rows = self._add(polynomials)
            if has_curvature:
                self._reducers["curvature"] = rows, lambda squares: squares[0]
            if len(polynomials) > has_curvature:
                kind = "S-shape" if has_curvature else "trend"
                self._reducers[kind] = rows, lambda squares: squares.sum(axis=0)
        if lacks_line:  # scored apart, as `_polynomials` drops a nearly collinear line
            line, is_left = self._cells.units(self._cells.values[:, None] - self._cells.spread[0])
            if is_left.all():
                self._reducers["trend"] = self._add(line), lambda squares: squares[0]

    def _add_steps(self, fit: Fit) -> None:
        """Add a step: the largest squared score over a grid of change points."""
        margin = min(_FEWEST_ROWS_BESIDE_STEP / fit.nobs, 0.25)
        steps = self._cells.positions[:, None] > np.clip(_STEP_LEVELS, margin, 1 - margin) + 1e-9
        if len(units := _distinct(self._cells.units(steps)[0])):
            self._reducers["step"] = self._add(units), lambda squares: squares.max(axis=0)

    def _add_wiggle(self, fit: Fit) -> None:
        """Add a wiggle: the adaptive Neyman statistic on cosines of the ranks."""
        cells = self._cells
        count = min(_MAX_COSINES, max(fit.df_resid // 4, 2), cells.size)
        units, _ = cells.efficient(cells.weighted(transforms.cosines(cells.positions, count)), 1e-3)
        if len(units):
            # This is `adaptive_sum` with a variance of 1, as a much quicker matrix product.
            roots = np.sqrt(np.arange(1, len(units) + 1, dtype=self._dtype))[:, None]
            sums = np.tri(len(units), dtype=self._dtype) / roots
            self._reducers["wiggle"] = self._add(units), lambda s: (sums @ s - roots).max(axis=0)

    def _add_oscillation(self, fit: Fit) -> None:
        """Add an oscillation: the peak of a periodogram, with a penalty on high frequencies.

        It is in the variable's own units, as ranks would blur a period.
        """
        cells = self._cells
        low, high = cells.quantiles(np.array([0.025, 0.975]))
        cycles = np.arange(1.5, min(_MAX_CYCLES, fit.nobs / 8, cells.size / 2), 0.5)
        if high == low or not len(cycles):
            return
        angles = 2 * np.pi * np.outer((cells.values - low) / (high - low), cycles)
        cosines, sines = cells.units(np.cos(angles))[0], cells.units(np.sin(angles))[0]
        overlaps = np.diag(cells.residual_gram(np.vstack([cosines, sines]).T), len(cycles))[:, None]
        left = 1 - overlaps**2
        sines = (sines - overlaps * cosines) * (left > 1e-3) / np.sqrt(np.maximum(left, 1e-3))
        units = np.vstack([cosines, sines])
        # A prior that falls as 1/frequency treats every octave alike.
        penalty, count = 2 * np.log(cycles)[:, None], len(cycles)
        self._reducers["oscillation"] = (
            self._add(units),
            lambda squares: (squares[:count] + squares[count:] - penalty).max(axis=0),
        )


def _polynomials(cells: Cells) -> tuple[Floats, bool]:
    """Return the two lowest curved polynomials that the model lacks, then any linear trend.

    They are rows of weights on the scores. The flag tells whether any is curved.
    """
    mean, sd = cells.spread
    if sd == 0:
        return np.empty((0, cells.size)), False
    z = (cells.values - mean) / sd
    tamed = np.clip(z, -_TAIL, _TAIL)
    raw = cells.weighted(np.column_stack([np.ones_like(z), *(z * tamed**k for k in range(5))]))
    transform, _ = orthonormalise_in_order(raw.T @ raw, squared_lengths(raw))
    orthogonal = raw @ transform.T
    if orthogonal.shape[1] < 2:  # nearly all the weight is on one value
        return np.empty((0, cells.size)), False
    # Tamed tails and pooled cells keep a fitted power from vanishing exactly.
    _, lacking = cells.efficient(orthogonal[:, 2:], vanished=0.1)
    units, _ = cells.efficient(orthogonal[:, [*(lacking[:2] + 2), 1]], vanished=0.1)
    return units, bool(len(lacking))


def _distinct(units: Floats) -> Floats:
    """Drop zero rows, and rows that repeat the one before."""
    changes = np.diff(units, axis=0, prepend=0).any(axis=1)
    distinct: Floats = units[changes & units.any(axis=1)]
    return distinct
