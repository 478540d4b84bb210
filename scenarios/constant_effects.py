"""Cox and ordinal models whose effects are constant, or change for the variable `b`."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import special
from statsmodels.miscmodels.ordinal_model import OrderedModel

from .registry import Scenario, register

TERMS = "b + x + z"


def _variables(rng, n):
    return pd.DataFrame(
        {"b": rng.integers(0, 2, n), "x": rng.normal(size=n), "z": rng.normal(size=n)}
    )


def _censored(data, times, ends):
    return data.assign(time=np.minimum(times, ends), event=1 * (times <= ends))


def cox(data, terms=TERMS, groups=None, **options):
    status = data.event.to_numpy()
    return smf.phreg(f"time ~ {terms}", data, status=status, ties="efron", **options).fit(groups)


def ordinal(data, terms=TERMS):
    model = OrderedModel.from_formula(f"y ~ {terms}", data, distr="logit")
    return model.fit(method="bfgs", maxiter=500, disp=0)


def _changing(log_hazard_ratio, rng, n=400, follow_up=2.5):
    """The log hazard ratio of b is a function of time."""
    data, grid = _variables(rng, n), np.linspace(0, follow_up, 1001)
    hazard = rng.exponential(size=n) * np.exp(0.3 * data.z - 0.5 * data.x)
    cumulative = np.append(0, np.cumsum(np.exp(log_hazard_ratio(grid[1:])) * np.diff(grid)))
    times = np.where(data.b, np.interp(hazard, cumulative, grid, right=np.inf), hazard)
    return cox(_censored(data, times, follow_up * rng.uniform(0.3, 1, n)))


def _crossing(rng, n=600):
    data = _variables(rng, n)
    hazard = rng.exponential(size=n) * np.exp(0.3 * data.z - 0.5 * data.x)
    times = hazard ** (1 / np.where(data.b, 2.5, 0.7))  # Weibull shapes
    return cox(_censored(data, times, rng.uniform(0, 4, n)))


def _proportional(rng, feature, n=400):
    """Hazards are proportional, with one awkward `feature`."""
    data, options = _variables(rng, n), {}
    unit, frailty = np.arange(n) // 8, 1.0
    if feature == "skewed":
        data = data.assign(b=1 * (rng.random(n) < 0.08), z=rng.lognormal(0, 1, n) / 3)
    if feature == "factor":
        data["b"] = rng.integers(0, 4, n)
        options["terms"] = "C(b) + x + z"
    if feature == "clusters":  # a Gaussian copula keeps the marginal hazards proportional
        data["b"], options["groups"] = unit % 2, unit
        normal = np.sqrt(0.5) * (rng.normal(size=unit.max() + 1)[unit] + rng.normal(size=n))
        frailty = -np.log(special.ndtr(normal))
    hazards = np.exp(0.5 * (data.b > 0) + 0.5 * data.x - 0.3 * data.z)
    times = (frailty if feature == "clusters" else rng.exponential(size=n)) / hazards
    ends = rng.uniform(0.75, 2.5, n)
    if feature in ("strata", "matched sets"):
        options["strata"] = data.z.gt(0).to_numpy() if feature == "strata" else unit
        times = times ** np.where(options["strata"] % 2, 0.5, 1.5)
    if feature == "ties":
        times, ends = np.ceil(4 * times), np.ceil(4 * ends)
    data = _censored(data, times, ends)
    if feature == "late entry":
        data = data.assign(entry=rng.uniform(0, 0.5, n)).query("entry < time")
        options["entry"] = data.entry.to_numpy()
    return cox(data, **options)


def _levels(shifts, rng, n=600, cuts=(-1.2, 0.2, 1.6), is_clustered=False):
    """The `shifts` are added to the slope of b at each threshold."""
    data, errors, options = _variables(rng, n), rng.logistic(size=n), {}
    if is_clustered:
        options["groups"] = unit = np.arange(n) // 10
        normal = np.sqrt(0.5) * (rng.normal(size=unit.max() + 1)[unit] + rng.normal(size=n))
        data["b"], errors = unit % 2, special.logit(special.ndtr(normal))
    latent = 0.5 * data.b + 0.7 * data.x + errors
    level = sum(latent + shift * data.b > cut for cut, shift in zip(cuts, shifts, strict=True))
    return ordinal(data.assign(y=pd.Categorical(level, ordered=True))), options


_FEATURES = ("skewed", "factor", "strata", "matched sets", "ties", "late entry", "clusters")

register(
    "constant_effects",
    Scenario("cox_right", partial(_changing, lambda t: 0.5 + 0 * t)),
    Scenario("cox_few_events_right", partial(_changing, lambda t: 0.5 + 0 * t, follow_up=0.15)),
    *(Scenario(f"cox, {each}", partial(_proportional, feature=each)) for each in _FEATURES),
    Scenario("ordinal_right", partial(_levels, (0, 0, 0))),
    Scenario("ordinal, rare levels", partial(_levels, (0,) * 5, n=150, cuts=(-3, -1, 0, 2, 3.5))),
    Scenario("ordinal, clusters", partial(_levels, (0, 0, 0), is_clustered=True)),
)
register(
    "changing_effects",
    Scenario("cox_fading", partial(_changing, lambda t: 1.1 * np.exp(-1.5 * t))),
    Scenario("cox_delayed", partial(_changing, lambda t: -0.8 * (t > 0.4))),
    Scenario("cox_passing", partial(_changing, lambda t: 1.0 * ((t > 0.25) & (t < 0.7)))),
    Scenario("cox_crossing", _crossing),
    Scenario("ordinal_fanning", partial(_levels, (-0.45, 0, 0.45))),
    Scenario("ordinal_top_only", partial(_levels, (0, 0, 0.7))),
    Scenario("ordinal_reversing", partial(_levels, (-1.4, -0.5, 0.4), n=1000, cuts=(-1.2, 0, 1.2))),
)
