"""A distribution test set up to run: its data, its statistic and its null draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._utils.types import Floats

from .features import Fault, leading_feature
from .lattice import rounding_note
from .methods import Method
from .nulls import FamilyNull, Null, VariableNull
from .sample import Sample
from .scores import fitted_features
from .transform import bin_counts

N_SHARES = 100  # the equal bins of null probability from which a departure is described


@dataclass(frozen=True)
class TestSetup:
    """A test of a distribution, ready to run: its data, its statistic and its null draws.

    `observed` and `draw` give samples, one a row, in the form that `method` reads.
    `shares` turns those into histograms of the PIT in `N_SHARES` bins, one a column.
    `fault_of` names how the first of such columns departs from the rest, which are null draws.
    `intervals` are P(Y < y) and P(Y <= y) for each observed value.
    `n_outside` counts the values that the null cannot produce.
    `n_failed` counts the draws so far whose refit found no optimum.
    `n_blocks` is the size of the pool from which draws are resampled, if they are.
    """

    sample: Sample
    method: Method
    null_name: str
    parameters: dict[str, float]
    estimated: tuple[str, ...]
    observed: Floats
    draw: Callable[[int, np.random.Generator], Floats]
    draw_size: int
    shares: Callable[[Floats], Floats]
    n_outside: int
    batch_size: int
    estimator: str | None
    intervals: tuple[Floats, Floats]
    fault_of: Callable[[Floats], Fault | None]
    impossible_edges: tuple[float, ...] = ()
    n_failed: Callable[[], int] = int
    rootogram: Plot | None = None
    n_blocks: int | None = None
    notes: tuple[Message, ...] = ()


def uniform_setup(sample: Sample, null: Null, method: Method) -> TestSetup:
    """Set up a test of continuous values by their probability integral transform.

    A null draw is a parametric bootstrap sample, made into residuals and refitted as the data were.
    For a plain sample and a simple null, it is just uniform numbers.
    """
    size = sample.draw_size
    is_residual = sample.is_residual
    drawn = null if isinstance(null, FamilyNull | VariableNull) else None
    if is_residual and drawn is None:
        raise ValueError(
            "Errors must be drawn to test a model's residuals, and a bare CDF cannot do that. "
            "Pass a scipy.stats distribution, such as stats.norm()."
        )
    if drawn is not None and sample.absorbs_location and not drawn.can_be_centred():
        raise ValueError(
            f"The intercept gives the errors mean zero, which {null.name} with this fixed loc "
            "cannot have. Shift it, or pass the family with known_params={'loc': None}."
        )

    def draw(count: int, rng: np.random.Generator) -> Floats:
        if drawn is not None and (null.is_composite or is_residual):
            return drawn.uniforms(sample.as_observed(drawn.draw((count, size), rng)))
        return rng.random((count, size))

    # Each batch passes over the whole design, so a wide one must serve many draws at a time.
    fewest = min(sample.hat.rank, 16) if sample.hat else 1
    # A residual can lie where no error could.
    values = sample.values[:0] if is_residual else sample.values
    edges = null.impossible_edges(values)
    n_outside = count_outside(values, null.support) + int(np.isin(values, edges).sum())
    observed = null.observed_uniforms(sample.values)
    return TestSetup(
        sample=sample,
        method=method,
        null_name=null.name,
        parameters=null.parameters,
        estimated=null.free,
        observed=observed,
        intervals=(observed[0], observed[0]),
        notes=tuple(rounding_note(sample.values, sample.recorded)),
        draw=draw,
        draw_size=size,
        shares=lambda u: bin_counts((u * N_SHARES).astype(np.intp), N_SHARES) / u.shape[1],
        n_outside=n_outside,
        batch_size=int(np.clip(2**16 // size, fewest, 256 if null.is_searched else None)),
        impossible_edges=tuple(edges),
        estimator=null.estimator,
        n_failed=lambda: null.n_failed,
        fault_of=partial(leading_feature, fitted=fitted_features(null, sample.nuisance(null.free))),
    )


def count_outside(values: Floats, support: Any) -> int:
    """Count the values beyond the ends of the support by more than rounding error."""
    if not len(values):
        return 0
    low, high = support
    rounding = 1e-9 * np.ptp(values) + 1e-15 * np.abs(values).max()
    return int(np.count_nonzero((values < low - rounding) | (values > high + rounding)))
