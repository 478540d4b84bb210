"""Setting up the test of a likelihood."""

from collections.abc import Callable

import numpy as np

from statsmodels_gof._assumptions.distribution.estimators import MaximumLikelihood
from statsmodels_gof._assumptions.distribution.lattice import rounding_note
from statsmodels_gof._assumptions.distribution.methods import Method
from statsmodels_gof._assumptions.distribution.sample import Sample
from statsmodels_gof._assumptions.distribution.setup import N_SHARES, TestSetup
from statsmodels_gof._assumptions.distribution.transform import Transform
from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._utils.types import Floats

from .faults import leading_fault
from .histograms import Histograms
from .null import N_BINS, NullHistograms

# The most bars in a rootogram, and rows from which its expected counts are computed.
_MOST_BARS, _ROWS_FOR_BARS = 36, 2000


def interval_setup(
    sample: Sample,
    likelihood: Likelihood,
    build: Callable[[Transform], Method],
    seed: int,
    n_outside: int = 0,
) -> TestSetup:
    """Set up the test of a likelihood by the histogram of its non-randomised PIT.

    The likelihood leaves out the `n_outside` values that its distribution cannot produce.
    """
    rng, distribution = np.random.default_rng([seed, 3]), likelihood.distribution
    null = NullHistograms(_in_order(likelihood), rng)
    fitted = null.likelihood
    estimates = distribution.estimates([float(values[0, 0]) for values in fitted.theta])
    estimated = tuple(name for name in estimates if name not in fitted.given)
    is_fitted = estimated or any(parameter.design is not None for parameter in fitted.parameters)
    is_counted = distribution.lowest is not None

    ties = (
        [] if distribution.is_discrete else rounding_note(null.intervals[1][:, 0], fitted.response)
    )

    fault = leading_fault(null, "counts" if is_counted else sample.noun, rng)

    def shares(samples: Floats) -> Floats:
        return samples[:, :N_BINS].reshape(len(samples), N_SHARES, -1).sum(axis=2).T + 1 / N_SHARES

    return TestSetup(
        sample=sample,
        method=build(Histograms(null)),
        null_name=distribution.name,
        parameters=estimates,
        estimated=estimated,
        observed=null.observed,
        draw=null.draw,
        draw_size=null.n,
        shares=shares,
        n_outside=n_outside,
        batch_size=null.batch_size if null.refits_all else 512,
        estimator=MaximumLikelihood.name if is_fitted else None,
        intervals=(null.intervals[0][:, 0], null.intervals[1][:, 0]),
        fault_of=lambda _: fault,
        rootogram=_rootogram(fitted, sample) if is_counted else None,
        n_blocks=None if null.refits_all else len(null.blocks),
        notes=(*fitted.notes, *null.notes, *ties),
    )


def _in_order(likelihood: Likelihood) -> Likelihood:
    """Sort the rows by parameters and response, so that their given order does not matter."""
    key = likelihood.response * 1e-9 / (np.abs(likelihood.response).max() or 1)
    for number, values in enumerate(each[:, 0] for each in likelihood.theta if np.ptp(each)):
        key = key + np.round((values - values.mean()) / np.ptp(values), 8) / np.pi**number
    return likelihood.of_rows(np.argsort(key))


def _rootogram(likelihood: Likelihood, sample: Sample) -> Plot:
    """Return a rootogram of the observed and the expected frequency of each count.

    The last bar holds all higher counts. A few evenly spread rows stand for a large sample.
    """
    counts, n = likelihood.response, len(likelihood.response)
    low, high = np.quantile(counts, [0.002, 0.995], method="nearest")
    lowest = likelihood.distribution.lowest or 0
    is_from_lowest = low - lowest < high - low or counts.min() == lowest
    start = lowest if is_from_lowest else low
    width = np.ceil((high + 2 - start) / _MOST_BARS)
    starts = np.arange(start, high + width + 1, width)
    if is_from_lowest and width > 1:  # zeros are often the fault, so they get a bar of their own
        starts = np.append(start, starts + 1)
    size = min(n, _ROWS_FOR_BARS)
    some = likelihood.of_rows(((np.arange(size) + 0.5) * n / size).astype(np.intp))
    through = some.intervals(np.tile(starts[1:] - 1, (size, 1)))[1].mean(axis=0)
    bars = np.searchsorted(starts[1:], counts, side="right")
    expected = n * np.maximum(np.diff(through, prepend=0, append=1), 0)
    return builders.rootogram(
        sample.variable, starts, np.bincount(bars, None, len(starts)), expected
    )
