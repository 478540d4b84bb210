"""The inputs of a fit (response, design, weights, dependence), and the quantity that it models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import reasons, remedies
from statsmodels_gof._utils.types import Floats, Ints

from .data.source import Source
from .data.variables import Variable
from .dependence import Dependence, Independent
from .whiteners import UNCORRELATED, Whitener


@dataclass(frozen=True)
class Target:
    """The quantity whose form is tested, such as a mean or a log hazard, in the words of a summary.

    A blank takes the words for a plain mean. `units` are those of `Estimator.mean`, and `scale` is
    that of the linear predictor. A model that is tested in several parts names each `part`. One
    that `is_confounded` shows the faults of the others too. The omnibus test multiplies its
    evidence against a part by the part's `weight`. `remedy` is for a fault that no term mends.
    """

    noun: str = "mean"
    null: str = ""
    units: str = ""
    scale: str = ""
    part: str = ""
    is_confounded: bool = False
    weight: float = 1.0
    remedy: Message | None = None


@dataclass(frozen=True)
class FitOptions:
    """What a class of model offers against a fault. No more is advised.

    `direct` is how it takes a model of the spread. The families are those whose variance grows
    `faster` or `slower` with the mean than its own. The last three say what to fit with, for
    standard errors that are `robust` to unequal variances, or to dependence.
    """

    direct: Literal[
        "WLS", "weights", "var_weights", "sigma", "rescaled rows", "precision", "GEE", ""
    ] = ""
    faster: str = ""
    slower: str = ""
    takes_log: bool = False  # whether the same model can be fitted to the log of the response
    has_robust_fit: bool = False  # whether RLM fits the same model
    weights_argument: str = ""  # the name of the argument, if `direct` is "weights"
    robust: str = ""
    for_clusters: str = ""
    for_time: str = ""

    def with_cov_type(self, cov_type: str) -> "FitOptions":
        """Add the options of a class that takes statsmodels' `cov_type`, if one is given."""
        if not cov_type:
            return self
        return replace(
            self,
            robust=f"cov_type={cov_type!r}",
            for_clusters=self.for_clusters or remedies.cov_type_with("cluster", "groups"),
            for_time=self.for_time or remedies.cov_type_with("HAC", "maxlags"),
        )


@dataclass(frozen=True, eq=False)
class Specification:
    """A model's arrays on the tested rows.

    `repeats` counts the identical observations behind each row, if they were too many to copy.
    `absorbed` has a column of codes for each factor whose fixed effects the design leaves out.
    `whitener` takes out any correlation by which the model weighted its rows, and `dependence` is
    what the null draws allow beyond that. `robust_covariance` says whether the fit has robust
    standard errors.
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
    notes: tuple[Message, ...]
    repeats: Floats | None = None
    absorbed: Ints | None = None
    whitener: Whitener = UNCORRELATED
    target: Target = Target()
    options: FitOptions = FitOptions()
    has_sampling_weights: bool = False  # weights that undo sampling, and are not precisions
    stated_scale: float | None = None  # the whitened errors' variance, if the model fixes it

    @property
    def is_prediction(self) -> bool:
        """True if nothing was estimated, so that even a constant bias is a lack of fit."""
        return self.design.shape[1] == 0 and self.offset is not None and self.absorbed is None

    @property
    def is_correlated(self) -> bool:
        return not self.whitener.is_identity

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

    @property
    def observations(self) -> Floats:
        """How many observations each row stands for, in an average. A precision is no count."""
        counts = self.weights if self.has_sampling_weights else np.ones(len(self.response))
        return counts if self.repeats is None else counts * self.repeats

    def validate_rows_are_single(self) -> None:
        """Refuse a fit whose frequency weights were too many to be expanded into rows."""
        if self.repeats is not None:
            raise InfeasibleTestError(reasons.too_many_frequencies(self.nobs))

    def with_notes(self, *notes: Message) -> "Specification":
        return replace(self, notes=(*self.notes, *notes))

    def with_columns(self, names: Sequence[str], columns: Floats) -> "Specification":
        """Add columns that the model fits in effect, though its design lacks them."""
        design = np.column_stack([self.design, columns])
        return replace(self, design=design, column_names=(*self.column_names, *names))

    def of_rows(self, rows: Ints, whitener: Whitener) -> "Specification":
        """Return the specification of some of the rows, which need a whitener of their own."""

        def picked(values: Any) -> Any:
            return None if values is None else values[rows]

        arrays = ("response", "design", "weights", "offset", "repeats", "absorbed")
        return replace(
            self,
            **{name: picked(getattr(self, name)) for name in arrays},
            variables=tuple(variable.of_rows(rows) for variable in self.variables),
            dependence=self.dependence.of_rows(rows),
            source=self.source.of_rows(rows),
            whitener=whitener,
        )

    def without_offset(self, predictor: Floats) -> Floats:
        return predictor if self.offset is None else predictor - self.offset
