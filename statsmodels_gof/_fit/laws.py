"""The distribution that a fitted model gives its responses."""

from abc import ABC, abstractmethod

import numpy as np

from .._types import Floats, Ints


class ResponseLaw(ABC):
    """Draws take `units`, each row's place in an order that ignores the order of the data.

    `variances` are those of the whitened errors.
    """

    variances: Floats | float
    assumptions: tuple[str, ...] = ()

    @abstractmethod
    def errors(self, units: Ints, size: int, rng: np.random.Generator) -> Floats:
        """Draw `size` columns of whitened errors."""

    def responses(self, predictor: Floats, units: Ints, rng: np.random.Generator) -> Floats:
        """Draw one response for each row, at another linear predictor.

        Least squares has no need of this: its errors do not move with the mean.
        """
        raise NotImplementedError

    def skewness(self) -> Floats | None:
        """That of each row's error, or None if they are symmetric."""
        return None


class NormalLaw(ResponseLaw):
    assumptions = ("The null draws assume normal errors with the model's variances.",)

    def __init__(self, variance: float) -> None:
        self.variances = variance

    def errors(self, units: Ints, size: int, rng: np.random.Generator) -> Floats:
        return np.sqrt(self.variances) * rng.standard_normal((len(units), size))[units]
