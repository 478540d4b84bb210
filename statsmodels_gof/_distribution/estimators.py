"""Maximum likelihood estimates for many samples at once, one sample a row."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from .._types import Floats

Parameters = Mapping[str, Any]


def _normal(x: Floats, known: Parameters) -> Parameters:
    loc = known.get("loc", x.mean(axis=1, keepdims=True))
    return {"loc": loc, "scale": np.sqrt(np.mean((x - loc) ** 2, axis=1, keepdims=True)), **known}


def _lognormal(x: Floats, known: Parameters) -> Parameters:
    fixed = {"loc": np.log(known["scale"])} if "scale" in known else {}
    logs = _normal(np.log(np.maximum(x - known["loc"], 1e-300)), fixed)
    return {"s": logs["scale"], "loc": known["loc"], "scale": np.exp(logs["loc"]), **known}


def _exponential(x: Floats, known: Parameters) -> Parameters:
    loc = known.get("loc", x.min(axis=1, keepdims=True))
    return {"loc": loc, "scale": np.abs(x - loc).mean(axis=1, keepdims=True), **known}


def _uniform(x: Floats, known: Parameters) -> Parameters:
    low, high = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    if "scale" in known:
        return {"loc": (low + high - known["scale"]) / 2, **known}
    loc = known.get("loc", low)
    return {"loc": loc, "scale": high - loc}


_CLOSED_FORMS: dict[str, Callable[[Floats, Parameters], Parameters]] = {
    "norm": _normal,
    "lognorm": _lognormal,
    "expon": _exponential,
    "uniform": _uniform,
}


def parameter_names(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def has_closed_form(family: Any, known: Parameters) -> bool:
    is_scipys = type(family) is type(getattr(stats, str(family.name), None))
    needs_search = family.name == "lognorm" and "loc" not in known
    return is_scipys and family.name in _CLOSED_FORMS and not needs_search


def estimate(family: Any, samples: Floats, known: Parameters) -> Parameters:
    """Return a column of estimates for each free parameter, with NaN where a search failed."""
    if has_closed_form(family, known):
        return _CLOSED_FORMS[family.name](samples, known)
    found = np.array([_search(family, sample, known) for sample in samples])
    return {**dict(zip(parameter_names(family), found.T[:, :, None], strict=True)), **known}


def cdf(family: Any, x: Floats, parameters: Parameters) -> Floats:
    if family is stats.norm:  # several times faster than the general method
        return special.ndtr((x - parameters["loc"]) / parameters["scale"])
    with np.errstate(all="ignore"):
        return family.cdf(x, **parameters)


def _search(family: Any, sample: Floats, known: Parameters) -> list[float]:
    """Run scipy's fit in standard units, since its tolerances are absolute."""
    centre, unit = known.get("loc", np.median(sample)), known.get("scale", sample.std())
    if "loc" not in known and np.isfinite(family.a):
        centre = sample.min() - 0.1 * unit  # scipy's starting values suit positive data
    standard = {**known, "loc": 0.0, "scale": 1.0}
    fixed = {f"f{name}": standard[name] for name in known}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # the search strays outside the support on its way
            *shapes, loc, scale = family.fit((sample - centre) / unit, **fixed)
    except (RuntimeError, ValueError):
        return [np.nan] * len(parameter_names(family))
    return [*shapes, centre + unit * loc, unit * scale]
