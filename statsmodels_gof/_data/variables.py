"""The raw variables behind the columns of a design."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .._types import Floats
from .columns import Column, looks_like_numbers
from .formula import Formula
from .source import Source
from .tracing import Root, Tracer

_MANY_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable of the model. `column` is None when it has no order.

    `own_columns` index the design columns that depend on this variable alone, and
    `all_columns` those that depend on it at all. `main_effect` is the formula's text for the
    former, if they are one factor's.
    """

    name: str
    column: Column | None
    own_columns: tuple[int, ...]
    all_columns: tuple[int, ...]
    categorical: bool = False
    main_effect: str | None = None


def from_design(design: Floats, names: Sequence[object], columns: Sequence[int]) -> list[Variable]:
    """Treat each of `columns` that varies as a variable."""
    variables: dict[str, Variable] = {}
    for j in columns:
        values = design[:, j]
        if (values[:64] != values[0]).any() or (values != values[0]).any():
            name = str(names[j]) if str(names[j]) not in variables else f"{names[j]} ({j})"
            variables[name] = Variable(name, Column(values), (j,), (j,))
    return list(variables.values())


def text_notes(formula: Formula, source: Source) -> list[str]:
    """Point out numbers that were read as text, and so became a dummy for each value."""
    factors = (factor for term in formula.terms for factor in term.factors if factor.categorical)
    uncoded = {f.expression.bare for f in factors if f.expression.uncoded() is f.expression}
    notes = []
    for name, column in source.whole_columns(sorted(filter(None, uncoded))).items():
        if column.dtype.kind in "OU" and not isinstance(column.dtype, pd.CategoricalDtype):
            levels = column.dropna().drop_duplicates()
            if len(levels) >= _MANY_LEVELS and looks_like_numbers(levels):
                notes.append(
                    f"{name!r} holds numbers as text, so the model has a dummy for each of its "
                    f"{len(levels):,} values. Convert it with pandas.to_numeric, or write "
                    "C(...) if they are labels."
                )
    return notes


def from_formula(
    formula: Formula, source: Source, design: Floats, names: Sequence[object]
) -> list[Variable]:
    """Find the variables of a formula, in the order of the design's columns."""
    tracer = Tracer(formula, source, design)
    own_columns: dict[str, list[int]] = {}
    all_columns: dict[str, list[int]] = {}
    roots: dict[str, list[Root]] = {}
    untraced: list[int] = []
    for term in formula.terms:
        traced = [tracer.roots(factor) for factor in term.factors]
        used = {root.name: root for found in traced for root in found or ()}
        is_whole = bool(used) and None not in traced
        for name, root in used.items():
            roots.setdefault(name, []).append(root)
            all_columns.setdefault(name, []).extend(term.columns)
            is_own = is_whole and len(used) == 1
            own_columns.setdefault(name, []).extend(term.columns if is_own else ())
        if not is_whole:
            untraced.extend(term.columns)  # built from the caller's own arrays or helpers

    variables = []
    for name, uses in roots.items():
        column = next((root.column for root in uses if root.column), None)
        categorical = all(root.categorical for root in uses)
        own, every = tuple(own_columns[name]), tuple(all_columns[name])
        main = (
            t.factors[0].source for t in formula.terms if t.columns == own and not t.factors[1:]
        )
        variables.append(Variable(name, column, own, every, categorical, next(main, None)))
    return variables + from_design(design, names, untraced)
