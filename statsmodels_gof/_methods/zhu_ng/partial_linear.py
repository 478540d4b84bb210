"""Spline and kernel fits of the partial linear model y = X b + g(t)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from statsmodels_gof._engine.orderings.binned_fit import DEFAULT_BINS, BinnedFit
from statsmodels_gof._engine.orderings.directions import Directions
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.hat_matrix import HatMatrix, within_effects
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.linalg import coefficients_of, column_space, row_chunks, sum_by
from statsmodels_gof._utils.splines import spline_basis
from statsmodels_gof._utils.types import Floats, Rows

MAX_KERNEL_POINTS = 5000  # the most cells of t, as the kernel between them is a dense matrix


class SplineFit:
    """A partial linear fit in which g is a cubic regression spline.

    The spline is fitted together with X, so that the draws see its bias.
    """

    def __init__(self, binned: BinnedFit, t: Ordering) -> None:
        given, values = binned.fit, t.column.values
        names, linear = _linear_part(given, t)
        n_knots = round(2 * given.n_rows**0.25)
        knots = np.quantile(values, np.arange(1, n_knots + 1) / (n_knots + 1))
        spline = spline_basis(values, knots)
        pieces = [f"g({t.name})[{j}]" for j in range(spline.shape[1])]
        self.fit = given.refit(design=np.hstack([spline, linear]), column_names=(*pieces, *names))

        predictor = given.spec.without_offset(self.fit.predictor)
        ones = np.ones(given.n_rows)
        span = column_space(within_effects(given.spec, spline, ones))
        within = within_effects(given.spec, linear, ones)
        coefficients = coefficients_of(within - span @ (span.T @ within), predictor)
        self.details = _estimates(binned, t, names, coefficients, predictor - linear @ coefficients)
        self.details |= {"smoother": "spline", "order": span.shape[1]}
        self.notes: list[Message] = []


class KernelFit:
    """A partial linear fit by a leave-one-out kernel: the paper's estimator (2.6).

    U and V are X and y less their kernel estimates given t, and b is from the regression of V on U.
    `process` gives the weights for the paper's random symmetrization (3.1).
    """

    def __init__(
        self,
        binned: BinnedFit,
        t: Ordering,
        bandwidth: float | None,
        weight: Floats | None,
        name: str,
    ) -> None:
        given = binned.fit
        spec = given.spec
        is_plain = spec.is_independent and not spec.is_correlated and not np.ptp(spec.weights)
        if not (given.estimator.is_linear_in_response and is_plain and spec.absorbed is None):
            raise ValueError(
                f"smoother={name!r} is for unweighted linear models with independent rows, and no "
                "absorbed effects. Use smoother='spline'."
            )
        self._cells, self._t = binned.cells(t), t.column.values
        if self._cells.size > MAX_KERNEL_POINTS:
            raise ValueError(
                f"The kernel at {self._cells.size:,} distinct points is beyond the limit of "
                f"{MAX_KERNEL_POINTS:,}. Use max_bins='auto', or smoother='spline'."
            )
        self._weight = np.ones(given.nobs) if weight is None else weight
        names, linear = _linear_part(given, t)
        both = np.column_stack([linear, spec.response])
        both -= both.mean(axis=0)
        bandwidth = bandwidth or self._cross_validate(both)
        self._kernel = self._kernel_at(bandwidth)
        if not self._has_neighbours(self._kernel):
            raise InfeasibleTestError(reasons.bandwidth_too_small(bandwidth, t.name))
        centred = both - self._smooth(self._kernel, both)
        self._u, v = centred[:, :-1], centred[:, -1]
        coefficients = coefficients_of(self._u * self._weight[:, None], v * self._weight)
        residuals = v - self._u @ coefficients
        # No basis: the paper's draws correct the indicators and leave the residuals alone.
        self.fit = replace(
            given,
            residuals=residuals,
            root_weights=np.ones(given.nobs),
            hat=HatMatrix(np.empty((given.nobs, 0))),
        )
        g = self.fit.predictor - linear @ coefficients
        self.details = _estimates(binned, t, names, coefficients, g)
        self.details |= {"smoother": name, "bandwidth": float(bandwidth)}
        self._is_as_printed = name == "printed_kernel"
        self.notes = [notes.kernel_as_printed()] if self._is_as_printed else []

    def process(self, x_indicators: Callable[[Rows], Floats], t_corners: Floats) -> Directions:
        """Return the score matrix of the cumulative residual process at some corners (x, t)."""
        cells, weight, size = self._cells, self._weight[:, None], len(t_corners)
        neighbours = (self._kernel @ cells.counts - 1)[cells.codes, None]
        totals = self._kernel @ self._summed(x_indicators, size)[0]

        def marked(rows: Rows) -> Floats:
            return x_indicators(rows) * (self._t[rows, None] <= t_corners) * weight[rows]

        def centred(rows: Rows) -> Floats:
            in_x = x_indicators(rows)
            conditional = (totals[cells.codes[rows]] - in_x) / neighbours[rows]  # F(x | t_j)
            return (in_x - conditional) * (self._t[rows, None] <= t_corners) * weight[rows]

        _, observed, mixed = self._summed(marked if self._is_as_printed else centred, size)
        weighted_u = self._u * weight
        slopes = np.linalg.pinv(weighted_u.T @ weighted_u) @ mixed

        def influence(rows: Rows) -> Floats:  # the braces of J, in section 2.3
            return centred(rows) - weighted_u[rows] * weight[rows] @ slopes

        columns = influence if self._is_as_printed else self._through_kernel(influence, size)
        process = Directions(self.fit, size, columns)
        process.observed = observed
        return process

    def _through_kernel(
        self, columns: Callable[[Rows], Floats], size: int
    ) -> Callable[[Rows], Floats]:
        """Adjust the weights so that each draw has its kernel smooth subtracted, as the data had.

        That matters for a narrow bandwidth.
        """
        cells, kernel = self._cells, self._kernel
        neighbours = (kernel @ cells.counts - 1)[:, None]
        lent = kernel @ (self._summed(columns, size)[0] / neighbours)
        # A residual holds its neighbours' errors too, so it is larger than its own.
        inflation = np.sqrt(1 + (kernel**2 @ cells.counts - 1)[:, None] / neighbours**2)

        def smoothed(rows: Rows) -> Floats:
            codes = cells.codes[rows]
            return (columns(rows) * (1 + 1 / neighbours[codes]) - lent[codes]) / inflation[codes]

        return smoothed

    def _summed(
        self, columns: Callable[[Rows], Floats], size: int
    ) -> tuple[Floats, Floats, Floats]:
        """Sum some columns within each cell of t, times the residuals, and times U."""
        cells = self._cells
        by_cell, by_residual = np.zeros((cells.size, size)), np.zeros(size)
        by_u = np.zeros((self._u.shape[1], size))
        for rows in row_chunks(self.fit.nobs, size):
            values = columns(rows)
            by_cell += sum_by(cells.codes[rows], cells.size, np.ones(len(values)), values)
            by_residual += self.fit.residuals[rows] @ values
            by_u += self._u[rows].T @ values
        return by_cell, by_residual, by_u

    def _kernel_at(self, bandwidth: float) -> Floats:
        """The quartic kernel between cells, scaled to one at zero."""
        distance = np.subtract.outer(self._cells.values, self._cells.values) / bandwidth
        kernel: Floats = np.maximum(1 - distance**2, 0) ** 2
        return kernel

    def _has_neighbours(self, kernel: Floats) -> bool:
        return bool((kernel @ self._cells.counts).min() > 1 + 1e-8)

    def _smooth(self, kernel: Floats, columns: Floats) -> Floats:
        """Estimate each row's conditional mean from the other rows."""
        cells = self._cells
        totals = kernel @ sum_by(cells.codes, cells.size, np.ones(len(columns)), columns)
        smoothed: Floats = (totals[cells.codes] - columns) / (kernel @ cells.counts - 1)[
            cells.codes, None
        ]
        return smoothed

    def _cross_validate(self, both: Floats) -> float:
        """Return the bandwidth that minimises generalised cross-validation (GCV) on a grid.

        The score is that of the smoother that keeps each row's own response.
        """
        cells, n = self._cells, len(both)
        span = np.ptp(cells.values) or 1.0
        scores = {}
        for bandwidth in span * np.geomspace(max(2 / cells.size, 0.01), 1.5, 24):
            kernel = self._kernel_at(bandwidth)
            if self._has_neighbours(kernel):
                own_share = (1 / (kernel @ cells.counts))[cells.codes]
                centred = (both - self._smooth(kernel, both)) * (1 - own_share)[:, None]
                u, v = centred[:, :-1], centred[:, -1]
                residuals = v - u @ coefficients_of(u, v)
                scores[float(bandwidth)] = residuals @ residuals / (n - own_share.sum()) ** 2
        return min(scores, key=scores.__getitem__)


def _linear_part(fit: Fit, t: Ordering) -> tuple[list[str], Floats]:
    """Return the design without its constant and the terms that depend on t alone."""
    spec = fit.spec
    own = {
        j for variable in spec.variables if variable.name == t.name for j in variable.own_columns
    }
    kept = [
        j
        for j, column in enumerate(spec.design.T)
        if j not in own and np.ptp(column) > 0 and not np.array_equal(column, t.column.values)
    ]
    return [spec.column_names[j] for j in kept], spec.design[:, kept]


def _estimates(
    binned: BinnedFit, t: Ordering, names: list[str], coefficients: Floats, g: Floats
) -> dict[str, Any]:
    """Return the details that report the fit: b by name, and the mean of g in each cell of t."""
    cells = binned.cells(t, DEFAULT_BINS)
    means = np.bincount(cells.codes, g) / cells.counts
    return {
        "smooth": t.name,
        "coefficients": dict(zip(names, coefficients.tolist(), strict=True)),
        "g": {"t": tuple(cells.values.tolist()), "g": tuple(means.tolist())},
    }
