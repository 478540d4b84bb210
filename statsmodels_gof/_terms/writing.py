"""Writing terms into a formula that runs under patsy and formulaic alike, or as named columns."""

import ast
from collections.abc import Collection, Sequence

import numpy as np

from statsmodels_gof._models.data.expressions import (
    Expression,
    split_outside_brackets,
    with_factor_replaced,
)
from statsmodels_gof._utils.linalg import orthonormalise_in_order, squared_lengths
from statsmodels_gof._utils.types import Floats

from .regressors import Regressors
from .terms import Basis, Product, Term
from .working import WorkingModel


def term_in_words(model: WorkingModel, term: Term) -> str:
    """Say what one of a model's terms is."""
    if term.words:
        return term.words
    bases = [basis for (basis,) in _written(model, term)]
    words = " and ".join(basis.words for basis in bases if basis.words)
    axis = model.regressors.axes[term.variables[0]]
    is_undone = term.replacement and axis.transformed is not None  # the user's own transformation
    return (
        f"{words}, in place of {axis.main_effect.code}" if is_undone and axis.main_effect else words
    )


class Writer:
    """A writer of a working model's terms into the user's formula."""

    def __init__(self, model: WorkingModel) -> None:
        source = model.linearisation.fit.spec.source
        self._model, self._formula, self._source = model, source.usable_formula, source

    @property
    def can_write(self) -> bool:
        """Whether there is a formula, in which all of the terms can be written."""
        axes, terms = self._model.regressors.axes, self._model.terms
        factors = (
            basis for term in terms for each in _written(self._model, term) for basis in each
        )
        return (
            self._formula is not None
            and all(axes[name].can_be_written for term in terms for name in term.variables)
            and all(self.can_run(self._factor(basis)) for basis in factors)
        )

    def can_run(self, code: str) -> bool:
        """Tell whether no column hides a function or a module of some code, as `C` or `np`."""
        used = Expression.parse(code, {"np": np}).functions
        return self._formula is not None and not any(map(self._source.in_formula_data, used))

    def code(self, terms: Sequence[Term]) -> str:
        return self._sum([product for term in terms for product in _written(self._model, term)])

    def formula(self, response: str = "{}") -> str:
        """Return the formula with all the terms, and its response in the `response` template."""
        assert self._formula is not None
        left, right = self._formula.sides
        axes, terms = self._model.regressors.axes, self._model.terms
        for term in terms:
            if term.replacement and (old := axes[term.variables[0]].main_effect):
                right = with_factor_replaced(right, old.code, self._factor(term.replacement))
        pieces = [piece.strip() for piece in split_outside_brackets(right, "+")]
        done: list[Product] = []
        for term in terms:
            if products := [p for p in self._model.products_of(term) if p not in done]:
                new = term.replacement and self._factor(term.replacement)
                place = pieces.index(new) + 1 if new in pieces else len(pieces)
                pieces.insert(place, self._sum(products))
                done += products
        return self._formula.write(response.format(left), " + ".join(pieces))

    def _sum(self, products: Collection[Product]) -> str:
        return " + ".join(":".join(map(self._factor, each)) for each in dict.fromkeys(products))

    def _factor(self, basis: Basis) -> str:
        """Shield arithmetic and chained calls, which a formula would try to read as its own."""
        tree = Expression.parse(basis.code, {}).tree
        head = tree.func if isinstance(tree, ast.Call) else tree
        while isinstance(head, ast.Attribute):
            head = head.value
        if isinstance(head, ast.Name | ast.Constant):
            return basis.code
        # A column named I hides the function of that name.
        return f"{'np.asarray' if self._source.in_formula_data('I') else 'I'}({basis.code})"


def named_columns(model: WorkingModel, regressors: Regressors) -> tuple[list[str], Floats]:
    """Return the columns that a model's terms add to its design, on the rows of some `regressors`.

    No column is taken away, so a replacement goes beside its variable.
    """
    fit, own = model.linearisation.fit, model.regressors.replaceable
    sets = [(term_in_words(model, term), _written(model, term)) for term in model.terms]
    carried = [p for p in model.regressors.products(model.terms) if len(p) > 1 and p not in own]
    sets += [("interactions on that scale", carried)] if carried else []

    def columns_on(rows: Regressors) -> list[Floats]:
        return [np.hstack([rows.columns(product) for product in products]) for _, products in sets]

    blocks = columns_on(model.regressors)
    whitened = fit.whitened(np.hstack([*map(model.regressors.columns, own), *blocks]))
    left = fit.hat.residualise(whitened)
    needed = orthonormalise_in_order(left.T @ left, squared_lengths(whitened), 1e-13)[1]
    needed -= whitened.shape[1] - sum(block.shape[1] for block in blocks)
    needed = needed[needed >= 0]
    owners = np.repeat(np.arange(len(sets)), [block.shape[1] for block in blocks])[needed]
    names = [
        words if count == 1 else f"{words} [{j + 1}]"
        for (words, _), count in zip(sets, np.bincount(owners, minlength=len(sets)), strict=True)
        for j in range(count)
    ]
    return names, np.hstack(columns_on(regressors))[:, needed]


def _written(model: WorkingModel, term: Term) -> list[Product]:
    """Return what a formula gains by a term: any replacement, and the products that are needed."""
    return [*([(term.replacement,)] if term.replacement else []), *model.products_of(term)]
