"""Facts about statsmodels' GLM families."""

import copy
from typing import Any

import numpy as np

from statsmodels_gof._utils.linalg import are_whole
from statsmodels_gof._utils.options import listing, validate_choice
from statsmodels_gof._utils.types import Floats

FAMILIES = (
    "Binomial",
    "Gamma",
    "Gaussian",
    "InverseGaussian",
    "NegativeBinomial",
    "Poisson",
    "Tweedie",
)
COUNTS = ("NegativeBinomial", "Poisson")
NAMED_FAMILIES = ("gaussian", "binomial", "poisson", "gamma")  # which a string may name
_VARIANCE_POWERS = {"Gaussian": 0, "Gamma": 2, "InverseGaussian": 3}


def family_of(given: Any) -> Any:
    """Return a fresh GLM family, from its name or from one of statsmodels' own."""
    from statsmodels.genmod import families

    if isinstance(given, str):
        name = validate_choice("family", given.lower(), NAMED_FAMILIES).title()
        return (
            families.Gamma(families.links.Log()) if name == "Gamma" else getattr(families, name)()
        )
    if not isinstance(given, families.Family) or type(given).__name__ not in FAMILIES:
        raise ValueError(
            f"family must be one of {listing(NAMED_FAMILIES)}, or a statsmodels family object."
        )
    return fresh_copy(given)


def is_linear(family: Any) -> bool:
    return (type(family).__name__, type(family.link).__name__) == ("Gaussian", "Identity")


def has_rare_events(
    family: Any, response: Floats, mean: Floats, weights: Floats, repeats: Floats | None
) -> bool:
    """Tell whether most rows expect under one event, which makes residuals very skewed."""
    name = type(family).__name__
    if name == "Tweedie":  # the share of zeros when one jump is expected
        zeros = np.average(response == 0, weights=repeats)
        return 1 <= family.var_power < 2 and bool(zeros > np.exp(-1))
    if name not in ("Binomial", *COUNTS) or not are_whole(response * weights):
        return False
    if name == "Binomial" and not are_whole(weights):
        return False
    expected = weights * (np.minimum(mean, 1 - mean) if name == "Binomial" else mean)
    return bool(np.average(expected < 1, weights=repeats) > 0.5)


def scale_of(link: Any, response: str) -> str:
    """Name the scale of a linear predictor."""
    names = {"Log": "log mean", "Logit": "log odds", "Identity": f"in units of {response}"}
    return names.get(type(link).__name__, "")


def fresh_copy(family: Any) -> Any:
    """Return a copy of a family that can be used in another fit."""
    other = copy.deepcopy(family)
    other.n = 1  # a binomial keeps its first fit's trials
    return other


def is_out_of_range(family: Any, mean: Floats) -> Floats:
    """Mark the means that the family cannot have: negative, or a probability above one."""
    name = type(family).__name__
    return (mean < 0) & (name != "Gaussian") | (mean > 1) & (name == "Binomial")


def variance_power(family: Any) -> float:
    """Return p in the variance function mean**p of a continuous or Tweedie family."""
    name = type(family).__name__
    return float(family.var_power if name == "Tweedie" else _VARIANCE_POWERS[name])
