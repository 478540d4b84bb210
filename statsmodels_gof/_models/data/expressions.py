"""The Python expressions that a formula's factors are written in."""

import ast
import copy
import inspect
import re
import traceback
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import FrameType
from typing import Any

import pandas as pd

from statsmodels_gof._utils.silence import quietly

_PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True, eq=False)
class Expression:
    """A parsed Python expression, with the `scope` that holds what it names besides the data."""

    tree: ast.expr
    scope: Mapping[str, Any]

    @classmethod
    def parse(cls, source: str, scope: Mapping[str, Any]) -> "Expression":
        try:
            return cls(ast.parse(source.strip(), mode="eval").body, scope)
        except SyntaxError:  # formulaic's quoted names
            return cls(ast.Name(source, ast.Load()), scope)

    @property
    def text(self) -> str:
        return ast.unparse(self.tree)

    @property
    def names(self) -> tuple[str, ...]:
        """The names in it that may be variables, leaving out functions and modules."""
        others = self._functions_and_modules()
        names = (_variable(node) for node in ast.walk(self.tree) if node not in others)
        return tuple(dict.fromkeys(filter(None, names)))

    @property
    def functions(self) -> set[str]:
        """The names of the functions that it calls, and of the modules that it uses."""
        return {node.id for node in self._functions_and_modules() if isinstance(node, ast.Name)}

    @property
    def bare(self) -> str | None:
        """The variable's name, if nothing but `C` is applied to it."""
        return _variable(self.uncoded().tree)

    @property
    def is_product(self) -> bool:
        """Whether it only multiplies functions of one variable each, as `I(x * z**2)` does."""
        tree = self.tree
        if isinstance(tree, ast.Call) and _calls(tree, "I"):
            return Expression(tree.args[0], self.scope).is_product
        if isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Mult):
            return all(Expression(side, self.scope).is_product for side in (tree.left, tree.right))
        return len(self.names) <= 1

    def uncoded(self) -> "Expression":
        """Strip `C(...)`, which changes how values are coded but not the values."""
        if isinstance(self.tree, ast.Call) and _calls(self.tree, "C"):
            return Expression(self.tree.args[0], self.scope)
        return self

    def parts(self) -> Iterator["Expression"]:
        """Yield the computed subexpressions, innermost first and the whole last."""
        for node in reversed(list(ast.walk(self.tree))):
            if isinstance(node, ast.expr) and _variable(node) is None:
                yield Expression(node, self.scope)

    def replacing(self, part: "Expression", name: str) -> "Expression":
        """Return a copy in which a variable `name` stands for the subexpression `part`."""
        wanted = ast.dump(part.tree)

        class Replace(ast.NodeTransformer):
            """A transformer that replaces every copy of the part by the name."""

            def visit(self, node: ast.AST) -> Any:
                is_part = ast.dump(node) == wanted
                return ast.Name(name, ast.Load()) if is_part else self.generic_visit(node)

        return Expression(Replace().visit(copy.deepcopy(self.tree)), self.scope)

    def evaluate(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """Evaluate it on `frame`, or return None unless that gives values for each row."""
        data = {str(name): column.copy() for name, column in frame.items()}
        names = {name: self.scope[name] for name in self._identifiers() if name in self.scope}
        names |= {"Q": lambda name: data[str(name)], "C": lambda values, *_, **__: values, **data}
        try:
            with quietly():
                value = eval(self.text, names)
            value = getattr(value, "__wrapped__", value)  # formulaic's proxy
            table = pd.DataFrame(value).reset_index(drop=True)
        except Exception:  # the user's code, whose names may be gone by now
            return None
        return table if len(table) == len(frame) else None

    def _functions_and_modules(self) -> list[ast.expr]:
        nodes = list(ast.walk(self.tree))
        functions = [node.func for node in nodes if isinstance(node, ast.Call)]
        modules = [n.value for n in nodes if isinstance(n, ast.Attribute) and self._in_module(n)]
        return functions + modules

    def _identifiers(self) -> set[str]:
        return {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)}

    def _in_module(self, node: ast.Attribute) -> bool:
        owner = self.scope.get(node.value.id) if isinstance(node.value, ast.Name) else None
        return inspect.ismodule(owner) and hasattr(owner, node.attr)


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at a character, wherever it is outside brackets and quotes."""
    pieces, depth = [""], 0
    for token in _tokens(text):
        depth += (token in "([{") - (token in ")]}")
        if token == separator and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces


def with_factor_replaced(terms: str, old: str, new: str) -> str:
    """Replace a factor wherever a formula's terms have it, but not inside a function's call."""
    wanted = Expression.parse(old, {}).text
    pieces, depth = [""], 0  # the depth is that within the brackets of a factor
    for token in _tokens(terms):
        is_call = token == "(" and bool(pieces[-1].strip())
        if not depth and not is_call and token in "+-*/:()":
            pieces += [token, ""]
            continue
        depth += (token in "([{") - (token in ")]}")
        pieces[-1] += token
    return "".join(
        piece.replace(piece.strip(), new)
        if piece.strip() and Expression.parse(piece.strip(), {}).text == wanted
        else piece
        for piece in pieces
    )


def _tokens(text: str) -> list[str]:
    """Split text into characters, keeping whatever is quoted in one piece."""
    return re.findall(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|.""", text, re.DOTALL)


def sides_of(formula: str) -> tuple[str, str]:
    """Return the text of a formula's response, and that of its terms."""
    left, *right = split_outside_brackets(formula, "~")
    return left.strip(), "~".join(right).strip()


def callers_names() -> Mapping[str, Any]:
    """Gather the names visible to the functions that called the package, nearest first."""
    outside = [frame for frame in _stack() if not _is_ours(frame)]
    return ChainMap(*(names for frame in outside for names in (frame.f_locals, frame.f_globals)))


def depth_of_caller() -> int:
    """Count the stack frames from the calling function up to the first outside the package."""
    return next(depth for depth, frame in enumerate(_stack()) if not _is_ours(frame))


def _stack() -> list[FrameType]:
    return [frame for frame, _ in traceback.walk_stack(inspect.currentframe())][1:]


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == _PACKAGE


def _variable(node: ast.AST) -> str | None:
    """Return the variable that a node names, bare or as `Q("name")`, or None."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Call) and _calls(node, "Q") and isinstance(node.args[0], ast.Constant):
        return str(node.args[0].value)
    return None


def _calls(node: ast.Call, function: str) -> bool:
    return isinstance(node.func, ast.Name) and node.func.id == function and bool(node.args)
