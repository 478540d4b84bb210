"""What is tested: a sample, the residuals of a linear model, or the responses of another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from statsmodels_gof._models.data.columns import as_frame, as_series, to_column
from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.hat_matrix import HatMatrix
from statsmodels_gof._models.model import Model
from statsmodels_gof._models.row_order import canonical_order
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedModelError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import external, notes, reasons
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.types import Floats

MIN_SAMPLE = 8  # the fewest values that can be tested


@dataclass(frozen=True, eq=False)
class Sample:
    """The values to be tested: a plain sample, studentised residuals, or a model's responses.

    `draw_size` is the size of a null sample. The null distributions of standardised statistics
    settle long before `POOL_ABOVE` values, so a larger sample is imitated by smaller draws. For
    residuals, `hat` is the hat matrix of `draw_size` rows. A model that is not linear has a
    `likelihood` of its own. `resolution` is the unit to which the recorded values were rounded.
    """

    name: str
    values: Floats
    draw_size: int

    notes: tuple[Message, ...] = ()
    hat: HatMatrix | None = None

    fit: Fit | None = None
    likelihood: Likelihood | None = None
    resolution: float | None = None

    def __post_init__(self) -> None:
        if len(self.values) < MIN_SAMPLE:
            raise InfeasibleTestError(reasons.sample_too_small(MIN_SAMPLE, len(self.values)))

    @property
    def noun(self) -> str:
        return "data" if self.fit is None else "responses" if self.likelihood else "errors"

    @property
    def variable(self) -> str:
        return self.name if self.fit is None else self.fit.spec.response_name

    @property
    def recorded(self) -> Floats:
        """The values as they were recorded: the sample itself, or the model's response."""
        return self.values if self.fit is None else self.fit.spec.response

    @property
    def is_residual(self) -> bool:
        """Whether a null draw must be made into residuals, by `as_observed`."""
        return self.hat is not None

    def validate_varies(self) -> None:
        if np.ptp(self.values) == 0:
            raise InfeasibleTestError(reasons.constant_sample())

    @property
    def absorbs_location(self) -> bool:
        """Whether the model fits a constant, or nearly so."""
        return self.hat is not None and self.hat.share_explained(np.ones(self.draw_size)) > 0.5

    def nuisance(self, estimated: tuple[str, ...]) -> tuple[str, ...]:
        """Add `loc` to the estimated parameters, if a model's intercept stands in for it."""
        return tuple(dict.fromkeys([*estimated, *(["loc"] if self.absorbs_location else [])]))

    def as_observed(self, errors: Floats) -> Floats:
        """Turn each row of errors into the standardised residuals that it would leave."""
        if self.hat is None:
            return errors
        return self.hat.residualise(errors.T).T / np.sqrt(1 - self.hat.leverage())


def sample_of(model: Model, fit: Fit) -> Sample:
    """Take the values to test from `fit`, which is the model's first part or a refit of it."""
    spec = fit.spec
    is_linear = fit.estimator.may_be_normal
    if (is_linear and spec.is_correlated) or not spec.is_independent:
        kind = "correlated" if spec.is_independent else spec.dependence.description
        raise UnsupportedModelError(reasons.dependent_errors(kind))
    if is_linear:
        return _residuals(fit)
    spec.validate_rows_are_single()
    if spec.absorbed is not None:
        raise UnsupportedModelError(external.distribution_with_effects())
    if model.likelihood_source is None:
        if spec.has_sampling_weights:
            raise UnsupportedModelError(reasons.no_likelihood_under_sampling())
        raise UnsupportedModelError(reasons.no_distribution(spec.model_name))
    likelihood = model.likelihood_source.likelihood(fit)
    values, name = likelihood.response, spec.response_name
    messages = (*spec.notes, notes.independent_rows_assumed())
    return Sample(name, values, len(values), messages, None, fit, likelihood)


def read_sample(given: Any, nan_policy: str) -> Sample:
    """Validate and read a one-dimensional array of numbers."""
    if isinstance(given, stats.CensoredData):
        raise InfeasibleTestError(reasons.censored_sample())
    if getattr(given, "shape", ())[1:] == (1,):  # a table of one column
        given = as_frame(given).iloc[:, 0] if hasattr(given, "columns") else np.ravel(given)
    if np.ndim(given) != 1:
        raise ValueError(
            f"The sample must be one-dimensional; got {np.ndim(given)} dimensions. Pass one column."
        )
    series = as_series(given)
    name = str(getattr(given, "name", None) or "sample")
    n_missing = int(series.isna().sum())
    if n_missing and nan_policy != "omit":
        raise ValueError(
            f"The sample has {n_missing:,} missing (NaN) values, and a p-value is never NaN "
            "here. Pass nan_policy='omit' to leave them out."
        )
    if series.dtype.kind == "f" and series.isin([np.inf, -np.inf]).any():
        raise ValueError("The sample has infinite values. Correct or remove them.")
    column = to_column(series.dropna() if n_missing else series, name)
    if column.levels:
        raise ValueError("The sample is categorical, and these tests need numbers.")
    messages = (notes.missing_values(n_missing),) if n_missing else ()
    size = min(len(column.values), POOL_ABOVE)
    return Sample(name, column.values, size, messages)


def _residuals(fit: Fit) -> Sample:
    """Return the residuals of a linear model as a sample, each divided by sqrt(1 - leverage)."""
    rows, leverage = canonical_order(fit), fit.hat.leverage()
    rows = rows[leverage[rows] < 1 - 1e-8]  # a row fitted exactly shows nothing of its error
    values, hat = fit.residuals[rows] / np.sqrt(1 - leverage[rows]), fit.hat.of_rows(rows)
    typical = hat.typical_rows(POOL_ABOVE, 200)
    if (size := len(typical)) < len(rows):
        hat = hat.of_rows(typical).reweighted()
        kept = np.flatnonzero(hat.leverage() < 1 - 1e-8)
        hat, size = hat.of_rows(kept), len(kept)
    return Sample(
        "errors", values, size, (*fit.spec.notes, notes.independent_errors_assumed()), hat, fit
    )
