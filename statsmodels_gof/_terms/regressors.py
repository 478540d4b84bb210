"""A model's right-hand side, split into what a term may replace and what stays as it is."""

import ast
import keyword
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.data.expressions import Expression, with_factor_replaced
from statsmodels_gof._models.data.formula import Formula
from statsmodels_gof._models.data.source import agree
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.factors import factor_of
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._utils.linalg import multiplied
from statsmodels_gof._utils.types import Floats, Ints

from .axes import Axis
from .terms import Basis, Product, Term

# Keys of `Regressors.values` that are no variables.
DESIGN, MULTIPLIERS = "<design>", "<multipliers>"

_LARGEST_INTEGER = 2e6  # beyond which a product of three overflows


@dataclass(frozen=True, eq=False)
class Regressors:
    """The `axes` of a search, and the model's design in terms of them.

    The model's terms in variables that a transformation could take the place of are `replaceable`,
    and `fixed` numbers the other columns of its design. `values` holds what the function of each
    `Basis` takes: a variable's values, the `DESIGN`, or the `MULTIPLIERS`.

    The last is the design with each replaceable variable `held` at one value. The columns of `x:z`
    are then proportional to z, from which `np.log(x):z` can be built.
    """

    axes: Mapping[str, Axis]
    values: Mapping[str, Floats]
    replaceable: tuple[Product, ...]
    fixed: Ints
    held: Mapping[str, float]

    @classmethod
    def of(cls, fit: Fit, others: Mapping[str, Column], is_fitted: bool = True) -> "Regressors":
        """Read a fit's variables, and take some `others` too.

        Unless the model `is_fitted` to its variables, it has no main effect in any of them.
        """
        spec = fit.spec
        formula = spec.source.usable_formula
        axes, values = {}, {DESIGN: spec.design}
        for variable in spec.variables:
            if variable.column or variable.own_columns or variable.levels:
                axes[variable.name] = _axis(spec, formula, variable, is_fitted)
        # `cr` is centred, and so stands in for a variable only beside an intercept.
        own, fixed, held = _split(spec, formula if fit.has_intercept else None, axes, values)
        for name, column in others.items():
            if name not in axes:
                axes[name] = Axis(name, column, name, column.values)
        values |= {name: axis.column.values for name, axis in axes.items()}
        return cls(axes, values, own, fixed, held)

    def products(self, terms: Sequence[Term]) -> list[Product]:
        """Return the model's own products, with the replacements that some terms make."""
        replaced = {
            self.axes[term.variables[0]].main_effect: term.replacement
            for term in terms
            if term.replacement
        }
        return [
            tuple(replaced.get(basis, basis) for basis in product) for product in self.replaceable
        ]

    def columns(self, product: Product) -> Floats:
        return multiplied([basis.columns(self.values[basis.variable]) for basis in product])

    def coded_like(self, part: "Regressors", rows: Ints) -> "Regressors":
        """Give factors the codes that they have in the regressors of some of the `rows`.

        The levels that those rows lack are numbered after the others.
        """
        values = dict(self.values)
        for name, axis in part.axes.items():
            if axis.column.nominal and name in values:
                levels = np.unique(values[name], return_inverse=True)[1]
                codes = axis.column.values.max() + 1 + np.arange(levels.max() + 1)
                codes[levels[rows]] = axis.column.values
                values[name] = codes[levels]
        return replace(self, values=values)

    def design(
        self, spec: Specification, terms: Sequence[Term], products: Iterable[Product]
    ) -> Floats:
        """Return the design with the replacements that `terms` make, and some `products`."""
        listed = dict.fromkeys([*self.products(terms), *products])
        return np.hstack([spec.design[:, self.fixed], *map(self.columns, listed)])


def _axis(
    spec: Specification, formula: Formula | None, variable: Variable, is_in_model: bool
) -> Axis:
    """Describe one variable."""
    name, own, column = variable.name, variable.own_columns, variable.column
    if column is None or column.nominal:
        column = column or Column(factor_of(spec, variable).codes.astype(float), nominal=True)
        code = variable.main_effect or quoted(spec.source.label(name))
        can_be_written = formula is not None and (not variable.levels or bool(variable.main_effect))
        axis = Axis(name, column, code, column.values, can_be_written, is_in_model)
        return replace(axis, main_effect=replace(axis.levels, code=code)) if is_in_model else axis

    everywhere = spec.source.on_model_rows(own[0]) if len(own) == 1 and not formula else None
    axis = Axis(name, column, name, column.values if everywhere is None else everywhere)
    if formula is not None:
        axis = _as_written(spec, formula, variable) or axis
    axis = replace(axis, is_in_model=is_in_model)
    if not own and variable.main_effect == axis.code:  # the design holds derivatives
        return replace(axis, main_effect=axis.line)
    if len(own) != 1 or variable.categorical:
        return axis
    written, code = spec.design[:, own[0]], variable.main_effect or axis.code
    if np.array_equal(written, axis.column.values):
        return replace(axis, main_effect=Basis(name, code, name))
    main_effect = Basis(DESIGN, code, code, partial(np.take, indices=own, axis=1))
    return replace(axis, main_effect=main_effect, transformed=written)


def _as_written(spec: Specification, formula: Formula, variable: Variable) -> Axis | None:
    """Return a numeric variable in the first form that a formula can refer to, if there is one."""
    assert variable.column is not None
    source, name = spec.source, variable.name
    options = [(name, variable.column)]
    if source.in_formula_data(name):
        options.insert(0, (quoted(source.label(name)), variable.column))
    if variable.main_effect and len(variable.own_columns) == 1:  # as `day.dt.year` for a date
        options.append((variable.main_effect, Column(spec.design[:, variable.own_columns[0]])))
    for code, column in options:
        expression = Expression.parse(code, formula.names())
        table: pd.DataFrame | None = source.whole_columns(expression.names)
        if table is not None and not expression.bare:
            table = expression.evaluate(table)
        if table is None or table.shape[1] != 1 or table.dtypes.iloc[0].kind not in "biuf":
            continue
        series = table.iloc[:, 0]
        if not agree(source.from_frame(series).to_numpy(float, na_value=np.nan), column.values):
            continue
        if isinstance(expression.tree, ast.BinOp | ast.UnaryOp | ast.Compare):
            code = f"({code})"
        # Powers of short integers overflow, and their logarithms lose digits.
        is_short = series.dtype.kind == "b" or series.to_numpy().itemsize < 8
        if series.dtype.kind != "f" and (is_short or series.abs().max() > _LARGEST_INTEGER):
            code = f"(1.0 * {code})"
        # `cr` takes no missing values, and formulaic cannot quote a name inside it.
        takes_cr = not series.isna().any() and (formula.is_patsy or "Q(" not in code)
        values = series.to_numpy(float, na_value=np.nan)
        return Axis(name, column, code, values, can_be_written=True, takes_cr=takes_cr)
    return None


def quoted(label: Any) -> str:
    is_plain = isinstance(label, str) and label.isidentifier() and not keyword.iskeyword(label)
    return label if is_plain else f"Q({label.item() if isinstance(label, np.generic) else label!r})"


def _split(
    spec: Specification, formula: Formula | None, axes: dict[str, Axis], values: dict[str, Floats]
) -> tuple[tuple[Product, ...], Ints, dict[str, float]]:
    """Return the model's terms in variables that can be replaced, its other columns, and `held`.

    Those variables are marked in `axes`. What they are multiplied by is put in `values`.
    """
    everything = np.arange(spec.design.shape[1])
    if formula is None:
        return (), everything, {}
    chosen = {
        v.main_effect: v
        for v in spec.variables
        if v.name in axes and _enters_in_one_form(formula, v, axes[v.name])
        if not spec.target.part or axes[v.name].main_effect == axes[v.name].line
    }
    interacting = [v for v in chosen.values() if v.all_columns != v.own_columns]
    # Each is held where its factor is not zero.
    rows = {v.name: np.abs(spec.design[:, v.own_columns[0]]).argmax() for v in interacting}
    if (multipliers := _multipliers(spec, interacting, rows)) is None:
        chosen, rows = {code: v for code, v in chosen.items() if v not in interacting}, {}
    else:
        values[MULTIPLIERS] = multipliers

    own, moved = [], list[int]()
    for term in formula.terms:
        members = [axes[chosen[f.source].name] for f in term.factors if f.source in chosen]
        product = [axis.main_effect for axis in members if axis.main_effect]
        if 0 < len(product) < len(term.factors):
            code, columns = str(term.columns), partial(np.take, indices=term.columns, axis=1)
            product.append(Basis(MULTIPLIERS, code, code, columns, is_categorical=True))
        if product:
            own.append(tuple(product))
            moved += term.columns
    for variable in chosen.values():
        axes[variable.name] = replace(
            axes[variable.name], can_be_replaced=True, keeps_line=bool(spec.target.part)
        )
    held = {name: axes[name].column.values[row] for name, row in rows.items()}
    return tuple(own), np.delete(everything, moved), held


def _enters_in_one_form(formula: Formula, variable: Variable, axis: Axis) -> bool:
    """Tell whether all of a variable's columns come from one factor, which can be rewritten."""
    code = variable.main_effect
    if not (
        code and variable.own_columns and axis.main_effect and axis.can_be_written and axis.can_bend
    ):
        return False
    terms = (term for term in formula.terms if any(f.source == code for f in term.factors))
    if {j for term in terms for j in term.columns} != set(variable.all_columns):
        return False
    right = formula.sides[1]
    return with_factor_replaced(right, code, "") != right


def _multipliers(
    spec: Specification, variables: Sequence[Variable], rows: Mapping[str, Any]
) -> Floats | None:
    """Return the design with each of some variables held at its value in one row."""
    source = spec.source
    if not variables or not all(source.in_formula_data(v.name) for v in variables):
        return None
    design = source.design_with({n: source.column(n, []).iloc[row] for n, row in rows.items()})
    if design is None:
        return None
    held = design[:, [v.own_columns[0] for v in variables]]
    # A factor such as `I(x - x.mean())` is zero whatever value its variable is held at.
    return design if held.all() and not np.ptp(held, axis=0).any() else None
