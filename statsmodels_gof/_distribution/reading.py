"""Turning the `dist` argument into a null."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import stats

from .._options import check_choice, listing, suggestion
from .._types import Floats
from .nulls import FamilyNull, FunctionNull, Null, VariableNull, parameter_names

_DISCRETE = (
    "These tests need a continuous distribution, and dist is discrete. Use a chi-square test on "
    "the counts, such as scipy.stats.chisquare."
)

# Usual names whose nearest in spelling is another family.
_USUAL_NAMES = {
    "exp": "expon",
    "exponential": "expon",
    "extreme_value": "genextreme",
    "frechet": "invweibull",
    "gaussian": "norm",
    "gev": "genextreme",
    "gumbel": "gumbel_r",
    "loglogistic": "fisk",
    "normal": "norm",
    "student": "t",
    "student_t": "t",
    "weibull": "weibull_min",
}
_CLASSES = {"Normal": "norm", "Uniform": "uniform", "Logistic": "logistic"}

# The lognormal is usually meant to start at zero, and angles to be in radians.
_USUALLY_KNOWN = {"lognorm": {"loc": 0}, "vonmises": {"scale": 1}}


def read_null(dist: Any, known_params: Any, sample: Floats) -> Null:
    if isinstance(dist, str):
        dist = _family_named(dist)
    owner = getattr(dist, "__self__", dist)  # of a bound cdf method
    kind = dist if isinstance(dist, type) else type(getattr(owner, "dist", owner))
    ancestry = {cls.__name__ for cls in kind.__mro__}
    if ancestry & {"rv_discrete", "DiscreteDistribution"}:
        raise ValueError(_DISCRETE)
    if isinstance(dist, type) and hasattr(dist, "cdf"):
        dist = _family_of_class(dist)
    if "Normal" in ancestry and kind.__module__.startswith("scipy.") and hasattr(dist, "sample"):
        dist = stats.norm(dist.mean(), dist.standard_deviation())
    if isinstance(dist, stats.rv_histogram):
        dist = dist.freeze()
    if isinstance(dist, stats.rv_continuous):
        return FamilyNull(dist, _known(dist, known_params), sample)
    if known_params:
        raise ValueError(
            "known_params fixes parameters of a family, but dist is already fully specified. "
            "Pass the family, such as 'norm'."
        )
    if isinstance(family := getattr(dist, "dist", None), stats.rv_continuous):
        given = dict(zip(parameter_names(family), dist.args, strict=False)) | dist.kwds
        return FamilyNull(family, _known(family, {"loc": 0, "scale": 1} | given), sample)
    if all(hasattr(dist, name) for name in ("cdf", "sample", "standard_deviation")):
        return VariableNull(dist)
    if hasattr(dist, "cdf"):
        support = dist.support() if hasattr(dist, "support") else (-np.inf, np.inf)
        return FunctionNull(dist.cdf, support)
    if callable(dist):
        return FunctionNull(dist)
    raise TypeError(
        "dist must be a scipy.stats distribution (frozen or not), its name, or a CDF; got "
        f"{type(dist).__name__}."
    )


def looks_like_distribution(value: Any) -> bool:
    return isinstance(value, str) or callable(value) or callable(getattr(value, "cdf", None))


def _family_named(name: str) -> Any:
    family = getattr(stats, name, None)
    if isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return family
    names = [n for n in dir(stats) if isinstance(getattr(stats, n), stats.rv_continuous)]
    usual = _USUAL_NAMES.get(name.lower().replace(" ", "_"), name.lower())
    raise ValueError(
        f"Unknown dist {name!r}: use the name of a continuous scipy.stats distribution, such as "
        f"{listing(['norm', 'lognorm', 'expon', 'uniform'])}.{suggestion(usual, names)}"
    )


def _family_of_class(cls: type) -> Any:
    if cls.__name__ in _CLASSES and cls is getattr(stats, cls.__name__, None):
        return getattr(stats, _CLASSES[cls.__name__])
    raise ValueError(
        f"The parameters of the class {cls.__name__} cannot be estimated. Pass an instance of it, "
        "or the scipy.stats family that it stands for, such as 'gamma'."
    )


def _known(family: Any, known_params: Any) -> dict[str, float]:
    if known_params is not None and not isinstance(known_params, Mapping):
        raise ValueError("known_params must be a dict, such as {'loc': 0}.")
    given = _USUALLY_KNOWN.get(family.name, {}) | dict(known_params or {})
    known = {}
    for name, value in given.items():
        check_choice(f"parameter of {family.name}", name, parameter_names(family))
        if value is None:
            continue
        if not isinstance(value, Real) or np.isnan(float(value)):
            raise ValueError(f"The parameter {name!r} must be one number; got {value!r}.")
        known[name] = float(value)
    if known.get("scale", 1) <= 0:
        raise ValueError(f"The parameter 'scale' must be positive; got {known['scale']}.")
    return known
