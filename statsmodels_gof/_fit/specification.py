"""What was fitted, to what."""

from dataclasses import dataclass

from .._data.source import Source
from .._data.variables import Variable
from .._types import Floats
from .dependence import Dependence, Independent
from .whiteners import UNCORRELATED, Whitener


@dataclass(frozen=True, eq=False)
class Specification:
    """A model's arrays on the tested rows.

    `repeats` counts the identical observations behind each row, if they were too many to copy.
    `whitener` takes out any correlation by which the model weighted its rows, and `dependence` is
    what the null draws allow beyond that.
    """

    response: Floats
    design: Floats
    column_names: tuple[str, ...]
    weights: Floats
    offset: Floats | None
    variables: tuple[Variable, ...]
    dependence: Dependence
    source: Source
    model_name: str
    response_name: str
    formula: str | None
    robust_covariance: bool
    notes: tuple[str, ...]
    repeats: Floats | None = None
    whitener: Whitener = UNCORRELATED

    @property
    def is_correlated(self) -> bool:
        return self.whitener is not UNCORRELATED

    @property
    def is_independent(self) -> bool:
        return isinstance(self.dependence, Independent)

    @property
    def nobs(self) -> int:
        return len(self.response) if self.repeats is None else int(self.repeats.sum())

    @property
    def total_weights(self) -> Floats:
        """The weight of all the observations behind each row."""
        return self.weights if self.repeats is None else self.weights * self.repeats

    def without_offset(self, predictor: Floats) -> Floats:
        return predictor if self.offset is None else predictor - self.offset
