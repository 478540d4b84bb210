"""A term that would account for a departure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from .._types import Floats


@dataclass(frozen=True, eq=False)
class Term:
    """`build` gives its columns. `code` has a `{0}` or `{1}` for each variable, and `{I}` for I.

    `df` counts its columns and searched constants. `cost` is what it must gain, as a chi-square,
    to be worth having. `replaces` says whether the variable's own linear term must go ("always")
    or may ("if needless"). A term with no `code` marks the `rows` that are outliers. An
    interaction `needs` the added terms that are its main effects.
    """

    variables: tuple[str, ...]
    departure: str
    words: str
    code: str | None
    df: int
    cost: float
    build: Callable[[], Floats]
    replaces: str = "never"
    is_joint: bool = False
    rows: tuple[int, ...] = ()
    needs: tuple["Term", ...] = ()

    @cached_property
    def columns(self) -> Floats:
        return self.build()

    @property
    def key(self) -> tuple[tuple[str, ...], str]:
        return self.variables, self.words


@dataclass(frozen=True)
class Trial:
    """A term that was tried: the sum of squares that it gains, and how noisy its rows are."""

    term: Term
    gain: float
    inflation: float = 1.0


def cost_of_a_column(nobs: int) -> float:
    """BIC's, between what a tiny sample needs and what a test at 1% asks."""
    return float(np.clip(np.log(nobs), 4, 6.6))


def chi_square(gain: float, total: float, df_left: float, inflation: float = 1.0) -> float:
    """Put a fall in the sum of squares on a chi-square's scale, however few the rows."""
    left = max(total - gain, 1e-14 * total)
    return float(df_left * np.log1p(max(gain, 0) / (left * inflation)))


def cost_of_factor(df: int, nobs: int) -> float:
    """Ask of many columns the evidence that is asked of one, which is far less than BIC would."""
    return float(stats.chi2.isf(stats.chi2.sf(cost_of_a_column(nobs), 1), df))
