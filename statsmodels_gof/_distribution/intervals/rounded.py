"""Continuous laws whose values were rounded."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._fit.fit import Fit
from ..._fit.likelihood import Family, Likelihood, Parameter, Theta
from ..._types import Floats
from ..lattice import is_on_lattice, lattice_of
from ..nulls import FamilyNull, FunctionNull, Null
from ..scores import fitted_features

_LEAST_CHANCE = 1e-12  # a difference of CDFs has no more digits
_MOST_STEPS = 10**6


class Rounded(Family):
    def __init__(self, exact: Family, resolution: float, origin: float) -> None:
        self._exact, self._resolution, self._origin = exact, resolution, origin
        self.name, self.fitted, self.remedies = exact.name, exact.fitted, exact.remedies

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        below, through = self.interval(y, theta)
        return np.log(np.abs(through - below) + _LEAST_CHANCE)

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        low, high = (
            self._exact.interval(y + side * self._resolution, theta) for side in (-0.5, 0.5)
        )
        return low[1], high[1]

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        steps = np.rint((self._exact.draw(theta, shape, rng) - self._origin) / self._resolution)
        return self._origin + self._resolution * steps

    def estimates(self, theta: Sequence[float]) -> dict[str, float]:
        return self._exact.estimates(theta)


class _Errors(Family):
    """Its parameters are a centre, the root of a weight, and then those of a scipy family."""

    is_discrete: ClassVar[bool] = False

    def __init__(self, null: FamilyNull, nuisance: tuple[str, ...]) -> None:
        self._family, self._names, self.name = null.family, list(null.parameters), null.name
        self.fitted = fitted_features(null, nuisance)

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        return self._family.logpdf((y - theta[0]) * theta[1], **self._named(theta))

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        return 2 * (self._family.cdf((y - theta[0]) * theta[1], **self._named(theta)),)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        named = {name: values[0, 0] for name, values in self._named(theta).items()}
        return theta[0] + self._family.rvs(**named, size=shape, random_state=rng) / theta[1]

    def estimates(self, theta: Sequence[float]) -> dict[str, float]:
        return dict(zip(self._names, theta[2:], strict=True))

    def _named(self, theta: Theta) -> dict[str, Floats]:
        return dict(zip(self._names, theta[2:], strict=True))


class _Table(Family):
    """A bare CDF on the lattice, far enough beyond the sample that the ends can take the rest."""

    def __init__(self, null: FunctionNull, values: Floats, resolution: float) -> None:
        self.name, self.fitted, self._resolution = null.name, (), resolution
        span = round(np.ptp(values) / resolution)
        if 5 * span > _MOST_STEPS:
            raise ValueError("So fine a resolution does not matter. Leave it out.")
        self._values = values.min() + resolution * np.arange(-2 * span - 50, 3 * span + 51)
        inner = self._values[1:] - resolution / 2
        is_inside = (null.support[0] < inner) & (inner < null.support[1])
        self._edges = np.concatenate([[0], 1.0 * (inner >= null.support[1]), [1]])
        self._edges[1:-1][is_inside] = null.observed_uniforms(inner[is_inside])[0]

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        below, through = self.interval(y, theta)
        return np.log(through - below)

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        steps = np.rint((y - self._values[0]) / self._resolution).astype(np.intp)
        return self._edges[steps], self._edges[steps + 1]

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return self._values[np.searchsorted(self._edges[1:-1], rng.random(shape), "right")]


def check_rounded(values: Floats, resolution: float) -> None:
    if not is_on_lattice(values, resolution):
        own = lattice_of(values)
        advice = f"Pass resolution={own:g}" if own else "Round them all to the coarsest unit"
        raise ValueError(f"The values are not whole steps of {resolution:g} apart. {advice}.")


def untied(values: Floats, resolution: float) -> Floats:
    """Spread equal values evenly over their step, so that a continuous fit can give a start."""
    groups = pd.Series(values).groupby(values)
    places = (groups.cumcount() + 0.5) / groups.transform("size")
    return values + resolution * (places.to_numpy() - 0.5)


def rounded(likelihood: Likelihood, resolution: float | None) -> Likelihood:
    if not resolution:
        return likelihood
    if likelihood.family.is_discrete:
        raise ValueError(
            f"resolution is for a continuous law, and {likelihood.family.name} is not."
        )
    origin = float(likelihood.response.min())
    return replace(likelihood, family=Rounded(likelihood.family, resolution, origin))


def rounded_values(null: Null, values: Floats, resolution: float, fit: Fit | None) -> Likelihood:
    """The `values` are a sample, or the responses of a linear `fit`."""
    if not isinstance(null, FamilyNull):
        if fit is not None:
            raise ValueError("With a model and a resolution, dist must be a scipy.stats family.")
        return Likelihood(_Table(null, values, resolution), values, ())
    scale, nuisance = null.parameters["scale"], null.free
    rows = Parameter.known(0.0), Parameter.known(1.0)
    if fit is not None:
        centre = Parameter.linear(fit.predictor, fit.spec.design, scale / fit.root_weights.mean())
        rows, nuisance = (centre, Parameter.known(fit.root_weights)), tuple({*nuisance, "loc"})
    own = (
        Parameter.common(value, scale if name in ("loc", "scale") else max(abs(value), 0.1))
        if name in null.free
        else Parameter.known(value)
        for name, value in null.parameters.items()
    )
    given = tuple(name for name in null.parameters if name not in null.free)
    return rounded(Likelihood(_Errors(null, nuisance), values, (*rows, *own), given), resolution)
