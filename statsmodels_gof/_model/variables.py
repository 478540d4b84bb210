"""The raw variables behind the columns of a design."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._types import Floats
from .columns import Column, to_column
from .formula import Formula, Term
from .source import Source


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable of the model. `column` is None when it has no order.

    `own_columns` index the design columns that depend on this variable alone, and
    `all_columns` those that depend on it at all.
    """

    name: str
    column: Column | None
    own_columns: tuple[int, ...]
    all_columns: tuple[int, ...]
    categorical: bool = False


def from_design(design: Floats, names: Sequence[object], columns: Sequence[int]) -> list[Variable]:
    """Treat each of `columns` that varies as a variable."""
    variables: dict[str, Variable] = {}
    for j in columns:
        values = design[:, j]
        if (values[:64] != values[0]).any() or (values != values[0]).any():
            name = str(names[j]) if str(names[j]) not in variables else f"{names[j]} ({j})"
            variables[name] = Variable(name, Column(values), (j,), (j,))
    return list(variables.values())


def from_formula(
    formula: Formula, source: Source, design: Floats, names: Sequence[object]
) -> list[Variable]:
    """Find the variables of a formula, in the order of the design's columns."""
    plain = {term.plain_name: term.columns[0] for term in formula.terms if term.plain_name}
    terms_of: dict[str, list[Term]] = {}
    own_columns: dict[str, list[int]] = {}
    untraced: list[int] = []
    for term in formula.terms:
        used = {
            name: None
            for factor in term.factors
            for name in factor.names
            if name in plain or source.in_formula_data(name)
        }
        for name in used:
            terms_of.setdefault(name, []).append(term)
            own_columns.setdefault(name, []).extend(term.columns if len(used) == 1 else ())
        if not used:
            untraced.extend(term.columns)  # built from the caller's own arrays

    variables = []
    for name, terms in terms_of.items():
        uses = [factor for term in terms for factor in term.factors if name in factor.names]
        categorical = all(factor.categorical and factor.bare == name for factor in uses)
        if name in plain:
            # The design's own copy is safe from whatever happened to the frame.
            column: Column | None = Column(design[:, plain[name]])
        else:
            column = None if categorical else _ordered(source, name)
        every = tuple(j for term in terms for j in term.columns)
        variables.append(Variable(name, column, tuple(own_columns[name]), every, categorical))
    return variables + from_design(design, names, untraced)


def _ordered(source: Source, name: str) -> Column | None:
    series = source.column(name, [])
    try:
        return to_column(series, name)
    except ValueError:  # text or gaps that the formula's own transform dealt with
        return None
