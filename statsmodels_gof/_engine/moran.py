"""Moran's I test for dependence that nobody declared, which makes a right mean look wrong.

The neighbours are guessed from the data: rows next to each other in time or in the file, or rows
that share a label or a value.
"""

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_gof._models.data.columns import is_factor, to_column
from statsmodels_gof._models.dependence import Serial
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.powers import is_monotonic
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.pairs import Pairs
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import squared_lengths
from statsmodels_gof._utils.options import SMALLEST_PVALUE
from statsmodels_gof._utils.types import Floats, Ints

from .orderings.partition import cross_classify

# The fewest rows to test, and the fewest groups of two or more rows in a pairing.
_FEWEST_ROWS, _FEWEST_GROUPS = 20, 6
_FEWEST_LEVELS = 8  # the fewest levels of a column of labels, as `groups=` accepts no fewer
# The most columns outside the model that are tried, and the number of distinct values up to which a
# numeric column is taken for a rating and not for labels.
_MOST_COLUMNS, _MOST_RATING_VALUES = 30, 12
# Dependence that adds less than this to the variance of a mean is not why a model is rejected.
LEAST_INFLATION = 0.25
# What a fitted curve misses is shared by the rows at one value too, but is small.
_LEAST_AMONG_TIES = 0.05


@dataclass(frozen=True, eq=False)
class Pairing:
    """A set of pairs of rows: each with the next in `order`, or with all that share its code.

    These are the binary weights of Moran's I. `pairs` describes them for the user.
    """

    pairs: Pairs
    order: Ints | None = None
    codes: Ints | None = None
    least_correlation: float = 0.0


@dataclass(frozen=True, eq=False)
class MoranTest:
    """The result of Moran's test on one pairing.

    The p-value allows for every pairing that was tried. A correlation `matters` if it adds much to
    the variance of a mean.
    """

    pairing: Pairing
    z: float
    pvalue: float
    correlation: float
    matters: bool


def strongest_dependence(fit: Fit, level: float) -> MoranTest:
    """Test every pairing, and return one that matters and rejects at this `level`, or the nearest.

    Raises `InfeasibleTestError` if there is no pairing to test.
    """
    found = [_moran_test(fit, pairing) for pairing in _open_pairings(fit)]
    n_distinct = len({round(each.z, 6) for each in found})
    found = [replace(each, pvalue=min(each.pvalue * n_distinct, 1.0)) for each in found]
    if clear := [each for each in found if each.matters and each.pvalue < level]:
        return max(clear, key=lambda each: round(each.z, 6))
    return min(found, key=lambda each: each.pvalue)


def _open_pairings(fit: Fit) -> list[Pairing]:
    """List the pairings for whose dependence the tests do not allow already."""
    spec, dependence = fit.spec, fit.spec.dependence
    why, pairings = reasons.no_way_to_pair(), []
    if fit.n_rows < _FEWEST_ROWS or fit.df_resid < _FEWEST_ROWS // 2:
        why = reasons.too_few_rows_to_pair(_FEWEST_ROWS, _FEWEST_ROWS // 2)
    elif spec.repeats is not None or spec.source.has_copies:
        why = reasons.repeated_rows()
    elif spec.is_independent:
        pairings = list(_pairings(fit))
    elif isinstance(dependence, Serial) and dependence.timeline.is_pooled_panel:
        periods = dependence.timeline.periods
        pairings = [p for p in _pairings(fit) if p.codes is not None and _crosses(p.codes, periods)]
    if pairings:
        return pairings
    if not spec.is_independent:
        why = reasons.dependence_is_allowed_for(dependence.description, dependence.is_declared)
    raise InfeasibleTestError(why)


def _moran_test(fit: Fit, pairing: Pairing) -> MoranTest:
    """Test one pairing by Moran's I, whose numerator sums the residuals' products over pairs.

    The sum is centred for what fitting does to independent errors, and standardised without
    assuming equal variances. The one-sided p-value is from a shifted and scaled chi-square.
    """
    residuals, hat, variance = fit.residuals, fit.hat, fit.rss / fit.df_resid
    if pairing.order is not None:
        products = residuals[pairing.order[1:]] * residuals[pairing.order[:-1]]
        excess = (
            products.sum() + variance * hat.entries(pairing.order[1:], pairing.order[:-1]).sum()
        )
        spread, n_pairs, df = products @ products, float(len(products)), float(len(products))
    else:
        assert pairing.codes is not None
        codes, squares, counts = pairing.codes, residuals**2, np.bincount(pairing.codes)
        explained = squared_lengths(hat.sums_by(codes, len(counts), np.ones(len(codes))).T)
        excess = np.sum(np.bincount(codes, residuals) ** 2) - fit.rss
        excess = (excess + variance * (explained.sum() - hat.rank)) / 2
        spread = (np.sum(np.bincount(codes, squares) ** 2) - squares @ squares) / 2
        pairs = counts * (counts - 1) / 2
        left = max(1 - explained @ (1 / counts) / len(counts), 0.1)  # of the groups' freedom
        spread, n_pairs, df = left * spread, pairs.sum(), left * pairs.sum() ** 2 / (pairs @ pairs)
    z, correlation = excess / np.sqrt(max(spread, 1e-300)), excess / n_pairs / variance
    inflation = 2 * correlation * n_pairs / fit.n_rows
    matters = inflation > LEAST_INFLATION and correlation > pairing.least_correlation
    pvalue = max(float(stats.chi2.sf(df + z * np.sqrt(2 * df), df)), SMALLEST_PVALUE)
    return MoranTest(pairing, float(z), pvalue, float(correlation), bool(matters))


def _pairings(fit: Fit) -> Iterator[Pairing]:
    """Yield the pairings that the data suggest: by other columns, variables, and row order.

    Of equally strong pairings the first is reported, so the more useful come first.
    """
    spec = fit.spec
    variables = {v.name: v.column for v in spec.variables if v.column}
    in_response = {*spec.source.response_names, spec.response_name}
    others = [n for n in spec.source.names if str(n) not in in_response and n not in variables]
    for name in others[:_MOST_COLUMNS]:
        # A column that cannot be read says nothing.
        with contextlib.suppress(ValueError, TypeError):
            yield from _by_column(fit, name, spec.source.column(name, []))

    for name, column in variables.items():
        if _is_in_sequence(column.values, column.is_date):
            label = name if name in spec.source.names else None
            yield _in_sequence(name, label, column.values)
        elif (codes := _groups(column.values)) is not None:
            yield _among_ties(name, codes)
    if len(variables) > 1 and all(_repeats(column.values) for column in variables.values()):
        together = _groups(cross_classify([column.values for column in variables.values()]))
        if together is not None:
            yield _among_ties("", together)

    if not _is_sorted(fit):  # the rows of a sorted file go together anyway
        yield Pairing(Pairs("row order"), order=np.arange(fit.n_rows))


def _by_column(fit: Fit, name: Hashable, series: "pd.Series[Any]") -> Iterator[Pairing]:
    """Yield a pairing by a column outside the model, if it holds a sequence or labels.

    A column is judged by its values alone, and never by its name.
    """
    is_number = series.dtype.kind in "iuf"
    if is_number or not is_factor(series.iloc[:100]):
        with contextlib.suppress(ValueError):  # gaps, which labels may have
            column = to_column(series, str(name))
            is_time = column.is_date or series.dtype.kind == "m"
            if _is_in_sequence(column.values, is_time):
                if is_time or not _is_numbering(fit, column.values):
                    yield _in_sequence(str(name), name, column.values)
                return
    if (codes := _groups(series)) is None or codes.max() + 1 < _FEWEST_LEVELS:
        return
    if is_number and _is_a_measure(fit, series.to_numpy(float), codes):
        return
    is_time = series.dtype.kind in "mM" or isinstance(series.dtype, pd.PeriodDtype)
    yield Pairing(Pairs("times" if is_time else "groups", str(name), name), codes=codes)


def _is_numbering(fit: Fit, values: Floats) -> bool:
    """Tell whether evenly spaced numbers only count the rows, or rank their responses."""
    order = np.argsort(values, kind="stable")
    return any(is_monotonic(each[order]) for each in (np.arange(fit.n_rows), fit.spec.response))


def _in_sequence(name: str, label: Hashable | None, values: Floats) -> Pairing:
    return Pairing(Pairs("sequence", name, label), order=np.argsort(values, kind="stable"))


def _among_ties(name: str, codes: Ints) -> Pairing:
    return Pairing(Pairs("ties", name), codes=codes, least_correlation=_LEAST_AMONG_TIES)


def _is_in_sequence(values: Floats, is_time: bool) -> bool:
    """Tell whether values hardly repeat, and are times or as evenly spaced as those."""
    gaps = np.diff(np.sort(values))
    typical = np.median(gaps)
    is_even = np.mean(np.abs(gaps - typical) <= 1e-6 * typical) > 0.6
    return bool(np.mean(gaps > 0) > 0.8 and (is_time or is_even))


def _repeats(values: "Floats | pd.Series[Any]") -> bool:
    """Tell whether values may repeat, from a subsample that spares large columns a full pass."""
    some = pd.Index(values[:: max(len(values) // 20_000, 1)]).append(pd.Index(values[1:100]))
    return len(values) < 40_000 or some.nunique() < len(some) - 20


def _groups(values: "Floats | pd.Series[Any]") -> Ints | None:
    """Return a code for each row's value, or None if too few values repeat to form groups."""
    if not _repeats(np.asarray(values)):
        return None
    codes = pd.factorize(values, use_na_sentinel=False)[0]
    counts = np.bincount(codes)
    is_grouped = np.count_nonzero(counts > 1) >= _FEWEST_GROUPS and len(counts) < 0.8 * len(codes)
    return codes if is_grouped else None


def _is_a_measure(fit: Fit, values: Floats, codes: Ints) -> bool:
    """Tell whether numbers are a measurement, and not labels of groups.

    They are if they have few values or fractions, or if the residuals follow a quadratic in them.
    """
    if (
        codes.max() < _MOST_RATING_VALUES
        or not np.isfinite(values).all()
        or (values != np.rint(values)).any()
    ):
        return True
    counts = np.bincount(codes)
    means, positions = (np.bincount(codes, each) / counts for each in (fit.residuals, values))
    curve = np.polynomial.Polynomial.fit(positions, means, 2, w=np.sqrt(counts))(positions)
    left = counts @ (means - curve) ** 2 / (len(counts) - 3)
    return bool(counts @ curve**2 / 2 > stats.f.isf(0.01, 2, len(counts) - 3) * left)


def _is_sorted(fit: Fit) -> bool:
    """Tell whether rows are sorted by the response, throughout or among equal fitted values."""
    steps = np.diff(fit.spec.response)
    is_within = np.abs(np.diff(fit.predictor)) <= 1e-9 * np.ptp(fit.predictor)
    if is_within.mean() > 0.5:
        rises, falls = (np.count_nonzero(sign * steps[is_within] > 0) for sign in (1, -1))
        if min(rises, falls) < 0.15 * (rises + falls):
            return True
    return is_monotonic(fit.spec.response)


def _crosses(codes: Ints, periods: Ints) -> bool:
    """Tell whether groups stretch over much of the time, as the units of a panel do."""
    spans = pd.Series(periods).groupby(codes).agg(["min", "max"]).diff(axis=1)["max"]
    return bool(spans.median() > periods.max() / 4)
