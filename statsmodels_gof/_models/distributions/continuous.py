"""Distributions of continuous responses: exponential dispersion models, and the beta."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy import special

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.types import Floats

from .base import Distribution, Parameter, Theta

_MOST_JUMPS = 1000  # the largest Poisson mean at which the Tweedie series is summed


class ExponentialDispersion(Distribution):
    """An exponential dispersion model: Var(y) = dispersion * mean**power / weight.

    Its parameters are the linear predictor, the log of the dispersion, which is fitted if it
    `is_estimated`, and the weight.
    """

    is_discrete: ClassVar[bool] = False
    power: float

    def __init__(self, link: Any, is_estimated: bool = True) -> None:
        self._link = link
        self.fitted = ("location", "spread")[: 1 + is_estimated]

    def estimates(self, theta: Sequence[float]) -> dict[str, float]:
        return {"scale": float(np.exp(theta[1]))}

    def skewness(self, theta: Theta) -> Floats:
        mean, precision = self._at(theta)
        if not self.power:
            return super().skewness(theta)
        return self.power * mean ** (self.power / 2 - 1) / np.sqrt(precision)

    def score(self, y: Floats, theta: Theta, number: int, parameter: Parameter) -> Floats:
        if number:
            return super().score(y, theta, number, parameter)
        mean, precision = self._at(theta)
        return (y - mean) * precision / mean**self.power * self._link.inverse_deriv(theta[0])

    def _at(self, theta: Theta) -> tuple[Floats, Floats]:
        """Return the mean, and the precision: the weight over the dispersion."""
        mean = self._link.inverse(theta[0])
        return np.maximum(mean, 1e-100) if self.power else mean, theta[2] * np.exp(-theta[1])


class Gaussian(ExponentialDispersion):
    """The normal distribution."""

    name = kind = "normal"
    power = 0

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        mean, precision = self._at(theta)
        return (np.log(precision) - precision * (y - mean) ** 2) / 2

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        mean, precision = self._at(theta)
        return 2 * (special.ndtr((y - mean) * np.sqrt(precision)),)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        mean, precision = self._at(theta)
        return rng.normal(mean, precision**-0.5, shape)


class Gamma(ExponentialDispersion):
    """The gamma distribution."""

    name = kind = "gamma"
    power = 2

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        mean, size = self._at(theta)
        return size * (np.log(size * y / mean) - y / mean) - special.gammaln(size)

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        mean, size = self._at(theta)
        return 2 * (special.gammainc(size, size * np.maximum(y, 0) / mean),)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        mean, size = self._at(theta)
        return np.maximum(rng.gamma(size, mean / size, shape), 1e-200)


class InverseGaussian(ExponentialDispersion):
    """The inverse Gaussian distribution."""

    name = kind = "inverse Gaussian"
    power = 3

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        mean, precision = self._at(theta)
        return (np.log(precision) - precision * (y / mean - 1) ** 2 / y) / 2

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        mean, precision = self._at(theta)
        y = np.maximum(y, 1e-200)
        root, ratio = np.sqrt(precision / y), y / mean
        mirrored = np.exp(2 * precision / mean + special.log_ndtr(-root * (ratio + 1)))
        return 2 * (special.ndtr(root * (ratio - 1)) + mirrored,)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return np.maximum(rng.wald(*self._at(theta), shape), 1e-200)


class Tweedie(ExponentialDispersion):
    """The Tweedie distribution: a sum of a Poisson number of gamma jumps, zero if there are none.

    Its density is the series of Dunn and Smyth (2005).
    """

    kind = "Tweedie"
    is_discrete = True

    def __init__(self, link: Any, is_estimated: bool, power: float) -> None:
        super().__init__(link, is_estimated)
        self.name, self.power, self._size = f"Tweedie ({power:g})", power, (2 - power) / (power - 1)

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        """Sum the series over the number of jumps, around its largest term."""
        rate, scale = self._jumps(theta)
        amount = np.where(y > 0, y / scale, 1.0)
        slope = np.log(rate) + self._size * np.log(amount)
        likeliest = np.exp((slope - self._size * np.log(self._size)) / (1 + self._size))
        counts = np.arange(1.0, 4 * _MOST_JUMPS)
        constants = special.gammaln(counts + 1) + special.gammaln(counts * self._size)

        def term(jumps: Floats) -> Floats:
            return jumps * slope - constants.take(jumps.astype(np.intp) - 1, mode="clip")

        likeliest = np.clip(np.rint(likeliest), 1, 3 * _MOST_JUMPS)
        largest = term(likeliest)
        series = sum(np.exp(term(j) - largest) for j in _around(likeliest, 1 + self._size))
        return np.where(y > 0, np.log(series) + largest - amount, 0) - rate

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        rate, scale = self._jumps(theta)
        through = np.exp(-rate)
        for jumps in _around(rate, 1):
            chance = np.exp(jumps * np.log(rate) - rate - special.gammaln(jumps + 1))
            through = through + chance * special.gammainc(jumps * self._size, y / scale)
        return through * (y > 0), through

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        if not 1 < self.power < 2:
            raise InfeasibleTestError(reasons.cannot_draw_tweedie(self.power))
        rate, scale = self._jumps(theta, np.inf)
        return rng.gamma(rng.poisson(rate, shape) * self._size, scale)

    def validate_series(self, theta: Theta) -> None:
        """Refuse parameters at which the density's series is too long to be summed."""
        if self._jumps(theta)[0].max() > _MOST_JUMPS:
            raise InfeasibleTestError(reasons.too_many_tweedie_jumps(_MOST_JUMPS))

    def _jumps(self, theta: Theta, most: float = 2 * _MOST_JUMPS) -> tuple[Floats, Floats]:
        """Return the mean number of jumps, and the scale of each."""
        (mean, precision), power = self._at(theta), self.power
        rate = precision * mean ** (2 - power) / (2 - power)
        return np.minimum(rate, most), mean / (rate * self._size)


def _around(centres: Floats, sharpness: float) -> Iterator[Floats]:
    """Yield the numbers of jumps that matter, in a series whose terms peak at the `centres`."""
    top = float(np.nanmax(centres))
    reach = int(5.5 * np.sqrt(top / sharpness)) + 4
    first = np.maximum(np.rint(centres) - reach, 1)
    return (first + step for step in range(min(int(top) + 1, reach) + reach + 1))


class Beta(Distribution):
    """The beta distribution, whose parameters are the predictors of its mean and precision."""

    name = kind = "beta"
    fitted = ("location", "spread")
    is_discrete: ClassVar[bool] = False

    def __init__(self, link: Any, link_precision: Any, is_common: bool = True) -> None:
        self._link, self._link_precision = link, link_precision
        self.kind = "beta" if is_common else "beta of varying precision"

    def log_density(self, y: Floats, theta: Theta) -> Floats:
        first, second = self._shapes(theta)
        return first * np.log(y) + second * np.log1p(-y) - special.betaln(first, second)

    def interval(self, y: Floats, theta: Theta) -> tuple[Floats, Floats]:
        return 2 * (special.betainc(*self._shapes(theta), np.clip(y, 0, 1)),)

    def draw(self, theta: Theta, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return rng.beta(*self._shapes(theta), shape).clip(1e-300, 1 - 1e-16)

    def _shapes(self, theta: Theta) -> tuple[Floats, Floats]:
        mean, precision = self._link.inverse(theta[0]), self._link_precision.inverse(theta[1])
        return mean * precision, (1 - mean) * precision


def of_variance_power(link: Any, power: float, is_estimated: bool = True) -> ExponentialDispersion:
    """Return the distribution whose variance is that power of its mean, for any power but 1."""
    named: dict[float, type[ExponentialDispersion]] = {0: Gaussian, 2: Gamma, 3: InverseGaussian}
    return (
        named[power](link, is_estimated) if power in named else Tweedie(link, is_estimated, power)
    )
