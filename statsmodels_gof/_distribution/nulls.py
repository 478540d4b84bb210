"""Null distributions, which turn samples into values that are uniform if they are right."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import stats

from .._errors import InfeasibleTestError
from .._options import check_choice, listing, suggestion
from .._types import Floats
from . import estimators

_DISCRETE = (
    "These tests need a continuous distribution, and dist is discrete. Use a chi-square test on "
    "the counts, such as scipy.stats.chisquare."
)


class FunctionNull:
    """A simple null known only by its CDF."""

    is_composite = False
    is_slow = False
    n_failed = 0
    free: tuple[str, ...] = ()

    def __init__(self, cdf: Any, support: tuple[float, float] = (-np.inf, np.inf)) -> None:
        self._cdf, self.support = cdf, support
        self.name = "given CDF"
        self.parameters: dict[str, float] = {}

    def uniforms(self, samples: Floats) -> Floats:
        try:
            u = np.asarray(self._cdf(samples[0].copy()), dtype=float)
        except (TypeError, ValueError):  # written for one number at a time
            u = np.vectorize(self._cdf, otypes=[float])(samples[0])
        some = np.argsort(samples[0, :10_000])
        is_cdf = u.shape == samples[0].shape and (np.abs(u - 0.5) <= 0.5 + 1e-9).all()
        if not is_cdf or (np.diff(u[some]) < -1e-9).any():
            raise ValueError(
                "dist is not a CDF: on the sample it must give numbers from 0 to 1 that never "
                "decrease. Pass the CDF, not the density, and clip it outside its support."
            )
        return np.clip(u, 0, 1)[None]


class FamilyNull:
    """A scipy family, with the parameters that are not `known` estimated from each sample."""

    def __init__(self, family: Any, known: dict[str, float], sample: Floats) -> None:
        self.family, self._known, self.name = family, known, str(family.name)
        self.free = tuple(n for n in estimators.parameter_names(family) if n not in known)
        self.is_composite = bool(self.free)
        self.is_slow = self.is_composite and not estimators.has_closed_form(family, known)
        self.n_failed = 0
        self.parameters = self._estimate(sample) if self.free else known
        low, high = family.support(**self.parameters)
        if not low < high:
            raise ValueError(
                f"{self.parameters} are not valid parameters of {self.name}. See its page in "
                "scipy's documentation."
            )
        # A search that ends short of an observation is no proof against the family.
        self.support = self._fixed_support() if self.is_slow else (float(low), float(high))

    def observed_uniforms(self, sample: Floats) -> Floats:
        return estimators.cdf(self.family, sample[None], self.parameters)

    def uniforms(self, samples: Floats) -> Floats:
        """Estimate the parameters of each row, and apply its fitted CDF."""
        if not self.free:
            return estimators.cdf(self.family, samples, self.parameters)
        u = estimators.cdf(
            self.family, samples, estimators.estimate(self.family, samples, self._known)
        )
        if (failed := np.isnan(u[:, 0])).any():
            self.n_failed += int(failed.sum())
            u[failed] = estimators.cdf(self.family, samples[failed], self.parameters)
        return u

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        if self.family is stats.norm:
            return rng.normal(self.parameters["loc"], self.parameters["scale"], shape)
        return self.family.rvs(**self.parameters, size=shape, random_state=rng)

    def can_be_centred(self) -> bool:
        if "loc" in self.free:
            return True
        if self.free:
            return bool(self.support[0] < 0 < self.support[1])
        frozen = self.family(**self.parameters)
        return not abs(frozen.mean()) > 0.02 * frozen.std()  # true also without moments

    def scores(self, u: Floats, names: tuple[str, ...]) -> Floats:
        """Differentiate the log density in each named parameter, at the quantiles `u`."""
        standard = {**self.parameters, "loc": 0.0, "scale": 1.0}
        columns = []
        with np.errstate(all="ignore"):
            x = self.family.ppf(u, **standard)
            for name in names:
                step = 1e-6 * max(abs(standard[name]), 1)
                up, down = ({**standard, name: standard[name] + s} for s in (step, -step))
                slope = (self.family.logpdf(x, **up) - self.family.logpdf(x, **down)) / (2 * step)
                # Next to an end of the support a step can leave it, so neighbours stand in.
                finite = np.isfinite(slope)
                columns.append(np.interp(u, u[finite], slope[finite]) if finite.any() else 0 * u)
        return np.column_stack(columns)

    def _fixed_support(self) -> tuple[float, float]:
        """The ends of the support that no estimate can move."""
        loc, scale = self._known.get("loc"), self._known.get("scale")
        low, high = (
            loc + end * (scale or 1) if loc is not None and (end == 0 or scale) else default
            for end, default in ((self.family.a, -np.inf), (self.family.b, np.inf))
        )
        return float(low), float(high)

    def _estimate(self, sample: Floats) -> dict[str, float]:
        low, high = self._fixed_support()
        reaches_ends = self.name in ("expon", "uniform")
        inside = (
            (low <= sample) & (sample <= high) if reaches_ends else (low < sample) & (sample < high)
        )
        usable = sample[inside]
        if len(usable) < 2 or np.ptp(usable) == 0:  # refuted whatever the parameters are
            return dict.fromkeys(estimators.parameter_names(self.family), 1.0) | self._known
        found = estimators.estimate(self.family, usable[None], self._known)
        parameters = {name: float(np.ravel(value)[0]) for name, value in found.items()}
        if not np.isfinite(list(parameters.values())).all():
            raise InfeasibleTestError(
                f"scipy could not fit {self.name} to the sample. Fix some of its parameters with "
                "known_params, such as {'loc': 0}."
            )
        return parameters


Null = FunctionNull | FamilyNull


def read_null(dist: Any, known_params: Any, sample: Floats) -> Null:
    if isinstance(dist, str):
        dist = _family_named(dist)
    owner = getattr(dist, "__self__", dist)  # of a bound cdf method
    ancestry = {cls.__name__ for cls in type(getattr(owner, "dist", owner)).__mro__}
    if ancestry & {"rv_discrete", "DiscreteDistribution"}:
        raise ValueError(_DISCRETE)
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
        given = dict(zip(estimators.parameter_names(family), dist.args, strict=False)) | dist.kwds
        return FamilyNull(family, _known(family, {"loc": 0, "scale": 1} | given), sample)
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
    raise ValueError(
        f"Unknown dist {name!r}: use the name of a continuous scipy.stats distribution, such as "
        f"{listing(['norm', 'lognorm', 'expon', 'uniform'])}.{suggestion(name, names)}"
    )


def _known(family: Any, known_params: Any) -> dict[str, float]:
    if known_params is not None and not isinstance(known_params, Mapping):
        raise ValueError("known_params must be a dict, such as {'loc': 0}.")
    # The lognormal is taken to start at zero, as its likelihood is unbounded otherwise.
    given = ({"loc": 0} if family.name == "lognorm" else {}) | dict(known_params or {})
    known = {}
    for name, value in given.items():
        check_choice(f"parameter of {family.name}", name, estimators.parameter_names(family))
        if value is None:
            continue
        if not isinstance(value, Real) or np.isnan(float(value)):
            raise ValueError(f"The parameter {name!r} must be one number; got {value!r}.")
        known[name] = float(value)
    if known.get("scale", 1) <= 0:
        raise ValueError(f"The parameter 'scale' must be positive; got {known['scale']}.")
    return known
