"""Weights that even out the spread of the residuals, so that noisy rows do not drown quiet ones.

This is feasible weighted least squares. The log of the standard deviation is modelled as a sum of
patterns along the variables, which score tests on the absolute residuals choose one at a time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from statsmodels_gof._models.factors import Factor
from statsmodels_gof._models.fit import Fit, linearised
from statsmodels_gof._models.hat_matrix import HatMatrix
from statsmodels_gof._utils.chi_square import chernoff_score
from statsmodels_gof._utils.log_linear import SIZE_CAP, LogLinear, relative_sizes
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.types import Floats, Ints

from .orderings.binned_fit import DEFAULT_BINS, BinnedFit
from .orderings.cells import Cells
from .orderings.partition import even_bins, quantile_cells
from .orderings.resolve import Ordering

# What a pattern must show, as a chi-square, beyond what the search for it costs. Up to one sample
# in five with equal variances is reweighted, which loses little, as its weights are then mild.
_THRESHOLD = 2.0
_LEAST_Z_ALONG_FITTED = (
    1.4  # a spread that grows with the mean is so common that this z-score is enough
)
_FEWEST_ROWS_IN_BIN = 10  # smaller levels are merged, and a small sample gets fewer bins
_BINS = 8  # the most bins in a stepwise pattern along a variable of many values
# Taken off a stepwise pattern's chi-square, since a curve that does as well has fewer constants to
# get wrong.
_BINS_PENALTY = 2.0
_MOST_AT_A_BOUND = 0.15  # the largest share of responses that may equal their minimum or maximum
_MOST_PATTERNS = 4  # the most patterns in the model of the spread
_HUBER_CLIP = 4.0  # the robust standard deviations at which Huber's fit clips a residual
_HUBER_STEPS = 3  # the iterations of that fit
_MOST_ROUNDS = 16  # the most steps of Fisher scoring, over all the patterns
_SETTLED = 0.1  # a step in the log spread with a smaller standard deviation has converged
# In a large sample, the least standard deviation of the log spread that is worth weighting for.
# Less would gain under a tenth of the information.
_LEAST_CHANGE_IF_LARGE = 0.15
_MOST_LOG_RATIO = 3.0  # the bound on the absolute log of a row's relative spread
_CAP_IN_SEARCH = 2.5  # the cap on relative sizes, lest a spike in the mean be taken for noise
# The significance level at which a bend in the mean is taken out before the search.
# Taking out a bend that is only noise leaves a pattern in the sizes. If they hardly vary otherwise,
# as with errors of two humps, it looks clear, and its weights then enlarge that very bend.
_LEVEL_OF_BEND = 0.01
# A relative size above this is ignored in the search, as it would suggest a pattern anywhere.
_MOST_SIZE_IN_SEARCH = 6.0


@dataclass(frozen=True, eq=False)
class _BinnedVariable:
    """A variable along which the spread may change, with its rows in cells.

    `codes` gives each row's cell. `bins` merges the cells into the few steps of a stepwise pattern.
    The columns of `functions` are the standardised ranks of the cells, their normal quantiles, and
    the squares of those.
    """

    name: str
    codes: Ints
    counts: Floats
    functions: Floats
    bins: Ints

    @classmethod
    def of(cls, name: str, codes: Ints, is_ordered: bool) -> "_BinnedVariable":
        counts = np.bincount(codes).astype(float)
        ranks = (np.cumsum(counts) - counts / 2) / counts.sum()
        normal_quantiles = special.ndtri(0.01 + 0.98 * ranks)
        functions = np.column_stack([ranks, normal_quantiles, normal_quantiles**2])
        functions = functions[:, : 3 if is_ordered and len(counts) > 2 else 0]
        functions = functions - counts @ functions / len(codes)
        functions /= np.sqrt(counts @ functions**2 / len(codes)) + 1e-300
        if is_ordered and len(counts) > 2 * _BINS:
            bins = even_bins(counts, min(_BINS, len(codes) // _FEWEST_ROWS_IN_BIN))
        else:  # small levels share a bin
            labels = np.where(counts < _FEWEST_ROWS_IN_BIN, -1, np.arange(len(counts)))
            bins = np.unique(labels, return_inverse=True)[1]
        return cls(name, codes, counts, functions, bins)

    def patterns(self, sizes: Floats) -> Iterator[tuple[float, Floats]]:
        """Yield each pattern's chi-square, given standardised sizes, and its value in each cell."""
        sums = np.bincount(self.codes, sizes)
        for function in self.functions.T:
            yield (function @ sums) ** 2 / len(sizes), function
        if self.bins.max() > 0:
            counts = np.bincount(self.bins, self.counts)
            means = np.bincount(self.bins, sums) / counts
            squares = counts * means**2
            together = float(chernoff_score(squares.sum(), len(counts) - 1))
            are_levels = not self.functions.size or len(self.counts) <= 2 * _BINS
            alone = squares.max() - np.log(len(counts))
            evidence = max(together, alone) if are_levels else together - _BINS_PENALTY
            yield evidence, means[self.bins] * np.sqrt(len(sizes) / (squares.sum() + 1e-300))


def has_scalable_errors(fit: Fit) -> bool:
    """Tell whether the errors could form a scale family: one distribution, with varying spread.

    That fails if many responses sit at a bound, as zeros do, and then weights would follow the
    few that do not.
    """
    spec = fit.spec
    if (
        spec.is_correlated
        or spec.repeats is not None
        or fit.has_few_rows
        or spec.has_sampling_weights
    ):
        return False
    ends = spec.response.min(), spec.response.max()
    return all(np.mean(spec.response == end) <= _MOST_AT_A_BOUND for end in ends)


def variance_weighted(
    binned: BinnedFit,
    orderings: Sequence[Ordering],
    factors: Sequence[Factor],
    favours_fitted: bool = True,
) -> tuple[Fit, tuple[str, ...]]:
    """Return the fit reweighted to even out its spread, and the variables along which that changes.

    If it changes along none, the fit is returned as it is.

    If it `favours_fitted`, a spread that rises with the fitted values is taken on little evidence.
    """
    fit, along = binned.fit, {o: binned.cells(o, DEFAULT_BINS) for o in orderings}
    ordered = {o.name: cells for o, cells in along.items() if not o.column.nominal}
    levels = {o.name: cells.codes for o, cells in along.items() if o.column.nominal}
    levels |= {factor.name: factor.codes for factor in factors}
    variables = [_BinnedVariable.of(name, cells.codes, True) for name, cells in ordered.items()]
    variables += [_BinnedVariable.of(name, codes, False) for name, codes in levels.items()]
    is_large = fit.n_rows > POOL_ABOVE
    fitted = next((o.name for o in orderings if o.is_fitted and favours_fitted), None)
    residuals, hat = _without_strongest_bend(fit, ordered)
    leverage = hat.leverage()
    if len(variables) > 1 and not is_large:  # for a spread that grows in every direction
        codes = quantile_cells(np.round(fit.hat.leverage(), 10), 64)[0]
        variables.append(_BinnedVariable.of("leverage", codes, True))
    # Bonferroni's bound on a chi-square's scale, for about three patterns along each variable.
    least = _THRESHOLD + 2 * np.log(3 * max(len(variables), 1))
    if is_large:  # relative sizes of normal errors have a standard deviation of about 0.7
        least = max(least, fit.n_rows * (_LEAST_CHANGE_IF_LARGE / 0.7) ** 2)

    names: list[str] = []
    patterns: list[Floats] = []
    log_sd, step = np.zeros(fit.n_rows), np.zeros(1)
    sizes = _sizes(residuals if is_large else _huber_residuals(residuals, hat), leverage)
    for _ in range(_MOST_ROUNDS):
        if step.std() < _SETTLED:
            capped = np.where(sizes > _MOST_SIZE_IN_SEARCH, 1, np.minimum(sizes, _CAP_IN_SEARCH))
            capped = (capped - capped.mean()) / (capped.std() + 1e-6)
            best = _strongest(variables, capped, least, None if names or is_large else fitted)
            if best is None or len(names) == _MOST_PATTERNS:
                break
            names.append(best[0])
            patterns.append(best[1])
        # One step at a time, since each changes the weights, and so the residuals.
        spread_model = LogLinear(np.minimum(sizes, SIZE_CAP), np.array(patterns).T)
        step = spread_model.design @ spread_model.step(np.zeros(len(patterns)))
        log_sd = np.clip(log_sd + step, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)
        weighted = residuals * np.exp(-log_sd)
        if not is_large:  # where a noisy row's error leaks into the residuals of quiet ones
            own = hat.reweighted(np.exp(-log_sd))
            weighted, leverage = own.residualise(weighted), own.leverage()
        sizes = _sizes(weighted, leverage)
    if not names:
        return fit, ()
    return reweighted(fit, np.exp(-log_sd)), tuple(dict.fromkeys(names))


def _strongest(
    variables: Sequence[_BinnedVariable], sizes: Floats, least: float, fitted: str | None
) -> tuple[str, Floats] | None:
    """Name the clearest pattern in standardised sizes, and give its value in each row."""
    found = [(*each, variable) for variable in variables for each in variable.patterns(sizes)]
    if clear := [each for each in found if each[0] >= least]:
        _, function, variable = max(clear, key=lambda each: each[0])
        return variable.name, function[variable.codes]
    for variable in (each for each in variables if each.name == fitted and each.functions.size):
        if (
            sizes @ (rising := variable.functions[variable.codes, 0])
            > _LEAST_Z_ALONG_FITTED * len(sizes) ** 0.5
        ):
            return variable.name, rising
    return None


def _sizes(residuals: Floats, leverage: Floats) -> Floats:
    """Return the absolute residuals, corrected for leverage, and relative to their mean.

    A row that the model fits exactly gets the mean size.
    """
    is_free = leverage < 1 - 1e-8
    if is_free.all():
        return relative_sizes(residuals / np.sqrt(1 - leverage))
    sizes = np.ones(len(residuals))
    sizes[is_free] = relative_sizes(residuals[is_free] / np.sqrt(1 - leverage[is_free]))
    return sizes


def _huber_residuals(residuals: Floats, hat: HatMatrix) -> Floats:
    """Return the residuals after a few steps towards Huber's M-estimate.

    An outlier tilts a least-squares fit, and the other residuals then seem to fan out.
    """
    limit = _HUBER_CLIP * stats.median_abs_deviation(residuals, scale="normal")
    for _ in range(_HUBER_STEPS):
        residuals = residuals - hat.project(np.clip(residuals, -limit, limit))
    return residuals


def _without_strongest_bend(fit: Fit, ordered: Mapping[str, Cells]) -> tuple[Floats, HatMatrix]:
    """Return the residuals and hat matrix after adding the strongest significant bend, if any.

    That is a cubic in one variable, or in a small sample a quadratic. It would otherwise pass for
    a change in the spread. Either is judged on two degrees of freedom.
    """
    critical = stats.chi2.isf(_LEVEL_OF_BEND / max(len(ordered), 1), 2)
    most, added = critical * fit.rss / fit.df_resid, None
    degrees = [2, 3] if fit.nobs > 40 else [2]
    for cells in ordered.values():
        mean, sd = cells.spread
        powers = ((cells.values[:, None] - mean) / (sd or 1)) ** degrees
        # These turn the cells' observed scores into orthonormal ones for the powers, with the
        # design projected out. Their squares add up to the fall in the residual sum of squares.
        score_weights = cells.efficient(cells.weighted(powers), 1e-3)[0]
        if (gain := np.sum((score_weights @ cells.observed) ** 2)) > most:
            most, added = gain, (cells, score_weights)
    if added is None:
        return fit.residuals, fit.hat
    cells, score_weights = added
    directions = fit.whitened(cells.unweighted(score_weights.T)[cells.codes])
    directions = fit.hat.residualise(directions)
    return fit.residuals - directions @ (score_weights @ cells.observed), fit.hat.extended(
        directions
    )


def reweighted(fit: Fit, multipliers: Floats) -> Fit:
    """Return the fit with its root weights times `multipliers`, scaled to a mean square of one.

    A linear model is refitted, and any other takes one linearised step.
    """
    multipliers = multipliers / np.sqrt(np.mean(multipliers**2))
    spec = replace(fit.spec, weights=fit.spec.weights * multipliers**2)
    if fit.estimator.is_linear_in_response:
        return fit.estimator.fit(spec)
    residuals, root_weights = fit.residuals * multipliers, fit.root_weights * multipliers
    stepped = linearised(spec, fit.estimator, fit.predictor, residuals, root_weights)
    return replace(stepped, given_predictor=stepped.predictor_after(residuals - stepped.residuals))
