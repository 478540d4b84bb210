"""A fit with its orderings, cut into cells once for every test that uses them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from statsmodels_gof._models.factors import factors_of
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.options import MAX_BINS, POOL_ABOVE, validate_integer
from statsmodels_gof._utils.progress import SILENT, Stages

from .cells import Cells, cells_of
from .fitted import incidental_factor, self_made_scores
from .partition import distinct_values, quantile_cells
from .resolve import Ordering, resolve

DEFAULT_BINS = 256  # the most cells along an ordering in a large sample, and in any smooth
_POOL_CORRELATED_ABOVE = 1000  # the cost of their cells grows with the cube of the number


@dataclass(frozen=True, eq=False)
class BinnedFit:
    """A fit with its orderings, and a cache of the cells along each.

    `max_bins` bounds the number of cells, unless it is None. `has_default_orderings` tells whether
    the orderings are just the model's variables, as by default.
    """

    fit: Fit
    orderings: tuple[Ordering, ...]
    max_bins: int | None
    has_default_orderings: bool
    notes: tuple[Message, ...]
    _cells: dict[tuple[Ordering, int | None], Cells] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, fit: Fit, order_by: Any = "each", max_bins: int | str | None = "auto"
    ) -> "BinnedFit":
        """Validate the user's `order_by` and `max_bins`, and resolve them for a fit."""
        if isinstance(max_bins, str) and max_bins == "auto":
            limit = _POOL_CORRELATED_ABOVE if fit.spec.is_correlated else POOL_ABOVE
            most = DEFAULT_BINS if fit.nobs > limit else None
        elif max_bins is None:
            most = None
        else:
            most = validate_integer("max_bins, unless 'auto' or None,", max_bins, 4, MAX_BINS)
        orderings, messages = resolve(fit, order_by)
        if any(o.is_fitted for o in orderings) and incidental_factor(fit, factors_of(fit.spec)):
            messages.append(notes.fitted_values_follow_errors())
        has_default_orderings = isinstance(order_by, str) and all(o.optional for o in orderings)
        return cls(fit, tuple(orderings), most, has_default_orderings, tuple(messages))

    @classmethod
    def of_parts(
        cls, parts: Sequence[Fit], order_by: Any = "each", max_bins: int | str | None = "auto"
    ) -> tuple["BinnedFit", ...]:
        return tuple(cls.of(part, order_by, max_bins) for part in parts)

    def cells(self, ordering: Ordering, most: int | None = None) -> Cells:
        """Return the cells along an ordering.

        Ties are pooled, and neighbours too if there are more values than `max_bins` or `most`.
        """
        bounds = [bound for bound in (self.max_bins, most) if bound and bound < self.fit.n_rows]
        bound = min(bounds, default=None)
        if (ordering, bound) not in self._cells:
            values = np.ascontiguousarray(ordering.column.values)  # as it is read several times
            if bound is None:
                codes, pooled = distinct_values(values), False
            else:
                codes, pooled = quantile_cells(values, bound)
            self._cells[ordering, bound] = cells = cells_of(self.fit, codes, values, pooled)
            if ordering.is_fitted:
                cells.observed = cells.observed - self_made_scores(self.fit, cells)
        return self._cells[ordering, bound]

    def informative(self, most: int | None = None, stages: Stages = SILENT) -> list[Ordering]:
        """Return the orderings that can show a departure, refusing a named one that cannot."""
        kept = []
        for ordering in stages.over(self.orderings, len(self.orderings), "Orderings"):
            cells = self.cells(ordering, most)
            if cells.can_show_departure:
                kept.append(ordering)
            elif not ordering.optional:
                raise InfeasibleTestError(reasons.saturated_ordering(ordering.name, cells.size))
        return kept

    def nothing_to_order_by(self) -> InfeasibleTestError:
        names = [variable.name for variable in self.fit.spec.variables]
        return InfeasibleTestError(reasons.nothing_to_order_by(names, self.fit.spec.notes))
