"""Size of the default distribution test on every continuous family of scipy.stats."""

import time
from collections import Counter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from scipy.stats._distr_params import distcont

from statsmodels_gof import InfeasibleTestError, goodness_of_fit

from .size_power import arguments
from .tables import percent, publish

N_VALUES = 100
N_RESAMPLES = 199

# The shapes that scipy's own tests use.
SHAPES = dict(reversed(distcont))
# Their usual null has the lognormal at zero, and angles in radians.
PLACES = {"lognorm": {"scale": 2}, "vonmises": {"loc": 2}}
# A call takes seconds or minutes for these, so they get fewer replicates.
FEWER = dict.fromkeys(["betaprime", "dpareto_lognorm", "ncx2"], 5)
FEWER |= dict.fromkeys(["ncf", "nct"], 10)
FEWER |= dict.fromkeys(["genhyperbolic", "geninvgauss", "norminvgauss", "rel_breitwigner"], 50)
FEWER["studentized_range"] = 100


def pvalue(name, replicate):
    rng = np.random.default_rng([replicate, *name.encode()])
    place = PLACES.get(name, {"loc": 3, "scale": 2})
    sample = getattr(stats, name)(*SHAPES[name], **place).rvs(N_VALUES, random_state=rng)
    return goodness_of_fit(sample, name, n_resamples=N_RESAMPLES, rng=rng, progress=False).pvalue


def sweep(name, n_replications):
    pvalues, refusals, start = [], Counter(), time.process_time()
    for replicate in range(n_replications):
        try:
            pvalues.append(pvalue(name, replicate))
        except InfeasibleTestError as error:
            refusals[str(error).split(",")[0].split(":")[0]] += 1
    pvalues = np.array(pvalues)
    row = {
        "family": name,
        "tested": len(pvalues),
        "rejected": np.count_nonzero(pvalues <= 0.05),
        "below 0.5": np.count_nonzero(pvalues <= 0.5),
        "seconds": (time.process_time() - start) / n_replications,
        "refusal": next(iter(refusals), ""),
    }
    print(*row.values(), flush=True)
    return row


def main():
    options = arguments(__doc__, replicates=100)
    counts = {name: -(-options.replicates // FEWER.get(name, 1)) for name in sorted(SHAPES)}
    run = Parallel(options.jobs)
    rows = pd.DataFrame(run(delayed(sweep)(name, count) for name, count in counts.items()))
    rows.loc[len(rows)] = {**rows.sum(numeric_only=True), "family": "all", "refusal": ""}
    tested = rows["tested"].where(rows["tested"] > 0)
    table = pd.DataFrame(
        {
            "family": rows["family"],
            "tested": rows["tested"].astype(int),
            "rejected at 5%": (rows["rejected"] / tested).map(percent, na_action="ignore"),
            "at 50%": (rows["below 0.5"] / tested).map(percent, na_action="ignore"),
            "reason for the rest": rows["refusal"],
        }
    )
    publish("family_size", table, options.write)


if __name__ == "__main__":
    main()
