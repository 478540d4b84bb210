"""Record every method's results on a spread of fits, or compare with a record.

For changes that should alter no result: run `record FILE` before, and `compare FILE` after.
"""

import argparse
import pickle
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_gof import goodness_of_fit, lack_of_fit, lack_of_fit_report, power_against
from statsmodels_gof._methods import METHODS

FAMILIES = sm.families


def sample(n):
    rng = np.random.default_rng(n)
    data = pd.DataFrame({"x": rng.integers(1, 30, n) / 10, "z": rng.normal(size=n).round(1)})
    eta = 0.4 * data.x - 0.3 * data.z
    return data.assign(
        g=rng.choice(list("abc"), n),
        firm=rng.integers(0, 25, n),
        household=rng.integers(0, n // 2, n),
        w=rng.integers(1, 6, n),
        y=(eta + 0.1 * data.x**2 + rng.standard_t(5, n)).mask(data.index == 3),
        count=rng.poisson(np.exp(1 + eta)),
        rare=rng.poisson(np.exp(eta - 2)),
        event=1 * (rng.logistic(size=n) < eta),
        cost=rng.gamma(3, np.exp(eta)),
        s=lambda d: rng.binomial(d.w + 3, 1 / (1 + np.exp(-eta))),
    )


def fits(d):
    def glm(response, family, **options):
        return smf.glm(f"{response} ~ x + z", d, family=family, **options).fit()

    ols = smf.ols("y ~ np.log(x) + z + g", d).fit()
    log, census = FAMILIES.links.Log(), d.w * 10**7 // len(d)
    return {
        "OLS": (ols, {}),
        "OLS, parametric": (ols, {"calibration": "parametric"}),
        "OLS, asymptotic": (ols, {"calibration": "asymptotic"}),
        "OLS, other orderings": (ols, {"order_by": ["pc", "variation", "fitted", "row", "w"]}),
        "OLS, few clusters": (ols, {"groups": "firm"}),
        "OLS, many clusters": (ols, {"groups": "household"}),
        "lag": (smf.ols("cost ~ cost.shift(1) + x", d).fit(), {"order_by": ["each", "g"]}),
        "WLS": (smf.wls("y ~ x + z", d, weights=d.w - 1).fit(cov_type="HC3"), {}),
        "GLS": (sm.GLS(d.cost, sm.add_constant(d[["x", "z"]]), d.w).fit(), {}),
        "Logit": (smf.logit("event ~ x + z", d).fit(disp=0), {}),
        "Probit, clusters": (smf.probit("event ~ x + z", d).fit(disp=0), {"groups": "firm"}),
        "Poisson": (smf.poisson("count ~ x + z", d, exposure=d.w).fit(disp=0), {}),
        "rare counts": (glm("rare", FAMILIES.Poisson(), freq_weights=d.w), {}),
        "census": (glm("count", FAMILIES.Poisson(), freq_weights=census), {}),
        "trials": (glm("s + I(w + 3 - s)", FAMILIES.Binomial()), {}),
        "Gamma": (glm("cost", FAMILIES.Gamma(log), var_weights=d.w), {"calibration": "parametric"}),
    }


def calls():
    own_options = [
        ("adaptive_neyman", {"scale": 1.5, "calibration": "parametric"}),
        ("adaptive_neyman", {"scale": "spline", "partial": "x"}),
        ("lee", {"scale": "mad"}),
        ("zhu_ng", {"smooth": "x"}),
        ("zhu_ng", {"smooth": "x", "smoother": "kernel"}),
    ]
    for n in (150, 5000):
        for name, (fit, options) in fits(sample(n)).items():
            test = partial(lack_of_fit, fit, n_resamples=99, **options)
            for method in METHODS:
                yield (n, name, method), partial(test, method)
            if name not in ("OLS", "Logit", "WLS"):
                continue
            for method, own in own_options:
                yield (n, name, method, str(own)), partial(test, method, **own)
            yield (n, name, "errors"), partial(goodness_of_fit, fit, n_resamples=99)
            yield (n, name, "report"), partial(lack_of_fit_report, fit, n_resamples=99)
            study = {"amplitudes": [0.1], "n_replications": 10, "alpha": 0.4, "progress": False}
            yield (n, name, "power"), partial(power_against, fit, lambda v: v.x**2, "lee", **study)


def outcome(call):
    try:
        result = call()
    except (TypeError, ValueError) as error:
        return {"error": f"{type(error).__name__}: {error}"}
    if isinstance(result, pd.DataFrame):
        return {"rates": result[["rejection_rate", "effect_size"]].to_numpy()}
    frame = getattr(result, "table", None)
    frame = result.to_frame() if frame is None else frame
    return {
        "statistics and p-values": frame.filter(regex="statistic|pvalue").to_numpy(float),
        "null draws": np.asarray(getattr(result, "null_distribution", None), dtype=float),
        "effect sizes": frame["effect_size"].to_numpy(float),
        "summary": str(result),
    }


def is_same(old, new):
    if isinstance(old, str) or new is None:
        return old == new
    return old.shape == new.shape and np.allclose(old, new, 1e-7, 1e-9, equal_nan=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    now = {key: outcome(call) for key, call in calls()}
    if options.action == "record":
        options.file.write_bytes(pickle.dumps(now))
        return
    counts = Counter()
    for key, parts in pickle.loads(options.file.read_bytes()).items():
        for part, old in parts.items():
            counts[part, same := is_same(old, now[key].get(part))] += 1
            if not same:
                print("differs:", part, *key)
    for (part, same), count in sorted(counts.items()):
        print(f"{part}: {count} {'same' if same else 'DIFFERENT'}")


if __name__ == "__main__":
    main()
