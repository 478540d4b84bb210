"""Size and power of the lack-of-fit tests, on linear and generalised linear models."""

from functools import partial

import pandas as pd

from scenarios import group

from .. import layouts
from ..registry import study
from ..simulation import (
    PAPER_METHODS,
    SHORT_NAMES,
    in_percent,
    method_rates,
    pvalue,
    rejection_rates,
)

PEERS = [f"peer_{name}" for name in ("reset", "reset_hc3", "rainbow", "car", "mgcv")]
with_mean = partial(layouts.rates, mean=True)


def _table(scenarios, methods, options):
    counts = options.n_resamples, options.replicates, options.jobs
    return in_percent(method_rates(scenarios, methods, *counts))


@study(layout=partial(with_mean, peers=["peer_mechanism_power"]), replicates=500, n_resamples=1999)
def mechanism_power(options):
    return _table(group("mechanism_wrong"), ["omnibus", "adaptive_neyman"], options)


# Size does not depend on the number of null draws, so it is measured with few.
@study(layout=partial(with_mean, peers=["peer_mechanism_size"]), replicates=1000, n_resamples=199)
def mechanism_size(options):
    return _table(group("mechanism_right"), ["omnibus", "adaptive_neyman"], options)


@study(layout=partial(layouts.rates, peers=PEERS), replicates=1000, n_resamples=199)
def size_peers(options):
    return _table(group("correct", "correct_hard"), ["omnibus"], options)


@study(replicates=1000, n_resamples=199)
def size_real(options):
    return _table(group("real_design"), ["omnibus"], options)


@study(layout=partial(with_mean, peers=PEERS), replicates=1000, n_resamples=1999)
def power_peers(options):
    return _table(group("wrong"), ["omnibus"], options)


@study(layout=partial(with_mean, peers=["peer_mgcv_tensors"]), replicates=1000, n_resamples=1999)
def power_hard(options):
    return _table(group("wrong_hard"), ["omnibus"], options)


@study(layout=with_mean, replicates=400, n_resamples=399)
def power_others(options):
    return _table(group("wrong_further"), ["omnibus"], options)


@study(replicates=1000, n_resamples=199)
def size_methods(options):
    """Six rows are too few for some of the papers' tests."""
    chosen = [each for each in group("correct", "correct_hard") if each.name != "six_rows"]
    return _table(chosen, PAPER_METHODS, options)


@study(layout=with_mean, replicates=1000, n_resamples=199)
def power_methods(options):
    return _table(group("wrong"), PAPER_METHODS, options)


@study(replicates=1000, n_resamples=199)
def pooled_size(options):
    return _table(group("correct_large"), list(SHORT_NAMES), options)


@study(replicates=200, n_resamples=199)
def pooled_power(options):
    """Power with and without the pooling of rows, on the same replicates."""
    tables = {}
    for label, max_bins in (("pooled", "auto"), ("unpooled", None)):
        test = partial(pvalue, max_bins=max_bins, n_resamples=options.n_resamples)
        tables[label] = rejection_rates(
            lambda scenario, rng: scenario.draw(rng).subject,
            group("wrong_large"),
            {short: partial(test, method=method) for method, short in SHORT_NAMES.items()},
            options.replicates,
            options.jobs,
        )
    return in_percent(pd.concat(tables).swaplevel().sort_index(), ["departure", "rows"])
