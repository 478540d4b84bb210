"""Regression scenarios on which size and power are compared with other tests.

``NULLS`` are correctly specified means: a test at level 0.05 should reject 5% of them.
``ALTERNATIVES`` are misspecified: a test should reject as many as it can.
``HARD`` are misspecified in ways that one variable at a time does not show, or under hard noise.
``OTHERS`` are more of those, which no peer was run on.
``draw(name, i)`` gives replicate ``i``, the same on every machine.
"""

import zlib

import numpy as np
import pandas as pd


def _normal(rng, n, p, rho=0.5):
    common = rng.standard_normal((n, 1))
    return np.sqrt(rho) * common + np.sqrt(1 - rho) * rng.standard_normal((n, p))


def _uniform(rng, n, p):
    return rng.uniform(-2, 2, (n, p))


def _lognormal(rng, n, p):
    return rng.lognormal(0, 0.8, (n, p))


def _tied(rng, n, p):
    return rng.integers(0, 8, (n, p)).astype(float)


NOISE = {
    "normal": lambda rng, x: rng.standard_normal(len(x)),
    "t3": lambda rng, x: rng.standard_t(3, len(x)),
    "skew": lambda rng, x: rng.exponential(size=len(x)) - 1,
    "fan": lambda rng, x: np.exp(0.6 * x[:, 0]) * rng.standard_normal(len(x)),
    "proportional": lambda rng, x: np.abs(x[:, 0]) * rng.standard_normal(len(x)),
}


def scenario(n, p, design, departure=None, noise="normal", family="gaussian", sort=False):
    """Return (family, generator of one data frame with columns y, x1..xp)."""

    def generate(rng):
        x = design(rng, n, p)
        eta = x @ (0.5 * np.cos(np.arange(p)))
        if departure is not None:
            eta = eta + departure(x)
        if family == "gaussian":
            y = eta + NOISE[noise](rng, x)
        elif family == "binomial":
            y = rng.binomial(1, 1 / (1 + np.exp(-eta)))
        else:
            frailty = rng.gamma(2, 0.5, n) if noise == "overdispersed" else 1
            y = rng.poisson(np.exp(0.5 + eta) * frailty)
        frame = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(p)]).assign(y=y)
        return frame.sort_values("y", ignore_index=True) if sort else frame

    return family, generate


NULLS = {
    "normal_n25": scenario(25, 1, _uniform),
    "normal": scenario(100, 1, _uniform),
    "normal_p4": scenario(200, 4, _normal),
    "heavy_tails": scenario(100, 1, _normal, noise="t3"),
    "skewed": scenario(100, 4, _normal, noise="skew"),
    "fan": scenario(100, 1, _uniform, noise="fan"),
    "fan_p4": scenario(200, 4, _normal, noise="fan"),
    "leverage_fan": scenario(200, 1, _lognormal, noise="proportional"),
    "ties_sorted_by_y": scenario(120, 1, _tied, sort=True),
    "logistic": scenario(300, 3, _normal, family="binomial"),
    "poisson": scenario(200, 3, _normal, family="poisson"),
    "overdispersed": scenario(200, 3, _normal, noise="overdispersed", family="poisson"),
}

ALTERNATIVES = {
    "quadratic": scenario(100, 1, _uniform, lambda x: 0.25 * x[:, 0] ** 2),
    "sigmoid": scenario(100, 1, _normal, lambda x: 1.0 * np.tanh(3 * x[:, 0])),
    "step": scenario(100, 1, _uniform, lambda x: 1.3 * (x[:, 0] > 0.5)),
    "oscillation": scenario(100, 1, _uniform, lambda x: 0.8 * np.cos(3 * np.pi * x[:, 0])),
    "bump": scenario(200, 1, _uniform, lambda x: 2.0 * np.exp(-(((x[:, 0] - 0.7) / 0.08) ** 2))),
    "quadratic_p4": scenario(200, 4, _normal, lambda x: 0.2 * x[:, 1] ** 2),
    "oscillation_p4": scenario(200, 4, _normal, lambda x: 0.55 * np.cos(2 * np.pi * x[:, 1])),
    "interaction_p4": scenario(200, 4, _uniform, lambda x: 0.22 * x[:, 1] * x[:, 2]),
    "link_p4": scenario(200, 4, _uniform, lambda x: 0.3 * (x @ (0.5 * np.cos(np.arange(4)))) ** 2),
    "kink_p10": scenario(300, 10, _normal, lambda x: 0.42 * np.abs(x[:, 6])),
    "logistic_quadratic": scenario(
        300, 3, _normal, lambda x: 0.38 * x[:, 1] ** 2, family="binomial"
    ),
    "poisson_wave": scenario(
        200, 3, _normal, lambda x: 0.33 * np.sin(4 * x[:, 0]), family="poisson"
    ),
}

HARD = {
    "varying_slope": scenario(
        400, 4, _uniform, lambda x: 0.3 * x[:, 0] * np.cos(np.pi * x[:, 1] / 2)
    ),
    "corner": scenario(400, 4, _uniform, lambda x: 1.3 * ((x[:, 0] > 1) & (x[:, 2] > 0.7))),
    "hill_2d": scenario(
        400, 3, _uniform, lambda x: 1.6 * np.exp(-(x[:, 0] ** 2 + x[:, 1] ** 2) / 0.35)
    ),
    "three_way": scenario(400, 4, _uniform, lambda x: 0.15 * x[:, 0] * x[:, 1] * x[:, 2]),
    "oblique_wave": scenario(400, 4, _uniform, lambda x: 0.45 * np.sin(1.5 * (x[:, 1] - x[:, 3]))),
    "all_curved_p10": scenario(300, 10, _uniform, lambda x: 0.07 * (x**2).sum(axis=1)),
    "all_pairs_p6": scenario(
        300, 6, _uniform, lambda x: 0.03 * (x.sum(axis=1) ** 2 - (x**2).sum(axis=1))
    ),
    "curved_in_fan": scenario(200, 2, _uniform, lambda x: 0.22 * x[:, 1] ** 2, noise="fan"),
    "log_skewed_x": scenario(150, 2, _lognormal, lambda x: 0.75 * np.log(x[:, 0])),
    "curved_tails": scenario(150, 3, _normal, lambda x: 0.28 * np.sinh(1.4 * x[:, 2])),
    "ten_rows": scenario(10, 1, _uniform, lambda x: 1.3 * x[:, 0] ** 2),
    "narrow_spike": scenario(200, 1, _uniform, lambda x: 4.0 * (np.abs(x[:, 0] - 0.7) < 0.04)),
    "logistic_corner": scenario(
        800, 4, _uniform, lambda x: 2.0 * ((x[:, 1] > 0.8) & (x[:, 2] > 0.5)), family="binomial"
    ),
}

OTHERS = {
    "smaller_of_two": scenario(250, 3, _normal, lambda x: 1.1 * np.minimum(x[:, 1], x[:, 2])),
    "ring": scenario(300, 3, _uniform, lambda x: 0.6 * np.cos(2 * np.hypot(x[:, 0], x[:, 2]))),
    "chequers": scenario(500, 3, _uniform, lambda x: 0.55 * np.sin(2.2 * x[:, :2]).prod(axis=1)),
    "bent_blend": scenario(300, 5, _normal, lambda x: 0.16 * (x @ [1, -1, 1, 0, -1]) ** 2),
    "mixed_curves_p8": scenario(300, 8, _uniform, lambda x: 0.09 * x**2 @ np.resize([1, -1], 8)),
    "curved_along_fan": scenario(200, 2, _uniform, lambda x: 0.2 * x[:, 0] ** 2, noise="fan"),
    "bent_where_noisy": scenario(
        200, 2, _uniform, lambda x: 5 * np.maximum(x[:, 0] - 1.2, 0), noise="fan"
    ),
}


def draw(name, replicate):
    """Return (formula, family name, data frame) for one replicate of a scenario."""
    family, generate = {**NULLS, **ALTERNATIVES, **HARD}[name]
    frame = generate(np.random.default_rng([zlib.crc32(name.encode()), replicate]))
    return "y ~ " + " + ".join(frame.columns.drop("y")), family, frame
