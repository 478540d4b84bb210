"""The `Model` record that every test receives, and the protocols for its optional abilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._utils.types import Floats, Ints

from .data.formula import Formula
from .distributions.base import Likelihood
from .fit import Fit
from .mean_function import MeanFunction
from .specification import Specification

# Each is a key of `CHECKS`, in `_assumptions`. The mean is always checked, and first.
USUAL_ASSUMPTIONS = ("variance", "distribution", "dependence", "outliers", "collinearity")


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model: its parts, its `assumptions` beyond the mean, and its optional protocols.

    Most models have one part, their mean. A hurdle model has its counts and its zeros, and a
    multinomial one has a part for each category. `results` is the object that the user passed.
    """

    parts: tuple[Fit, ...]
    assumptions: tuple[str, ...] = USUAL_ASSUMPTIONS
    results: Any = None
    refitter: "CanRefit | None" = None
    formula_refitter: "HasFormula | None" = None
    likelihood_source: "HasLikelihood | None" = None

    @property
    def fit(self) -> Fit:
        """The first part, on which the assumptions other than the mean are checked."""
        return self.parts[0]

    @property
    def largest_part(self) -> Fit:
        """The part with all of the model's rows. A hurdle's count part lacks those with a zero."""
        return max(self.parts, key=lambda part: part.n_rows)


class CanRefit(Protocol):
    """A model that can be fitted again with more columns. `diagnose` needs that to mend it.

    Where a method takes a `start`, that is a linear predictor near the one to be found, or None.
    """

    @property
    def original(self) -> Any:
        """The results of the model as it was given."""

    @property
    def notes(self) -> tuple[Message, ...]:
        """Cautions for the user about any refit."""

    @property
    def has_alternatives(self) -> bool:
        """Whether another link, or a transformed response, may be offered."""

    @property
    def specification(self) -> Specification:
        """The model's own design on all its tested rows, whatever its parts have."""

    @property
    def observations(self) -> Floats:
        """The number of observations that each of those rows stands for, in an average."""

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        """Fit one of the model's parts again, to some of its rows."""

    def mean_function(self, results: Any) -> MeanFunction | None:
        """Return the means of the original or of a refit, if other rows can be predicted."""

    def with_columns(self, names: Sequence[str], columns: Floats, start: Floats | None) -> Any:
        """Return the results with more `columns`, which go with the rows of the largest part."""

    def read(self, results: Any, has_formula: bool) -> Model:
        """Read the results of a refit, with the dependence that the original was tested with."""

    def compared_with(self, results: Any) -> tuple[tuple[str, float, float], ...]:
        """Name each measure of fit, with its value for the original and for a refit."""


class HasFormula(Protocol):
    """A model whose design is that of a formula, to which `diagnose` can add terms."""

    @property
    def formula(self) -> Formula: ...

    def with_formula(self, text: str, start: Floats | None) -> Any:
        """Return the results of another formula, with all else as it was."""


@runtime_checkable
class HasLikelihood(Protocol):
    """A model that gives each response a whole distribution, for `goodness_of_fit` to test."""

    def likelihood(self, fit: Fit) -> Likelihood:
        """Return that distribution, given the model's first part."""
