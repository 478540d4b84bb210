"""Size and power of the default test, beside the peers'."""

from functools import partial
from pathlib import Path

import pandas as pd

from statsmodels_gof import power_study

from . import models, pvalues, real_designs
from .size_power import arguments
from .tables import percent, publish

# name: (scenarios, null draws, the peers' rates). Size does not depend on the number of draws.
STUDIES = {
    "power_hard": (models.HARD, 1999, "peer_rates_hard.csv"),
    "power_peers": (models.ALTERNATIVES, 1999, "peer_rates.csv"),
    "size_peers": (models.NULLS | models.HARDER_NULLS, 199, "peer_rates.csv"),
    "size_real": (real_designs.NULLS, 199, None),
    "power_others": (models.OTHERS, 399, None),
}


def pvalue(generate, n_resamples, rng):
    return pvalues.pvalue(generate(rng), n_resamples=n_resamples, rng=rng)


def table_of(name, options):
    generators, n_resamples, peers = STUDIES[name]
    study = power_study(
        {key: partial(pvalue, make, n_resamples) for key, make in generators.items()},
        float,
        n_replications=options.replicates,
        n_jobs=options.jobs,
    )
    table = study.set_index("setting")["rejection_rate"].to_frame("omnibus")
    if peers:
        theirs = pd.read_csv(Path(__file__).with_name(peers), index_col="scenario")
        table = table.join(theirs.drop(columns="kind", errors="ignore"))
    if name.startswith("power"):
        table.loc["mean"] = table.mean()
    return table.map(percent, na_action="ignore").reset_index(names="scenario")


def main():
    options = arguments(__doc__, replicates=1000, tables=STUDIES)
    for name in options.tables:
        publish(name, table_of(name, options), options.write)


if __name__ == "__main__":
    main()
