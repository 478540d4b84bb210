"""Effect sizes: the root-mean-square of a departure, relative to the noise or in response units."""

import itertools
from collections.abc import Sequence

import numpy as np

from statsmodels_gof._engine.orderings.directions import Directions
from statsmodels_gof._engine.smooths import Smooth
from statsmodels_gof._models.fit import MIN_RESIDUAL_DF, Fit
from statsmodels_gof._utils.chi_square import EXACT
from statsmodels_gof._utils.linalg import whitening
from statsmodels_gof._utils.types import Floats, Rows

from .curves import beyond_line
from .terms import Term
from .working import WorkingModel

FEW_ROWS = 50  # up to which a test may miss a large departure, and left-out rows say little
# The largest spline that sizes one, and the degrees of freedom that choosing it is charged. Without
# that charge, ten rows overstate a curve by a third.
_MOST_DF, _DF_OF_CHOICE = 12, 2


def effect_size(fit: Fit, smooths: Sequence[Smooth]) -> float:
    """Return the root-mean-square of the departures together, over the noise that remains."""
    smooths = [smooth for smooth in smooths if smooth.energy > 0]
    if not smooths:
        return 0.0
    energies = np.array([smooth.energy for smooth in smooths])
    signal = max(smooth.energy - smooth.noise for smooth in smooths)
    if len(smooths) > 1:
        # Orderings overlap, so their departures are fitted jointly, not added up.
        scores = whitening(_gram(fit, smooths), energies) @ energies
        signal = max(signal, float(scores @ scores) - sum(smooth.noise for smooth in smooths))
    return relative_size(fit, signal)


def relative_size(fit: Fit, signal: float) -> float:
    """Express a departure's sum of squares in residual standard deviations."""
    signal = max(signal, 0.0)
    variance = max(fit.rss - signal, 1e-12 * fit.rss) / fit.df_resid
    return float(np.sqrt(signal / fit.nobs / variance))


def _gram(fit: Fit, smooths: Sequence[Smooth]) -> Floats:
    functions = [(p.cells.unweighted(p.direction[:, None])[:, 0], p.cells.codes) for p in smooths]

    def columns(rows: Rows) -> Floats:
        return (np.array([f[codes[rows]] for f, codes in functions]) * fit.root_weights[rows]).T

    return Directions(fit, len(smooths), columns).residual_gram()


def size_of_term(fit: Fit, gain: float, df: int) -> float:
    """Return the effect size of terms that gain so much with so many degrees of freedom."""
    left, df_left = max(fit.rss - gain, EXACT * fit.rss), fit.df_resid - df
    signal = max(gain - df * left / df_left, 0)
    # With 1.5 degrees of freedom fewer, the inverse of the standard deviation is nearly unbiased.
    return float(np.sqrt(signal / fit.nobs * max(df_left - 1.5, 1) / left))


def size_of_all(model: WorkingModel) -> tuple[float, float]:
    """Return the `size_of_change` of the whole departure that a model's terms stand for.

    With few rows, leave-one-out selection stops short of a curve that needs several columns. The
    size is then that of the spline which leaves the least variance, if it leaves less than the
    terms.
    """
    rest, (name, *others) = model.without(*model.terms), model.terms[0].variables
    axis, candidates = model.regressors.axes[name], [(model, 0)]
    if rest.fit.nobs <= FEW_ROWS and axis.can_bend and not others:
        dfs = range(2, min(len(axis.nodes.distinct), _MOST_DF + 1))
        for df, scale in itertools.product(dfs, axis.scales[:2]):
            products = (scale,), (beyond_line(axis.spline(scale, df)),)
            other = rest.with_term(Term((name,), "spline", products))
            if other and other.df_resid >= MIN_RESIDUAL_DF:
                candidates.append((other, _DF_OF_CHOICE))
    return size_of_change(rest, *min(candidates, key=lambda c: c[0].rss / (c[0].df_resid - c[1])))


def size_of_change(
    smaller: WorkingModel, larger: WorkingModel, df_of_choice: int = 0
) -> tuple[float, float]:
    """Return the effect size of what one model adds to another, and that in response units."""
    before, after, around = smaller.fit, larger.fit, larger.linearisation.around
    gain, df = before.rss - after.rss, max(larger.rank - smaller.rank, 0) + df_of_choice
    change = after.unwhitened(before.residuals - after.residuals)
    # Halfway between the two means, the slope gives their difference to second order.
    middle = around - after.estimator.direction * change / 2
    slopes = np.minimum(_slopes(after, middle), 2 * _slopes(after, around))
    mean_square = np.average((change * slopes) ** 2, weights=after.spec.repeats)
    real_share = max(1 - df * after.rss / after.df_resid / max(gain, 1e-300), 0)
    return size_of_term(before, gain, df), float(np.sqrt(real_share * mean_square))


def in_response_units(fit: Fit, size: float) -> float:
    """Convert an effect size whose departure is not known row by row."""
    return float(size * _residual_sd(fit) / np.sqrt(1 + size**2))


def from_response_units(fit: Fit, rms: float) -> float:
    """The reverse, for a departure that is small beside the noise."""
    return rms / _residual_sd(fit)


def _residual_sd(fit: Fit) -> float:
    sds = _slopes(fit, fit.predictor) / fit.per_observation(fit.root_weights)
    return float(np.sqrt(np.mean(sds**2) * fit.rss / fit.df_resid))


def _slopes(fit: Fit, predictor: Floats) -> Floats:
    """How fast the mean moves with the linear predictor."""
    if fit.estimator.has_raw_residuals:
        return np.ones(1)
    step = 1e-6 * (np.abs(predictor).mean() or 1)
    return np.abs(fit.estimator.mean(predictor + step) - fit.estimator.mean(predictor)) / step
