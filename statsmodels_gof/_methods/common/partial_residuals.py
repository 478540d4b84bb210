"""Fan and Huang's residuals for a partially linear alternative (section 2.4)."""

import numpy as np
from scipy import linalg

from statsmodels_gof._engine.orderings.cells import Cells
from statsmodels_gof._engine.orderings.directions import Directions
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import external

_MOST_EFFECTS = 2000  # the time taken grows with the cube of their number


def partial_refit(fit: Fit, ordering: Ordering, cells: Cells) -> Directions:
    """Return the score matrix that turns least-squares residuals into those of section 2.4.

    The other variables' coefficients are estimated from differences of neighbours, and the
    ordering's own terms are then fitted to what is left. Both steps are linear, so the new
    residuals are the old ones minus the combination of the design whose coordinates are these
    scores.
    """
    if fit.spec.absorbed is not None and fit.hat.rank > _MOST_EFFECTS:
        raise InfeasibleTestError(external.too_many_effects_to_refit(_MOST_EFFECTS))
    design = cells.coordinates.whole
    # Differences of cell means, scaled to the variance of one error, and the contrasts within
    # cells. With no ties, these are the paper's differences.
    root = cells.root_information[:, None]
    unit = 1 / np.hypot(1 / root[1:], 1 / root[:-1])
    differences = unit * np.diff(design / root, axis=0)
    identity = np.eye(fit.hat.rank)
    gram = differences.T @ differences + identity - design.T @ design
    spread = -np.diff(unit * differences, axis=0, prepend=0, append=0) / root - design

    own = [v.own_columns for v in fit.spec.variables if v.name == ordering.name]
    own_terms = fit.spec.design[:, list(own[0] if own else ())] * fit.root_weights[:, None]
    eigenvalues, vectors = np.linalg.eigh(gram)
    seen = eigenvalues > 1e-13  # differences cannot see a constant
    unseen = vectors[:, ~seen]
    own_span = fit.hat.coordinates(own_terms)
    own_span -= unseen @ (unseen.T @ own_span)
    own_span /= np.maximum(np.linalg.norm(own_span, axis=0), 1e-300)
    others = linalg.null_space(np.vstack([unseen.T, own_span.T, 0 * identity[:1]]), rcond=1e-10)
    to_shift = (vectors[:, seen] / eigenvalues[seen]) @ vectors[:, seen].T @ others @ others.T

    per_cell = spread / root @ to_shift
    return Directions(
        fit, len(identity), lambda rows: per_cell[cells.codes[rows]] * fit.root_weights[rows, None]
    )
