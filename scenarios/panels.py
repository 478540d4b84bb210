"""Panels with absorbed effects, fitted by linearmodels or pyfixest. A wrong one lacks a square."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from .dependence import ar
from .registry import Scenario, register


def panel(rng, n_units, n_periods, is_balanced=True):
    """Return regressors that go with the units' effects, and the linear predictor `eta`.

    In an unbalanced panel each unit is seen in a run of two periods or more.
    """
    unit, period = np.divmod(np.arange(n_units * n_periods), n_periods)
    level, shock = rng.standard_normal(n_units)[unit], rng.normal(0, 0.5, n_periods)[period]
    x = 0.5 * level + ar(rng, (n_units, n_periods), 0.5).ravel()
    z = rng.exponential(size=len(unit))
    eta = level + shock + x + 0.5 * z
    data = pd.DataFrame({"unit": unit, "period": period, "x": x, "z": z, "eta": eta})
    if is_balanced:
        return data
    lengths = rng.integers(2, n_periods + 1, n_units)
    since = period - rng.integers(0, n_periods - lengths + 1)[unit]
    return data[(since >= 0) & (since < lengths[unit])]


def clustered_errors(rng, data):
    """Autocorrelated errors with a random slope, whose spread differs by unit and grows with x."""
    shape = data.unit.max() + 1, data.period.max() + 1
    series = ar(rng, shape, 0.5)[data.unit, data.period]
    scales, slopes = rng.lognormal(0, 0.3, shape[0]), rng.normal(0, 0.3, shape[0])
    return scales[data.unit] * np.exp(0.3 * data.x) * series + slopes[data.unit] * data.x


def linearmodels_fit(data, name="PanelOLS", **options):
    import linearmodels

    terms = "x + z + EntityEffects + TimeEffects" if name == "PanelOLS" else "1 + x + z"
    model = getattr(linearmodels, name).from_formula(
        f"y ~ {terms}", data.set_index(["unit", "period"])
    )
    return model.fit(**options)


def pyfixest_fit(function, data, **options):
    import pyfixest

    with warnings.catch_warnings(action="ignore"):  # of the rows that it drops
        return getattr(pyfixest, function)("y ~ x + z | unit + period", data, **options)


def _clustered(n_units, n_periods, is_balanced, rng, curve):
    data = panel(rng, n_units, n_periods, is_balanced)
    data = data.assign(y=data.eta + curve * data.x**2 + clustered_errors(rng, data))
    return linearmodels_fit(data, cov_type="clustered", cluster_entity=True)


def _independent(n_units, n_periods, rng, curve):
    data = panel(rng, n_units, n_periods)
    errors = np.exp(0.3 * data.x) * (rng.exponential(size=len(data)) - 1)
    return pyfixest_fit(
        "feols", data.assign(y=data.eta + curve * data.x**2 + errors), vcov="hetero"
    )


def _random_effects(rng, curve):
    data = panel(rng, 100, 6, is_balanced=False)
    errors = rng.standard_normal(100)[data.unit] + clustered_errors(rng, data)
    y = data.x + 0.5 * data.z + curve * data.x**2 + errors
    return linearmodels_fit(data.assign(y=y), "RandomEffects")


def _poisson(n_units, n_periods, is_overdispersed, rng, curve):
    data = panel(rng, n_units, n_periods, is_balanced=not is_overdispersed)
    means = np.exp(0.4 * data.eta - curve * data.x**2)
    if not is_overdispersed:
        return pyfixest_fit("fepois", data.assign(y=rng.poisson(means)))
    means *= np.exp(0.5 * ar(rng, (n_units, n_periods), 0.5)[data.unit, data.period])
    return pyfixest_fit("fepois", data.assign(y=rng.poisson(means)), vcov={"CRV1": "unit"})


def _logit(n_units, n_periods, rng, curve):
    data = panel(rng, n_units, n_periods)
    chances = special.expit(0.7 * data.eta - 1 - curve * data.x**2)
    data = data.assign(y=1 * (rng.random(len(data)) < chances))
    return pyfixest_fit("feglm", data, family="logit", vcov={"CRV1": "unit"})


register(
    "panels",
    *(
        Scenario(
            f"{n_units} units, {n_periods} periods{'' if is_balanced else ', unbalanced'}",
            partial(_clustered, n_units, n_periods, is_balanced),
            curve=0.4,
        )
        for n_units, n_periods in ((200, 3), (100, 8), (50, 20))
        for is_balanced in (True, False)
    ),
    Scenario("200 units, 3 periods, skewed and not clustered", partial(_independent, 200, 3), 0.4),
    Scenario("80 units, 12 periods, skewed and not clustered", partial(_independent, 80, 12), 0.4),
    Scenario("RandomEffects, unbalanced", _random_effects, curve=0.4),
    Scenario("Poisson, 200 units, 4 periods", partial(_poisson, 200, 4, False), curve=0.25),
    Scenario("Poisson, overdispersed and unbalanced", partial(_poisson, 150, 10, True), curve=0.25),
    Scenario("logit, 200 units, 8 periods", partial(_logit, 200, 8), curve=0.5),
)
