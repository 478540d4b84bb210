"""Linear mixed models whose random effects are right, or not. Any fault of a slope is in `b`."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from .registry import Scenario, register

FORMULA = "y ~ b + x"


def _normal(rng, size):
    return rng.standard_normal(size)


def _exponential(rng, size):
    return rng.exponential(size=size)


def _far_first(rng, size):
    return np.append(6, rng.standard_normal(size - 1))


def panel(rng, sizes=(6,) * 40, slope=0.0, effects=_normal, errors=_normal, fan=0.0):
    """Groups of these `sizes`, in which b runs from -1 to 1. The log spread rises by `fan` b."""
    unit = np.repeat(np.arange(len(sizes)), sizes)
    b, x = np.concatenate([np.linspace(-1, 1, size) for size in sizes]), _normal(rng, len(unit))
    own = 1.5 * effects(rng, len(sizes))[unit] + slope * _normal(rng, len(sizes))[unit] * b
    y = b + 0.5 * x + own + np.exp(fan * b) * errors(rng, len(unit))
    return pd.DataFrame({"unit": unit, "b": b, "x": x, "y": y})


def _fitted(rng, re_formula=None, **settings):
    return smf.mixedlm(FORMULA, panel(rng, **settings), re_formula, groups="unit").fit()


def _unbalanced(rng):
    return _fitted(rng, sizes=rng.geometric(1 / 5, 50))


def _nested(rng):
    data = panel(rng, sizes=(12,) * 20).assign(part=np.arange(240) % 3)
    data["y"] += 1.5 * _normal(rng, 60)[3 * data.unit + data.part]
    components = {"part": "0 + C(part)"}
    return smf.mixedlm(FORMULA, data, "1", components, groups="unit").fit()


def _crossed(rng):
    data = panel(rng, sizes=(12,) * 15).assign(item=rng.permutation(180) % 12, everyone=0)
    data["y"] += _normal(rng, 12)[data["item"]]
    components = {"unit": "0 + C(unit)", "item": "0 + C(item)"}
    return smf.mixedlm(FORMULA, data, vc_formula=components, groups="everyone").fit()


def _scenario(name, fault=None, **settings):
    return Scenario(name, partial(_fitted, **settings), fault=fault)


register(
    "random_effects",
    _scenario("40 groups of 6"),
    _scenario("10 groups of 20", sizes=(20,) * 10),
    _scenario("100 pairs", sizes=(2,) * 100),
    _scenario("60 groups of 3", sizes=(3,) * 60),
    Scenario("unbalanced", _unbalanced),
    _scenario("with random slopes", slope=1.0, re_formula="~b"),
    Scenario("nested", _nested),
    Scenario("crossed", _crossed),
)
# The random effects are right and the errors are not, or else the `fault` has words of the finding.
register(
    "random_effects_wrong",
    _scenario("unequal spread", fan=0.55),
    _scenario("skewed errors", errors=_exponential),
    _scenario("random slope", "slope of b", slope=0.7),
    _scenario("far group", "group 0 ", effects=_far_first),
    _scenario("skewed effects", "skewed to the right", effects=_exponential, sizes=(6,) * 80),
)
