"""Zhu and Ng's test on the cumulative residuals."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ..._bases.base import LackOfFitTest
from ..._calibration.checks import Check, Outcome
from ..._data.columns import Column
from ..._draws.samplers import Batch
from ..._errors import InfeasibleTestError
from ..._fit.canonical import canonical_order
from ..._linalg import VANISHED, squared_lengths
from ..._options import check_choice, check_positive
from ..._orderings.layout import DEFAULT_BINS
from ..._orderings.probes import Directions
from ..._orderings.resolve import Ordering, single
from ..._runner.plan import Plan
from ..._types import Floats
from .partial_linear import KernelFit, SplineFit

MAX_UNPOOLED_ROWS = 20_000
_MANY_VARIABLES = 6


class ZhuNgTest(LackOfFitTest):
    """Zhu and Ng's cumulative-residual test, of a parametric or a partial linear model.

    The statistic is the mean square of the residuals summed over the rows that lie at or below
    each observation in every variable, divided by the residual variance.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with ``data=``.
    smooth : str or array_like, optional
        The variable t of the null ``y = X b + g(t)``. The model's own terms in t are replaced
        by g. Without it, the parametric model itself is tested.
    smoother : {"spline", "kernel"}, optional
        How g is estimated: by a cubic regression spline, which is the default, or by the
        paper's leave-one-out quartic kernel, which rejects correct models too often.
    bandwidth : float, optional
        The kernel's half-width in the units of t, which implies ``smoother="kernel"``. By
        default it is chosen by generalised cross-validation.
    weight : callable, str or array_like, optional
        The paper's w: a function of t (or, without `smooth`, of the only ordering), or a column
        of weights.
    **options
        The options that every method takes: see `lack_of_fit`. ``order_by="each"`` gives one
        process over all the variables, and a list gives one along each ordering.

    References
    ----------
    Zhu, L.-X. and Ng, K. W. (2003). Checking the adequacy of a partial linear model.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels_gof import ZhuNgTest
    >>> rng = np.random.default_rng(1)
    >>> x, t = rng.uniform(size=(2, 200))
    >>> data = {"x": x, "t": t, "y": 2 * x + np.sin(6 * t) + rng.normal(0, 0.2, 200)}
    >>> ZhuNgTest("y ~ x + t", data=data).fit().pvalue < 0.01
    True
    >>> result = ZhuNgTest("y ~ x + t", data=data, smooth="t").fit()
    >>> result.pvalue > 0.05, round(result.details["coefficients"]["x"])
    (True, 2)
    """

    method = "zhu_ng"
    _title = "Zhu-Ng"
    _statistic_name = "CV_n / s^2"
    _has_limit_law = False

    def __init__(
        self,
        model: Any,
        *,
        smooth: Any = None,
        smoother: str | None = None,
        bandwidth: float | None = None,
        weight: Any = None,
        **options: Any,
    ) -> None:
        if smooth is None and (smoother is not None or bandwidth is not None):
            raise ValueError("smoother and bandwidth describe g(t). Name t with smooth= too.")
        if smoother is None:
            smoother = "spline" if bandwidth is None else "kernel"
        self._smoother = check_choice("smoother", smoother, ("spline", "kernel"))
        if smoother == "spline" and bandwidth is not None:
            raise ValueError("A spline has no bandwidth. Leave it out, or use smoother='kernel'.")
        self._bandwidth = None if bandwidth is None else check_positive("bandwidth", bandwidth)
        super().__init__(model, **options)
        self._given = self._layout
        self._t = None if smooth is None else single(self._layout.fit, smooth, "smooth")
        self._weight = self._read_weight(weight)

    def _plan(self) -> Plan:
        self._partial: SplineFit | KernelFit | None = None
        if self._t is not None:
            if self._smoother == "spline":
                self._partial = SplineFit(self._given, self._t)
            else:
                self._partial = KernelFit(self._given, self._t, self._bandwidth, self._weight)
            self._layout = self._given.with_fit(self._partial.fit)
            self._layout.orderings = [o for o in self._given.orderings if o.name != self._t.name]

        self._is_thinned = False
        plan = super()._plan()
        plan.is_thinned = self._is_thinned
        response = self._layout.fit.spec.response_name
        if self._partial is None or self._t is None:
            null = f"The parametric model itself gives the mean of {response}."
        else:
            null = (
                f"The mean of {response} follows the partial linear model X b + "
                f"g({self._t.name}), for some smooth g."
            )
            plan.details |= self._partial.details
            plan.notes += self._partial.notes
        alternative = "The cumulative residuals drift from zero."
        plan.description = replace(plan.description, null=null, alternative=alternative)
        if self._layout.is_each and len(self._layout.orderings) >= _MANY_VARIABLES:
            plan.notes.append(
                "One process over many variables has little power. List them in order_by to "
                "test along each."
            )
        return plan

    def _checks(self) -> list[Check]:
        layout, t = self._layout, self._t
        if t is None and (not layout.is_each or len(layout.orderings) < 2):
            return [self._along(ordering) for ordering in self._orderings()]
        if t is None:
            return [self._jointly(layout.orderings)]
        if layout.orderings and not layout.is_each:
            return [self._jointly([ordering, t], ordering) for ordering in layout.orderings]
        others = layout.orderings or (self._contrasts() if layout.is_each else [])
        if not others:
            raise InfeasibleTestError(
                f"Nothing to test: g({t.name}) can take any shape along {t.name!r}, and there is "
                "no other variable to order by. Leave out smooth, or name one in order_by."
            )
        return [self._jointly([*others, t])]

    def _along(self, ordering: Ordering) -> Check:
        """With one variable the process is a running sum, and needs no indicators."""
        if self._weight is not None:
            return self._jointly([ordering], ordering)
        cells = self._layout.cells(ordering)

        def mean_square(batch: Batch) -> Floats:
            path = np.cumsum(cells.weighted(batch.scores(cells)), axis=0)
            return cells.counts @ np.square(path, out=path) / cells.counts.sum()

        return self._check(ordering.name, mean_square, ordering)

    def _jointly(self, coordinates: Sequence[Ordering], plotted: Ordering | None = None) -> Check:
        layout, fit = self._layout, self._layout.fit
        values = [ordering.column.values for ordering in coordinates]
        if layout.max_bins is not None and layout.max_bins < fit.n_rows:
            # The mean over all observations is estimated at evenly spread ones.
            self._is_thinned = True
            spread = (np.arange(layout.max_bins) + 0.5) * fit.n_rows / layout.max_bins
            points = canonical_order(fit, values)[spread.astype(np.intp)]
        else:
            points = np.arange(fit.n_rows)
        if len(points) * fit.n_rows > max(MAX_UNPOOLED_ROWS**2, 4 * DEFAULT_BINS * fit.n_rows):
            raise ValueError(
                f"The joint process at {len(points):,} points of {fit.n_rows:,} rows is beyond the "
                f"limit ({MAX_UNPOOLED_ROWS:,} rows unpooled). Use max_bins='auto'."
            )
        corners = [coordinate[points] for coordinate in values]
        marks = fit.root_weights if self._weight is None else fit.root_weights * self._weight

        if isinstance(self._partial, KernelFit):
            process = self._partial.process(_indicators(values[:-1], corners[:-1]), corners[-1])
        elif (marks == 1).all():
            process = Directions(fit, len(points), _indicators(values, corners))
        else:
            below = _indicators(values, corners)
            process = Directions(fit, len(points), lambda rows: below(rows) * marks[rows, None])
        if process.residual_lengths.sum() <= VANISHED * process.lengths.sum():
            raise InfeasibleTestError(
                "Nothing to test: the model already fits every pattern that these variables can "
                "show. Order by a variable with more values."
            )
        name = plotted.name if plotted else ", ".join(o.name for o in coordinates)
        return self._check(
            name, lambda batch: squared_lengths(batch.scores(process)) / len(points), plotted
        )

    def _check(
        self, name: str, mean_square: Callable[[Batch], Floats], ordering: Ordering | None
    ) -> Check:
        fit = self._layout.fit
        mean_information = fit.root_weights @ fit.root_weights / fit.nobs

        def evaluate(batch: Batch) -> Outcome:
            cv = mean_square(batch) / fit.nobs  # (2.4) and (2.5)
            variance = fit.variance(batch.total)
            return Outcome(cv / (variance * mean_information), extras={"cv_n": cv})

        return Check(name, evaluate, ordering)

    def _contrasts(self) -> list[Ordering]:
        """Stand in for the variables when all of them are categorical."""
        spec = self._given.fit.spec
        columns = [
            j for variable in spec.variables if not variable.column for j in variable.own_columns
        ]
        return [Ordering(spec.column_names[j], Column(spec.design[:, j])) for j in columns]

    def _read_weight(self, weight: Any) -> Floats | None:
        if weight is None:
            return None
        fit, orderings = self._layout.fit, self._layout.orderings
        if not callable(weight):
            weights = single(fit, weight, "weight").column.values
        elif self._t is not None or len(orderings) == 1:
            argument = (self._t or orderings[0]).column.values.copy()
            weights = np.asarray(weight(argument), dtype=float)
        else:
            raise ValueError(
                "A weight function needs one variable to act on. Give smooth= or a single "
                "order_by, or pass the weights as a column."
            )
        if weights.shape not in ((), (fit.n_rows,)) or not (
            np.isfinite(weights).all() and (weights >= 0).all() and weights.any()
        ):
            raise ValueError(
                "weight must give one finite, non-negative number for each row, not all zero."
            )
        return np.broadcast_to(weights, fit.n_rows)


def _indicators(values: list[Floats], corners: list[Floats]) -> Callable[[slice], Floats]:
    """Return a function that marks, for some rows, the corners that they lie at or below.

    Each coordinate looks up a packed mask of corners by rank, so that eight are tested at once.
    """
    lookups = []
    for coordinate, corner in zip(values, corners, strict=True):
        levels = np.append(np.unique(corner), np.inf)
        masks = np.array([np.packbits(level <= corner) for level in levels])
        lookups.append((masks, np.searchsorted(levels, coordinate).astype(np.int32)))

    def at_or_below(rows: slice) -> Floats:
        packed = reduce(np.bitwise_and, (masks.take(ranks[rows], 0) for masks, ranks in lookups))
        return np.unpackbits(packed, axis=1, count=len(corners[0])).astype(float)

    return at_or_below
