"""Writing terms into a formula that runs under patsy and formulaic alike."""

import ast
import keyword
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import Column
from .._data.expressions import Expression
from .._data.source import agree
from .._data.variables import Variable
from .._diagnosis.axes import Axis
from .._diagnosis.terms import Term
from .._fit.fit import Fit
from .._readers.refitting import Refitter


class Writer:
    """`axes` are the model's variables, in the form in which its formula can refer to them."""

    def __init__(self, fit: Fit, refitter: Refitter) -> None:
        self._fit, self._formula = fit, refitter.formula
        self._frame = pd.DataFrame() if self._formula is None else refitter.frame
        self._variables = {variable.name: variable for variable in fit.spec.variables}
        self._references: dict[str, str] = {}
        self.axes = [self._axis(variable) for variable in fit.spec.variables if variable.column]

    @property
    def has_formula(self) -> bool:
        return self._formula is not None

    def can_write(self, term: Term) -> bool:
        if self._formula is None or term.code is None:
            return False
        needed = (name for i, name in enumerate(term.variables) if f"{{{i}}}" in term.code)
        return all(name in self._references for name in needed)

    def code(self, term: Term) -> str:
        assert term.code is not None
        # A column named I hides the function of that name.
        identity = "np.asarray" if "I" in self._frame.columns else "I"
        references = [self._references.get(name, name) for name in term.variables]
        terms = (
            [
                _as_factor(f.strip().format(*references, I=identity), identity)
                for f in _pieces(part, ":")
            ]
            for part in _pieces(term.code, "+")
        )
        return " + ".join(map(":".join, terms))

    def formula(self, terms: Sequence[Term], dropped: Collection[str], response: str = "{}") -> str:
        """Add terms, each in the place of its variable's linear term if that is `dropped`."""
        assert self._formula is not None
        left, _, right = (part.strip() for part in self._formula.source.partition("~"))
        pieces = [piece.strip() for piece in _pieces(right, "+")]
        for term in terms:
            name = term.variables[0]
            place = (
                self._place_of(name, pieces)
                if name in dropped and term.replaces != "never"
                else None
            )
            if place is None:
                pieces.append(self.code(term))
            else:
                pieces[place] = (
                    self.code(term) + pieces[place][len(_pieces(pieces[place], "-")[0].rstrip()) :]
                )
        return f"{response.format(left)} ~ {' + '.join(pieces)}"

    def linear_column(self, name: str) -> int | None:
        """Return the design column of a variable that enters only as itself, and can go."""
        variable = self._variables[name]
        if self._formula is None or variable.column is None or len(variable.all_columns) != 1:
            return None
        pieces = [piece.strip() for piece in _pieces(self._formula.source.partition("~")[2], "+")]
        column = variable.all_columns[0]
        is_itself = np.array_equal(self._fit.spec.design[:, column], variable.column.values)
        return column if is_itself and self._place_of(name, pieces) is not None else None

    def _place_of(self, name: str, pieces: list[str]) -> int | None:
        text = "".join((self._variables[name].main_effect or "").split())
        heads = ["".join(_pieces(piece, "-")[0].split()) for piece in pieces]
        return heads.index(text) if text and heads.count(text) == 1 else None

    def _axis(self, variable: Variable) -> Axis:
        assert variable.column is not None
        if self._formula is None:
            return Axis(variable.name, variable.column, True)
        options = [(_quoted(variable.name), variable.column)] * (
            variable.name in self._frame.columns
        )
        options.append((variable.name, variable.column))
        if (
            variable.main_effect and len(variable.own_columns) == 1
        ):  # as `date.dt.year` stands for a date
            options.append(
                (variable.main_effect, Column(self._fit.spec.design[:, variable.own_columns[0]]))
            )
        for text, column in options:
            if (values := self._evaluated(text, column)) is not None:
                # Powers of short integers overflow, and their logarithms lose digits.
                is_narrow = values.dtype.kind == "b" or (
                    values.to_numpy().itemsize < 8 and values.dtype.kind != "f"
                )
                is_huge = values.dtype.kind in "iu" and values.abs().max() > 2e6
                is_sum = isinstance(
                    Expression.parse(text, {}).tree, ast.BinOp | ast.UnaryOp | ast.Compare
                )
                text = f"({text})" if is_sum else text
                self._references[variable.name] = (
                    f"(1.0 * {text})" if is_narrow or is_huge else text
                )
                floor = float(values.astype(float).min())
                return Axis(
                    variable.name, column, True, False, floor, self._unwritable(variable, values)
                )
        return Axis(variable.name, variable.column, True)

    def _evaluated(self, text: str, column: Column) -> "pd.Series[Any] | None":
        """Return an expression's values on the whole frame, if it gives this column's."""
        assert self._formula is not None
        expression = Expression.parse(text, self._formula.names())
        table = expression.evaluate(self._frame[[n for n in expression.names if n in self._frame]])
        if table is None or table.shape[1] != 1 or table.dtypes.iloc[0].kind not in "biuf":
            return None
        values = table.iloc[:, 0]
        tested = self._fit.spec.source.align(values.to_numpy(float, na_value=np.nan), text)
        return values if agree(tested.to_numpy(), column.values) else None

    def _unwritable(self, variable: Variable, values: "pd.Series[Any]") -> frozenset[str]:
        if values.isna().any() or {"cr", "C"} & set(self._frame.columns):
            return frozenset(["spline", "log spline"])
        # `cr` contains the straight line, so the model's own must be gone.
        is_clear = self.linear_column(variable.name) is not None
        return frozenset([] if is_clear else ["spline"])


def _quoted(name: str) -> str:
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"Q({name!r})"


def _as_factor(code: str, identity: str) -> str:
    """Shield arithmetic and chained calls, which a formula would try to read as its own."""
    tree = Expression.parse(code, {}).tree
    head = tree.func if isinstance(tree, ast.Call) else tree
    while isinstance(head, ast.Attribute):
        head = head.value
    return code if isinstance(head, ast.Name | ast.Constant) else f"{identity}({code})"


def _pieces(text: str, separator: str) -> list[str]:
    """Split at a character, wherever it is outside brackets and quotes."""
    pieces, depth = [""], 0
    for token in re.findall(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|.""", text, re.DOTALL):
        depth += (token in "([{") - (token in ")]}")
        if token == separator and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces
