"""The raw variables behind the columns of a design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.options import normalised
from statsmodels_gof._utils.types import Floats, Ints

from .columns import Column, looks_like_dates, looks_like_numbers
from .formula import Formula
from .source import Source
from .tracing import Root, Tracer

_MANY_LEVELS = 10  # the fewest levels at which a factor of dates or numeric text gets a note


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable of the model. `column` is None when it has no order.

    `own_columns` index the design columns that depend on this variable alone, and
    `all_columns` those that depend on it at all. `main_effect` is the formula's text for the
    former, if they are one factor's. One that `is_combination` is a function of others, as a
    ratio is. One that `is_smooth` has a smooth of an additive model. A factor whose effects are
    absorbed has its `levels`, since no column of the design holds them.
    """

    name: str
    column: Column | None
    own_columns: tuple[int, ...]
    all_columns: tuple[int, ...]
    categorical: bool = False
    main_effect: str | None = None
    is_combination: bool = False
    is_smooth: bool = False
    levels: Column | None = None

    def of_rows(self, rows: Ints) -> "Variable":
        column, levels = (
            c and replace(c, values=c.values[rows]) for c in (self.column, self.levels)
        )
        return replace(self, column=column, levels=levels)


def from_design(design: Floats, names: Sequence[object], columns: Sequence[int]) -> list[Variable]:
    """Treat each of `columns` that varies as a variable."""
    variables: dict[str, Variable] = {}
    for j in columns:
        values = design[:, j]
        if (values[:64] != values[0]).any() or (values != values[0]).any():
            name = str(names[j]) if str(names[j]) not in variables else f"{names[j]} ({j})"
            variables[name] = Variable(name, Column(values), (j,), (j,))
    return list(variables.values())


def factor_notes(formula: Formula, source: Source) -> list[Message]:
    """Point out factors that are probably not what the user meant."""
    factors = [f.expression for term in formula.terms for f in term.factors if f.categorical]
    uncoded = {factor.bare for factor in factors if factor.uncoded() is factor}
    names = sorted(filter(None, {factor.bare for factor in factors}))
    messages = []
    for name, column in source.whole_columns(names).items():
        levels = column.dropna().drop_duplicates()
        is_declared = name not in uncoded or isinstance(column.dtype, pd.CategoricalDtype)
        if not is_declared and len(levels) >= _MANY_LEVELS:
            messages += _not_labels(str(name), levels)
        if column.dtype.kind in "OU":
            messages += _lookalike_levels(str(name), column, levels)
    return messages


def _not_labels(name: str, levels: "pd.Series[Any]") -> list[Message]:
    """Return a note if a factor holds dates, or numbers as text: each value gets a dummy."""
    if levels.dtype.kind == "M" or (levels.dtype.kind in "OU" and _are_dates(levels)):
        return [notes.not_labels(name, "dates", len(levels))]
    if levels.dtype.kind in "OU" and looks_like_numbers(levels):
        return [notes.not_labels(name, "numbers as text", len(levels))]
    return []


def _are_dates(levels: "pd.Series[Any]") -> bool:
    """Tell whether text holds dates, and not decimals such as 12.5 that could pass for them."""
    is_number = pd.to_numeric(levels.astype(str), "coerce").notna()
    return looks_like_dates(levels) and not is_number.any()


def _lookalike_levels(
    name: str, column: "pd.Series[Any]", levels: "pd.Series[Any]"
) -> list[Message]:
    """Return a note on levels that differ only in case, spaces or Unicode form."""
    alike: dict[str, list[Any]] = {}
    for level in levels:
        alike.setdefault(normalised(level), []).append(level)
    if not (groups := [group for group in alike.values() if len(group) > 1]):
        return []
    counts = column.value_counts()

    return [notes.lookalike_levels(name, [{each: counts[each] for each in g} for g in groups])]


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
            is_own = is_whole and len(term.factors if root.is_combination else used) == 1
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
        variables.append(
            Variable(
                name, column, own, every, categorical, next(main, None), uses[0].is_combination
            )
        )
    return variables + from_design(design, names, untraced)
