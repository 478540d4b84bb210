"""The records of which the dictionary of terms is made."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from statsmodels_gof._utils.types import Floats

# The kinds of term. One that is not plain is written only if it clearly beats the plain ones.
PLAIN_KINDS = ("power", "spline", "hinge", "product")
KINDS = (*PLAIN_KINDS, "step", "wave", "bump", "surface")

MOST_COLUMNS = 30  # that one term may add, and by default all the terms together
# The penalty of a square or a product along a long tail, which is wild just beyond the data.
SKEWNESS_PENALTY = 6.0


@dataclass(frozen=True)
class Basis:
    """A few functions of one variable: what a formula calls a factor, such as `np.log(x)`.

    `function` maps the values of the `variable` to one column or several, and `code` is the same in
    Python. One that `is_categorical` has an indicator for every level.
    """

    variable: str
    code: str
    words: str = field(compare=False)
    function: Callable[[Floats], Floats] = field(default=np.asarray, compare=False)
    is_categorical: bool = field(default=False, compare=False)

    def columns(self, values: Floats) -> Floats:
        return np.asarray(self.function(values), dtype=float).reshape(len(values), -1)


Product = tuple[Basis, ...]  # every product of one column from each


@dataclass(frozen=True)
class Term:
    """One entry of the dictionary: a change to the model in one variable or several.

    It adds its `products`. All but the last are of lower order, and are left out if the model has
    them. A `replacement` takes the place of the variable, in its interactions too.

    A variable has at most one term with a `scale`: its smooth curve, which is drawn on that scale.
    `df` counts the columns of each side of a surface, and `penalty` pays for searched constants. A
    blank `departure` is named by the look of the fitted curve.
    """

    variables: tuple[str, ...]
    kind: str
    products: tuple[Product, ...]
    replacement: Basis | None = None
    scale: Basis | None = field(default=None, compare=False)
    departure: str = field(default="", compare=False)
    words: str = field(default="", compare=False)
    df: int = field(default=1, compare=False)
    penalty: float = field(default=0.0, compare=False)

    @property
    def is_interaction(self) -> bool:
        return len(self.variables) > 1


@dataclass(frozen=True, eq=False)
class Proposal:
    """A term that was screened, with an estimate of the sum of squares that it would gain.

    It would add `df` parameters. `rounded` returns it with constants that a person would write.
    """

    term: Term
    gain: float
    df: int
    rounded: Callable[[], Term] | None = None


def curve_of(variable: str, terms: Iterable[Term]) -> Term | None:
    """Return the term that gives a variable its smooth curve, if there is one."""
    return next((term for term in terms if term.scale and term.variables == (variable,)), None)


def by_variables(terms: Iterable[Term]) -> dict[tuple[str, ...], list[Term]]:
    """Group the terms that make up one cause."""
    groups: dict[tuple[str, ...], list[Term]] = {}
    for term in terms:
        groups.setdefault(term.variables, []).append(term)
    return groups


def penalty_of_spline(n_columns: int) -> float:
    """Return a spline's penalty, which is slight for a few columns and heavy for a dozen."""
    return n_columns**3 / 30
