"""A distribution test set up to run: its data, its statistic and its null draws."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._types import Floats
from .methods import Method, bin_counts
from .nulls import FamilyNull, Null
from .subject import Subject

N_SHARES = 100


@dataclass(frozen=True)
class Problem:
    """`observed` and `draw` give samples, one a row, in the form that `method` reads.

    `shares` turns them into the share of data in each hundredth of the null, one a column.
    """

    subject: Subject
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
    late_notes: Callable[[], list[str]] = field(default=list)


def uniform_problem(subject: Subject, null: Null, method: Method) -> Problem:
    """Test the values through the null's CDF."""
    size = subject.draw_size
    is_residual = subject.basis is not None
    if isinstance(null, FamilyNull):
        observed = null.observed_uniforms(subject.values)
    elif is_residual:
        raise ValueError(
            "Errors must be drawn to test a model's residuals, and a bare CDF cannot do that. "
            "Pass a scipy.stats distribution."
        )
    else:
        observed = null.uniforms(subject.values[None])
    if isinstance(null, FamilyNull) and subject.absorbs_location and not null.can_be_centred():
        raise ValueError(
            f"The intercept gives the errors mean zero, which {null.name} with this fixed loc "
            "cannot have. Shift it, or pass the family with known_params={'loc': None}."
        )
    if np.isnan(observed).any():
        raise ValueError(f"The CDF of {null.name} is NaN on the sample. Check its parameters.")

    def draw(count: int, rng: np.random.Generator) -> Floats:
        if isinstance(null, FamilyNull) and (null.is_composite or is_residual):
            return null.uniforms(subject.as_observed(null.draw((count, size), rng)))
        return rng.random((count, size))

    def late_notes() -> list[str]:
        failed = f"{null.n_failed:,} null samples could not be refitted, and kept the estimates."
        return [failed] if null.n_failed else []

    return Problem(
        subject=subject,
        method=method,
        null_name=null.name,
        parameters=null.parameters,
        estimated=null.free,
        observed=observed,
        draw=draw,
        draw_size=size,
        shares=lambda u: bin_counts((u * N_SHARES).astype(np.intp), N_SHARES) / u.shape[1],
        # A residual can lie where no error could.
        n_outside=0 if is_residual else count_outside(subject.values, null.support),
        batch_size=8 if null.is_slow else max(2**16 // size, 1),
        late_notes=late_notes,
    )


def count_outside(values: Floats, support: Any) -> int:
    low, high = support
    rounding = 1e-9 * np.ptp(values) + 1e-15 * np.abs(values).max()
    return int(np.count_nonzero((values < low - rounding) | (values > high + rounding)))
