"""When a test should shuffle the residuals, lest it miss a spike of a few rows."""

from .._diagnosis.outliers import outlying_rows
from .._options import POOL_ABOVE
from .._orderings.layout import DEFAULT_BINS, Layout
from .spread import evened, has_scalable_errors


def may_hide_a_spike(layout: Layout) -> bool:
    """Flipped signs leave outlying rows side by side, and so cannot find that remarkable.

    Shuffles can, but they need rows of one variance.
    """
    fit = layout.fit
    if fit.nobs > POOL_ABOVE or not has_scalable_errors(fit) or len(outlying_rows(fit, 0, 1)) < 2:
        return False
    cells = {o: layout.cells(o, DEFAULT_BINS) for o in layout.orderings}
    ordered = {o.name: each for o, each in cells.items() if not o.column.nominal}
    levels = {o.name: each.codes for o, each in cells.items() if o.column.nominal}
    return not evened(fit, ordered, levels, None)[1]
