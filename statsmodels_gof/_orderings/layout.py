"""A fit with its orderings, cut into cells once for every test that uses them."""

import copy
from typing import Any

from .._errors import InfeasibleTestError
from .._fit.fit import Fit
from .._options import MAX_BINS, POOL_ABOVE, check_integer, listing
from .partition import distinct_values, quantile_cells
from .probes import Cells
from .resolve import Ordering, resolve

DEFAULT_BINS = 256

# Draws by groups of rows pay off, and are accurate, only with far fewer cells than rows.
_MAX_GROUPED_CELLS = 4096
_MAX_CELLS_OF_REPEATS = 20_000  # their loadings take 160 MB


class Layout:
    def __init__(self, fit: Fit, order_by: Any = "each", max_bins: int | str | None = "auto"):
        self.fit = fit
        self.max_bins: int | None
        if isinstance(max_bins, str) and max_bins == "auto":
            self.max_bins = DEFAULT_BINS if fit.nobs > POOL_ABOVE else None
        elif max_bins is None:
            self.max_bins = None
        else:
            self.max_bins = check_integer("max_bins, unless 'auto' or None,", max_bins, 4, MAX_BINS)
        self.orderings, self.notes = resolve(fit, order_by)
        self.is_each = isinstance(order_by, str) and all(o.optional for o in self.orderings)
        self._cells: dict[tuple[Ordering, int | None], Cells] = {}

    def with_fit(self, fit: Fit) -> "Layout":
        """Keep the orderings, for another fit to the same rows."""
        other = copy.copy(self)
        other.fit, other._cells = fit, {}
        return other

    def cells(self, ordering: Ordering, most: int | None = None) -> Cells:
        """Pool ties, and neighbours too if there are more values than `max_bins` or `most`."""
        bounds = [bound for bound in (self.max_bins, most) if bound and bound < self.fit.n_rows]
        bound = min(bounds, default=None)
        if (ordering, bound) not in self._cells:
            values = ordering.column.values
            if bound is None:
                codes, pooled = distinct_values(values), False
            else:
                codes, pooled = quantile_cells(values, bound)
            self._cells[ordering, bound] = Cells(self.fit, codes, values, pooled)
        return self._cells[ordering, bound]

    def informative(self, most: int | None = None) -> list[Ordering]:
        """Return the orderings that can show a departure, refusing a named one that cannot."""
        kept = []
        for ordering in self.orderings:
            cells = self.cells(ordering, most)
            if cells.can_show_departure:
                kept.append(ordering)
            elif not ordering.optional:
                raise InfeasibleTestError(
                    f"Nothing to test along {ordering.name!r}: the model already fits a separate "
                    f"mean at each of its distinct values ({cells.size}). Order by a variable "
                    "with more values."
                )
        return kept

    def nothing_to_order_by(self) -> InfeasibleTestError:
        names = [variable.name for variable in self.fit.spec.variables]
        cause = (
            f"the model's variables ({listing(names)}) are categorical or have too few values "
            "to show a departure"
            if names
            else "the model has no variables"
        )
        return InfeasibleTestError(
            f"Nothing to order by: {cause}. Pass a column name or an array as order_by. "
            f"{' '.join(self.fit.spec.notes)}".rstrip()
        )

    def draws_by_group(self, n_cells: int = 0) -> bool:
        """Tell whether null draws can work on sums over groups of rows, not on each row."""
        if self.fit.spec.repeats is not None:  # there are no single observations to draw for
            if (
                min(max(self.max_bins or self.fit.n_rows, n_cells), self.fit.n_rows)
                > _MAX_CELLS_OF_REPEATS
            ):
                raise InfeasibleTestError(
                    f"With freq_weights this large, the limit is {_MAX_CELLS_OF_REPEATS:,} cells. "
                    "Use max_bins='auto', and a method other than 'pure_error'."
                )
            return True
        if self.max_bins is None or self.fit.nobs <= POOL_ABOVE:
            return False
        return max(self.max_bins, n_cells) <= min(_MAX_GROUPED_CELLS, self.fit.nobs // 4)
