"""Regression splines of the residuals along an ordering, which show what a departure looks like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._utils.linalg import squared_lengths, whitening
from statsmodels_gof._utils.progress import Stages
from statsmodels_gof._utils.splines import spline_basis
from statsmodels_gof._utils.types import Floats

from .calibration_plot import calibration_plot, cells_to_calibrate
from .draws.samplers import Sampler
from .orderings.binned_fit import DEFAULT_BINS, BinnedFit
from .orderings.cells import Cells
from .orderings.resolve import Ordering
from .residual_plots import departure_plot, score_plots

BAND_DRAWS = 199  # the null draws behind a smooth's 95% simultaneous band

# The cost of a spline's degree of freedom: a little above AIC's 2, as a curve that is too wiggly
# misleads.
_PENALTY = 2.5
_PIECES = (1, 4, 10, 24, 56)  # the numbers of polynomial pieces in the splines that are tried


@dataclass(frozen=True, eq=False)
class Smooth:
    """A spline fit to the residuals along one ordering.

    `energy` is the sum of squares that the spline adds to the model, and `noise` its mean under the
    null. `z_score` standardises the energy by the null draws, and `is_clear` tells whether it
    exceeds them all. `direction` is the added term, as weights on the scores of `cells`.
    The `calibration` plot is that of the whole fit.
    """

    ordering: Ordering
    plots: dict[str, Plot]
    cells: Cells
    direction: Floats
    energy: float
    noise: float
    z_score: float
    is_clear: bool
    calibration: Plot | None = None


def smooths_along(
    binned: BinnedFit, orderings: Sequence[Ordering], sampler: Sampler, stages: Stages
) -> tuple[dict[Ordering, Smooth], Plot | None]:
    """Smooth the residuals along each ordering, with null bands from the sampler's draws.

    The same draws give the calibration plot, if the fit has one.
    """
    if not orderings:
        return {}, None
    cells = [binned.cells(ordering, DEFAULT_BINS) for ordering in orderings]
    predictions = cells_to_calibrate(binned, orderings)
    used = list(dict.fromkeys([*cells, *filter(None, [predictions])]))
    batches = [[batch.scores(matrix) for matrix in used] for batch in sampler.batches(BAND_DRAWS)]
    scores = dict(zip(used, map(np.hstack, zip(*batches, strict=True)), strict=True))
    each = stages.over(zip(orderings, cells, strict=True), len(cells), "Curves")
    smooths = {o: _smooth(binned.fit, o, matrix, scores[matrix]) for o, matrix in each}
    if predictions is None:
        return smooths, None
    return smooths, calibration_plot(binned.fit, predictions, scores[predictions])


def _smooth(fit: Fit, ordering: Ordering, cells: Cells, scores: Floats) -> Smooth:
    """Fit the curve that a penalised sum of squares chooses, with a simultaneous null band.

    Column 0 of `scores` is observed, and the others are null draws.
    """
    if ordering.column.nominal:
        spaces = [(np.eye(cells.size), 0.0)]
    else:
        spaces = [(space, 0.0) for space in _spline_spaces(fit, cells, bool(ordering.product))]
        spaces += [] if ordering.product else _step_space(cells, scores)
    candidates, criteria = [], []
    for directions, search_cost in spaces:
        transform = whitening(cells.residual_gram(directions), squared_lengths(directions))
        energies = squared_lengths(transform @ (directions.T @ scores))
        candidates.append((transform, energies))
        cost = _PENALTY * energies[1:].mean() + search_cost if len(transform) else np.inf
        criteria.append(energies - cost)
    # Each null draw makes its own choice, so that choosing costs the band no coverage.
    choices, extremes = np.argmax(criteria, axis=0), np.empty(scores.shape[1])
    bands = {}
    for choice in np.unique(choices):
        directions, chosen = spaces[choice][0], choices == choice
        smoother = whitening(directions.T @ directions, squared_lengths(directions)) @ directions.T
        curves = cells.unweighted(smoother.T) @ (smoother @ scores)
        sd = np.sqrt(squared_lengths(curves[:, 1:].T) / BAND_DRAWS)
        sd += 1e-9 * np.sqrt(fit.rss / fit.nobs) / cells.root_information
        extremes[chosen] = np.abs(curves[:, chosen] / sd[:, None]).max(axis=0)
        bands[choice] = curves[:, 0].copy(), sd
    (transform, energies), (curve, sd) = candidates[choices[0]], bands[choices[0]]
    efficient = transform @ spaces[choices[0]][0].T
    half_width = np.quantile(extremes[1:], 0.95, method="higher") * sd

    noise = float(energies[1:].mean())
    departure = departure_plot(fit, ordering, cells, scores[:, 0], curve, half_width)
    return Smooth(
        ordering,
        {"departure": departure, **score_plots(fit, ordering, cells, scores)},
        cells,
        direction=efficient.T @ (efficient @ scores[:, 0]),
        energy=float(energies[0]),
        noise=noise,
        z_score=float((energies[0] - noise) / (fit.rss * (energies[1:] / fit.rss).std() + 1e-300)),
        is_clear=bool(energies[0] > energies[1:].max()),
    )


def _spline_spaces(fit: Fit, cells: Cells, linear: bool) -> list[Floats]:
    """Return the bases to choose among: a line alone, or a quadratic and ever finer splines."""
    spaces = [spline_basis(cells.values, np.empty(0), degree=1 if linear else 2)]
    for pieces in () if linear else _PIECES:
        if spaces[-1].shape[1] < cells.size and (pieces == 1 or 4 * pieces <= fit.df_resid):
            spaces.append(
                spline_basis(cells.values, cells.quantiles(np.arange(1, pieces) / pieces))
            )
    return [cells.weighted(space) for space in spaces]


def _step_space(cells: Cells, scores: Floats) -> list[tuple[Floats, float]]:
    """Return the basis of a line with one jump, and its cost, if no null draw has so clear a jump.

    Splines would blur a jump. The cost is what searching for its position gains on null draws.
    """
    if cells.size < 6:
        return []
    squares = np.square(cells.step_scores(scores))
    largest = squares.max(axis=0)
    if largest[0] <= largest[1:].max():
        return []
    line = spline_basis(cells.values, np.empty(0), degree=1)
    step = np.arange(cells.size) >= squares[:, 0].argmax()
    space = cells.weighted(np.column_stack([line, step]))
    return [(space, float(largest[1:].mean()))]
