"""Models with known faults in the mean, for judging what a test names and how large it finds it.

The group `diagnosis` takes the settings `kinds`, a sequence of faults, and `n`. Its regressors are
correlated 0.6. The group `effect_size` takes `n` and `size`.
"""

import zlib
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special

from .registry import Scenario, register

# kind: (label, true terms in {0} and {1}). The constants are drawn, so they are seldom round.
FAULTS = {
    "curve": (
        "curvature",
        ["I({0}**2)", "np.exp({0} / {w2})", "np.maximum({0} - {c}, 0)", "np.log({0} - {low})"],
    ),
    "step": ("step", ["I(1.0 * ({0} > {c}))"]),
    "wave": ("oscillation", ["np.sin({f} * {0} + {c})"]),
    "bump": ("local bump", ["np.exp(-(({0} - {c}) / {w})**2)"]),
    "product": ("interaction", ["I({0} * {1})"]),
}
# kind: (what the right term's words hold, the true term)
JOINT_FAULTS = {
    "varying slope": ("a smooth surface", ["I({0} * np.cos(1.3 * {1}))"]),
    "corner": ("a smooth surface", ["I(1.0 * (({0} > {c}) & ({1} < {c})))"]),
    "hill": ("a smooth surface", ["np.exp(-2 * ({0} - {c})**2 - 2 * ({1} - {c})**2)"]),
    "oblique wave": ("a smooth surface", ["np.sin(2 * ({0} - {1}))"]),
    "three-way": ("the product of", ["I({0} * {1} * {2})"]),
    "blend": ("the product of", ["I(({0} - 2 * {1} + {2})**2)"]),
}
CURVES = {
    "square": np.square,
    "logarithm": np.log,
    "saturation": lambda x: x / (1.5 + x),
    "exponential": lambda x: np.exp(x / 3),
    "step": lambda x: 1.0 * (x > 6.3),
    "one wave": lambda x: np.sin(0.7 * x),
    "S-curve": lambda x: np.arctan(x - 5),
}


@dataclass(frozen=True)
class Truth:
    """The fit of the true formula, the true mean, and the faults of the tested model."""

    fit: object
    mean: np.ndarray
    faults: dict  # from variables to label


def fitted(model, formula, data):
    if model == "OLS":
        return smf.ols(formula, data).fit()
    if model == "logit":
        return smf.logit(formula, data).fit(disp=0)
    return smf.glm(formula, data, family=sm.families.Poisson()).fit()


def with_faults(model, rng, kinds, n, z=7):
    """Each fault is sized so that the z-test of its own term expects z, or n^(1/3) if more."""
    p = rng.integers(4, 6)
    x = np.sqrt(0.6) * rng.standard_normal((n, 1)) + np.sqrt(0.4) * rng.standard_normal((n, p))
    data = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(p)])
    eta = x @ (0.4 * np.cos(np.arange(p))) + (model == "Poisson")
    weights = {"OLS": np.ones(n), "logit": 0.25 / np.cosh(eta / 2) ** 2, "Poisson": np.exp(eta)}[
        model
    ]
    design = sm.add_constant(x)

    names, faults, terms = list(rng.permutation(data.columns)), {}, []
    for kind in kinds:
        label, forms = (FAULTS | JOINT_FAULTS)[kind]
        used = tuple(
            sorted(names.pop() for _ in range(1 + ("{1}" in forms[0]) + ("{2}" in forms[0])))
        )
        constants = {
            "c": rng.uniform(-0.8, 0.8),
            "f": rng.uniform(3, 6),
            "w": rng.uniform(0.2, 0.4),
            "w2": rng.uniform(1.5, 2.5),
            "low": data[used[0]].min() - 0.3,
        }
        terms.append(
            rng.choice(forms).format(*used, **{k: f"({v:.3f})" for k, v in constants.items()})
        )
        values = np.asarray(eval(terms[-1], {"np": np, "I": np.asarray, **data}))
        left = sm.WLS(values, design, weights).fit().resid
        size = max(z, n ** (1 / 3)) / np.sqrt(weights @ left**2)
        eta = eta + rng.choice([-1, 1]) * size * left
        faults[used] = label

    mean = {"OLS": eta, "logit": special.expit(eta), "Poisson": np.exp(eta)}[model]
    responses = {"OLS": rng.normal, "logit": lambda m: rng.binomial(1, m), "Poisson": rng.poisson}
    formula = "y ~ " + " + ".join(data.columns)
    data["y"] = responses[model](mean)
    true_fit = fitted(model, " + ".join([formula, *terms]), data)
    return fitted(model, formula, data), {}, Truth(true_fit, mean, faults)


def _seed(model, replicate, kinds, n, **_):
    return [zlib.crc32(f"{model}{kinds}".encode()), n, replicate]


def of_known_size(shape, rng, n, size):
    """The departure has `size` times the noise's standard deviation, on an even grid."""
    x = np.linspace(1, 10, n)
    departure = shape(x) - np.polyval(np.polyfit(x, shape(x), 1), x)
    y = x + size * departure / departure.std() + rng.standard_normal(n)
    return smf.ols("y ~ x", pd.DataFrame({"x": x, "y": y})).fit()


register(
    "diagnosis",
    *(
        Scenario(model, partial(with_faults, model), seed=partial(_seed, model))
        for model in ("OLS", "logit", "Poisson")
    ),
)
register(
    "effect_size",
    *(
        Scenario(name, partial(of_known_size, shape), seed=lambda i, n, size: [n, i])
        for name, shape in CURVES.items()
    ),
)
