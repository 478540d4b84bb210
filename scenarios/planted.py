"""One known fault, planted in the design of a real model that keeps its own kind of noise.

The group `planted` takes the setting `shape`, which is a key of `SHAPES`, or "" for no fault. A
replicate's `truth` is the set of tuples of the variables at fault.
"""

import zlib
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import special

from .real_models import TUNED_ON
from .registry import Scenario, register

SHAPES = {
    "log": lambda x, z: np.log(x - x.min() + 0.1 * (np.median(x) - x.min()) + 1e-9),
    "square": lambda x, z: x.clip(*np.quantile(x, [0.01, 0.99])) ** 2,
    "plateau": lambda x, z: x.clip(max=np.quantile(x, 0.6)),
    "step": lambda x, z: 1.0 * (x > np.quantile(x, 0.45)),
    "product": lambda x, z: (x - x.mean()) * (z - z.mean()),
}
_Z_SCORE = 7.0  # that the test of the true term expects
_MOST_ROWS, _FEWEST_VALUES = 1200, 12


@cache
def _fitted(model):
    """Return the rows, the fit to them, and the variables that can carry a fault."""
    frame = model.frame.sample(min(len(model.frame), _MOST_ROWS), random_state=1)
    counts = frame.drop(columns="y").select_dtypes("number").nunique()
    frame = frame.reset_index(drop=True)
    return frame, model.fit(frame), list(counts.index[counts >= _FEWEST_VALUES])


def _noise(fit):
    """Split the residuals into a spread along the fitted values, and errors of one spread."""
    residuals, ranks = fit.resid.to_numpy(), pd.Series(fit.predict()).rank(pct=True).to_numpy()
    log_sizes = np.log(np.abs(residuals) + 0.05 * residuals.std())
    spread = np.exp(np.polyval(np.polyfit(ranks, log_sizes, 2), ranks))
    errors = residuals / spread
    return spread, errors - errors.mean()


def _with_fault(model, rng, shape):
    frame, fit, candidates = _fitted(model)
    mean, design, is_linear = fit.predict(), fit.model.exog, model.family_name == "Gaussian"
    if is_linear:
        spread, errors = _noise(fit)
        root_weights, sds = np.ones(len(mean)), spread * errors.std()
    else:
        root_weights, sds = np.sqrt(mean * (1 - mean)), 1.0

    fault, truth = 0.0, set()
    if shape:
        names = rng.choice(candidates, 2, replace=False).tolist()
        term = SHAPES[shape](*frame[names].to_numpy(float).T)
        term -= design @ np.linalg.lstsq(design * root_weights[:, None], term * root_weights)[0]
        whitened = term * root_weights
        fault = _Z_SCORE * term * np.linalg.norm(whitened * sds) / (whitened @ whitened)
        truth = {tuple(sorted(names if shape == "product" else names[:1]))}
    if is_linear:
        response = mean + fault + spread * rng.choice(errors, len(mean))
    else:
        response = rng.binomial(1, special.expit(special.logit(mean) + fault))
    return model.fit(frame.assign(y=1.0 * response)), {}, truth


def _seed(name, replicate, shape):
    return [zlib.crc32(f"{name}{shape}".encode()), replicate]


register(
    "planted",
    *(
        Scenario(model.name, partial(_with_fault, model), seed=partial(_seed, model.name))
        for model in TUNED_ON
        # The Titanic has only one numeric variable.
        if model.family_name in ("Gaussian", "Binomial") and model.name != "titanic"
    ),
)
