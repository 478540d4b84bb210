"""Rejection rates of the papers' tests on correct and on misspecified models."""

import argparse
from functools import partial
from operator import itemgetter

from statsmodels_gof import power_study

from . import models
from .pvalues import shared_pvalues
from .tables import percent, publish

SHORT_NAMES = {
    "omnibus": "omnibus",
    "adaptive_neyman": "AN",
    "kuchibhatla_hart": "KH",
    "wavelet_threshold": "wavelet",
    "inglot_ledwina": "IL",
    "lee": "Lee",
    "zhu_ng": "ZN",
    "zhang_cheng": "ZC",
}
PAPER_METHODS = list(SHORT_NAMES)[1:]


def of_every_method(generate, methods, n_resamples, rng):
    return shared_pvalues(generate(rng), methods, n_resamples, rng)


def rates(generators, methods, n_resamples, n_replications, n_jobs):
    """Return rejection rates, with a row for each generator and a column for each method."""
    study = power_study(
        {
            name: partial(of_every_method, make, methods, n_resamples)
            for name, make in generators.items()
        },
        {SHORT_NAMES[method]: itemgetter(method) for method in methods},
        n_replications=n_replications,
        n_jobs=n_jobs,
    )
    return study.pivot_table("rejection_rate", "setting", "test", sort=False)


def arguments(description, replicates, tables=()):
    parser = argparse.ArgumentParser(description=description)
    if tables:
        parser.add_argument("--tables", nargs="+", choices=list(tables), default=list(tables))
    parser.add_argument("--replicates", type=int, default=replicates)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--write", action="store_true", help="update the tables in the manual")
    return parser.parse_args()


def publish_chosen(description, replicates, tables):
    """`tables` has, under each name, a function from the command's options to that table."""
    options = arguments(description, replicates, tables)
    for name in options.tables:
        publish(name, tables[name](options), options.write)


def main():
    options = arguments(__doc__, replicates=1000)
    run = partial(rates, n_replications=options.replicates, n_jobs=options.jobs)
    studies = {"size": models.NULLS | models.HARDER_NULLS, "power": models.ALTERNATIVES}
    studies["size"].pop("six_rows")  # too few for some of them
    for name, generators in studies.items():
        table = run(generators, PAPER_METHODS, 199)
        if name == "power":
            table.loc["mean"] = table.mean()
        publish(f"{name}_methods", table.map(percent).reset_index(names="scenario"), options.write)


if __name__ == "__main__":
    main()
