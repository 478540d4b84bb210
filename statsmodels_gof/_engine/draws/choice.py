"""The choice of null draws for a test: the one place where that is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from statsmodels_gof._engine.orderings.binned_fit import BinnedFit
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._engine.outliers import outlier_test
from statsmodels_gof._engine.variance_weights import has_scalable_errors, variance_weighted
from statsmodels_gof._models.factors import Factor
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedOptionError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.options import POOL_ABOVE, listing, validate_choice

from .base import MultiplierDraws, NullDraws
from .group_sampler import GroupSampler
from .kinds.cluster_signs import ClusterSigns
from .kinds.parametric import Parametric
from .kinds.serial import SerialSigns
from .kinds.shuffles import Shuffles, ShufflesAndSigns
from .kinds.signs import WildSigns
from .kinds.sizes import ParametricSizes, PermutedSizes
from .kinds.two_way import TwoWaySigns
from .recursive import Autoregression, RecursiveSampler
from .samplers import RowSampler, Sampler

# The most cells for `GroupSampler`, which is fast and accurate only with far fewer cells than rows.
_MAX_GROUPED_CELLS = 4096
# Frequency weights need `GroupSampler`, whose matrix of cells by groups is 160 MB at this size.
_MAX_CELLS_OF_REPEATS = 20_000


# The most rows whose residuals the omnibus test permutes. With more, a departure is too small a
# share of the residuals for the wild bootstrap to lose much power.
_MOST_SHUFFLED_ROWS = 500
# With fewer rows than this for each parameter, the sizes of residuals are imitated only by draws
# from which the design is projected out.
_ROWS_FOR_A_PARAMETER = 50

# The kinds that `calibration` can name.
KINDS: tuple[type[NullDraws], ...] = (WildSigns, Parametric, ClusterSigns, TwoWaySigns, SerialSigns)


@dataclass(frozen=True)
class DrawChoice:
    """The settings from which a sampler is built: the fit, the kind of draw and the seed.

    Tests with equal choices can share their null draws. `is_grouped` selects `GroupSampler`. For
    `scale` and `many_terms`, see `NullDraws`.
    """

    binned: BinnedFit
    kind: type[NullDraws]
    seed: int
    is_grouped: bool
    scale: float | None = None
    many_terms: bool = False
    weighted_along: tuple[str, ...] = ()  # the variables whose spread the fit's weights even out
    # The recursion by which each draw gets lags of its own, if they cannot be held fixed.
    autoregression: Autoregression | None = field(default=None, compare=False)

    def sampler(self) -> Sampler:
        keys = [o.column.values for o in self.binned.orderings if not o.optional]
        draws = self.kind(self.binned.fit, self.scale, self.many_terms, keys)
        if self.autoregression:
            return RecursiveSampler(draws, self.seed, self.autoregression)
        return (GroupSampler if self.is_grouped else RowSampler)(draws, self.seed)


def draws_for_mean(
    binned: BinnedFit,
    calibration: str,
    seed: int,
    *,
    scale: float | None = None,
    many_terms: bool = False,
    n_cells: int = 0,
) -> tuple[DrawChoice, DrawChoice]:
    """Choose the draws for a test of the mean, and those for the null bands of its plots.

    The latter ignore what one statistic asks for, so that every method shows the same curves.
    A test that never pools its cells, such as the pure-error test, gives their number as `n_cells`.
    For `scale` and `many_terms`, see `NullDraws`.
    """
    kind = kind_of_draws(binned.fit, calibration, scale)
    if many_terms and calibration == "auto" and kind is WildSigns and _may_hide_a_spike(binned):
        kind = Shuffles
    is_grouped, lags = _is_grouped(binned, kind, n_cells), Autoregression.of(binned.fit)
    for_test = DrawChoice(
        binned,
        kind,
        seed,
        is_grouped,
        scale,
        many_terms=many_terms and kind.adapts_to_many_terms,
        autoregression=lags,
    )
    return for_test, replace(for_test, many_terms=False, is_grouped=_is_grouped(binned, kind, 0))


def draws_for_omnibus(
    usual: DrawChoice, calibration: str, orderings: Sequence[Ordering], factors: Sequence[Factor]
) -> DrawChoice:
    """Adapt the `usual` draws to the omnibus test, with the weights of the fit that they are for.

    Where wild draws would be chosen, rows are weighted by how their spread changes along the
    orderings and the factors, and the residuals of a small sample are shuffled.
    """
    choice, fit = usual, usual.binned.fit
    if calibration != "auto" or usual.kind is not WildSigns or not has_scalable_errors(fit):
        return usual
    weighted, along = variance_weighted(usual.binned, orderings, factors)
    if along:
        binned = replace(usual.binned, fit=weighted)
        lags = Autoregression.of(weighted) if usual.autoregression else None
        choice = replace(usual, binned=binned, weighted_along=along, autoregression=lags)
    if fit.nobs <= _MOST_SHUFFLED_ROWS:
        return replace(choice, kind=ShufflesAndSigns if along else Shuffles)
    return choice


def draws_for_variance(sizes: BinnedFit, fit: Fit, share_shape: bool, seed: int) -> DrawChoice:
    """Choose the draws of the `sizes` of a fit's residuals.

    Errors that `share_shape` are permuted, and others are drawn from the model. Sums over many
    rows are near enough to normal for random signs, unless events are rare.
    """
    kind, is_independent = kind_of_draws(sizes.fit, "wild"), sizes.fit.spec.is_independent
    most = _ROWS_FOR_A_PARAMETER * fit.hat.rank * is_independent
    is_by_row = fit.n_rows <= max(POOL_ABOVE, most)
    if is_independent and share_shape and is_by_row:
        kind = PermutedSizes
    elif is_independent and not share_shape and (is_by_row or fit.has_rare_events):
        kind = ParametricSizes if _can_draw(fit) else kind
    return DrawChoice(sizes, kind, seed, is_grouped=_is_grouped(sizes, kind, 0) and not is_by_row)


def _can_draw(fit: Fit) -> bool:
    """Tell whether responses can be drawn. Successes cannot, if the trials are not whole."""
    try:
        fit.distribution.errors(np.arange(fit.n_rows), 1, np.random.default_rng(0))
    except InfeasibleTestError:
        return False
    return True


def kind_of_draws(fit: Fit, calibration: str, scale: float | None = None) -> type[NullDraws]:
    """Return the kind of null draw that `calibration` names for this fit's dependence.

    "asymptotic" gets the kind that "auto" does, since its plots still need null bands.
    """
    dependence = fit.spec.dependence
    suited = [kind for kind in KINDS if isinstance(dependence, kind.dependence)]
    if calibration == "auto" or (calibration == "asymptotic" and fit.spec.is_independent):
        return max(suited, key=lambda kind: kind.preference(fit, scale))
    named = {kind.calibration: kind for kind in suited}
    if calibration not in named:
        raise UnsupportedOptionError(
            f"calibration={calibration!r} is not valid for {dependence.description} rows. Use "
            f"one of {listing(['auto', *named])}."
        )
    return named[calibration]


def validate_calibration(calibration: object) -> str:
    names = sorted({kind.calibration for kind in KINDS})
    return validate_choice("calibration", calibration, ["auto", *names, "asymptotic"])


def _is_grouped(binned: BinnedFit, kind: type[NullDraws], n_cells: int) -> bool:
    """Tell whether draws can work on sums over groups of rows, not on each row.

    Frequency weights allow nothing else, so for them this raises where it would say no.
    """
    fit, most = binned.fit, max(binned.max_bins or binned.fit.n_rows, n_cells)
    can_group = issubclass(kind, MultiplierDraws)
    if fit.spec.repeats is None:
        is_large = binned.max_bins is not None and fit.nobs > POOL_ABOVE
        return can_group and is_large and most <= min(_MAX_GROUPED_CELLS, fit.nobs // 4)
    if not can_group or min(most, fit.n_rows) > _MAX_CELLS_OF_REPEATS:
        raise InfeasibleTestError(reasons.too_many_cells_of_frequencies(_MAX_CELLS_OF_REPEATS))
    return True


def _may_hide_a_spike(binned: BinnedFit) -> bool:
    """Tell whether there are outliers, among rows of one variance.

    Random signs keep adjacent outliers adjacent, and so have no power against a spike. Shuffles do.
    """
    fit = binned.fit
    if fit.nobs > POOL_ABOVE or not has_scalable_errors(fit) or len(outlier_test(fit).rows()) < 2:
        return False
    return not variance_weighted(binned, binned.orderings, [], favours_fitted=False)[1]
