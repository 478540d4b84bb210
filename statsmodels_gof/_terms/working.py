"""The working linear model: a fit with terms added to it, by linear algebra alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_gof._engine.design_effect import design_effect
from statsmodels_gof._models.fit import Fit, linearised, newton_step
from statsmodels_gof._models.hat_matrix import hat_matrix
from statsmodels_gof._utils.chi_square import EXACT, chi_square
from statsmodels_gof._utils.linalg import column_space, row_chunks, squared_lengths
from statsmodels_gof._utils.types import Floats

from .interactions import with_interactions_rebuilt
from .regressors import Regressors
from .terms import Product, Term, curve_of

_NEWTON_STEPS = 6
_ALIASED = 1e-7  # the length below which nothing is left of a unit column


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A model's `fit` to its fixed columns alone, with the weights of the predictor `around`."""

    fit: Fit
    around: Floats


@dataclass(frozen=True, eq=False)
class WorkingModel:
    """A model with some `terms`, fitted by weighted least squares at one linearisation.

    That is exact for a linear model. `basis` is an orthonormal basis of the whitened columns beyond
    the fixed ones, in which each product of the model has its `coordinates`.
    """

    regressors: Regressors
    linearisation: Linearisation
    terms: tuple[Term, ...]
    basis: Floats
    coordinates: Mapping[Product, Floats]

    @classmethod
    def of(cls, fit: Fit, regressors: Regressors) -> "WorkingModel":
        """Return a fit as it is, with no terms."""
        spec, around = fit.spec, fit.predictor
        if regressors.replaceable:
            hat = hat_matrix(spec, spec.design[:, regressors.fixed], fit.root_weights)
            own = hat.residualise(fit.whitened(spec.without_offset(around)))
            own *= fit.estimator.direction
            predictor = None if fit.given_predictor is None else fit.predictor_after(-own)
            fit = replace(fit, residuals=fit.residuals + own, hat=hat, given_predictor=predictor)
        return cls._with_products(
            regressors, Linearisation(fit, around), (), regressors.replaceable
        )

    @classmethod
    def _with_products(
        cls,
        regressors: Regressors,
        linearisation: Linearisation,
        terms: tuple[Term, ...],
        products: Sequence[Product],
    ) -> "WorkingModel":
        empty = cls(regressors, linearisation, terms, np.empty((len(linearisation.around), 0)), {})
        added, coordinates = empty._directions(products)
        return replace(empty, basis=added, coordinates=coordinates)

    @cached_property
    def residuals(self) -> Floats:
        residuals = self.linearisation.fit.residuals
        return residuals - self.basis @ (residuals @ self.basis)

    @cached_property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def rank(self) -> int:
        return self.linearisation.fit.hat.rank + int(self.basis.shape[1])

    @property
    def df_resid(self) -> int:
        return self.linearisation.fit.nobs - self.rank

    @cached_property
    def fit(self) -> Fit:
        """The model as a `Fit`, whose specification is still the original's."""
        fit = self.linearisation.fit
        explained = fit.residuals - self.residuals
        return replace(
            fit,
            residuals=self.residuals,
            hat=fit.hat.extended(self.basis),
            given_predictor=None if fit.given_predictor is None else fit.predictor_after(explained),
        )

    def fits_exactly(self, other: "WorkingModel") -> bool:
        """Tell whether the RSS is mere rounding error, beside that of another model."""
        return self.rss < 10 * EXACT * other.rss

    def products_of(self, term: Term) -> list[Product]:
        """Return those of a term's products that the model needs."""
        return [product for product in term.products if product in self.coordinates]

    def without(self, *left_out: Term) -> "WorkingModel":
        """Return the model without some of its terms."""
        terms = with_interactions_rebuilt(
            self.regressors, [t for t in self.terms if t not in left_out]
        )
        return self._changed_to(terms)[0]

    def with_term(self, term: Term) -> "WorkingModel | None":
        """Return the model with one more term, or None if that would alias some of its columns."""
        if term in self.terms or (term.scale and curve_of(term.variables[0], self.terms)):
            return None
        terms = with_interactions_rebuilt(self.regressors, [*self.terms, term])
        other, is_aliased = self._changed_to(terms)
        needed = [t.products[-1] for t in terms if t.products]
        needed += [(term.replacement,)] if term.replacement else []
        is_whole = len(terms) > len(self.terms) and all(p in other.coordinates for p in needed)
        return other if is_whole and not is_aliased else None

    def direction_of(self, product: Product) -> Floats:
        """Return the unit vector that a product of one column adds to all the others, or zeros."""
        others = [each for key, each in self.coordinates.items() if key != product]
        own = self.coordinates.get(product, np.zeros((self.basis.shape[1], 1)))
        span = _span(np.hstack([own[:, :0], *others]))
        return self.basis @ _span(own - span @ (span.T @ own)).sum(axis=1)

    def relinearised(self) -> "WorkingModel":
        """Return the model linearised at its own fitted means, by Fisher scoring.

        Linearised at the wrong means, a GLM's strong departure leaves traces along other variables.
        """
        model, spec, estimator = self, self.linearisation.fit.spec, self.linearisation.fit.estimator
        if estimator.is_linear_in_response:
            return self
        fixed = replace(spec, design=spec.design[:, self.regressors.fixed])
        for _ in range(_NEWTON_STEPS):
            fit, around = model.linearisation.fit, model.linearisation.around
            step = model.fit.predictor - around
            moved = fit.whitened(step)
            if moved @ moved < 0.5 * model.rss / model.df_resid:  # under one standard error
                break
            if (taken := estimator.damped_step(fit, around, step)) is None:
                break
            step, residuals, root_weights = taken
            around = around + step
            residuals += estimator.direction * root_weights * (around - fit.predictor)
            fit = linearised(fixed, estimator, fit.predictor, residuals, root_weights)
            predictor = fit.predictor_after(newton_step(fit, residuals))
            linearisation = Linearisation(
                replace(fit, spec=spec, given_predictor=predictor), around
            )
            model = self._with_products(
                self.regressors, linearisation, self.terms, list(self.coordinates)
            )
        return model

    def _changed_to(self, terms: Sequence[Term]) -> tuple["WorkingModel", bool]:
        """Return the model with other terms, and whether only a part of some new product is needed.

        A product that adds nothing is left out. A factor's indicators may overlap the model, since
        a formula codes them so that they do not.
        """
        listed = [*self.regressors.products(terms), *(p for term in terms for p in term.products)]
        wanted = dict.fromkeys(listed)
        added, new = self._directions([p for p in wanted if p not in self.coordinates])
        size = self.basis.shape[1] + added.shape[1]
        kept = {
            product: np.vstack([each, np.zeros((added.shape[1], each.shape[1]))])
            for product, each in self.coordinates.items()
            if product in wanted
        }
        if len(kept) == len(self.coordinates):
            span = np.eye(size, self.basis.shape[1])
        else:
            span = _span(np.hstack([np.empty((size, 0)), *kept.values()]))
        is_aliased = False
        for product, each in new.items():
            beyond = _span(each - span @ (span.T @ each))
            if beyond.shape[1]:
                kept[product], span = each, np.hstack([span, beyond])
                has_levels = any(basis.is_categorical for basis in product)
                is_aliased |= beyond.shape[1] < each.shape[1] and not has_levels
        basis = np.hstack([self.basis, added])
        if span.shape[1] < size:
            basis, kept = basis @ span, {product: span.T @ each for product, each in kept.items()}
        return replace(self, terms=tuple(terms), basis=basis, coordinates=kept), is_aliased

    def _directions(self, products: Sequence[Product]) -> tuple[Floats, dict[Product, Floats]]:
        """Return a basis of what some products add to this one, and their coordinates in both."""
        if not products:
            return self.basis[:, :0], {}
        fit, blocks = self.linearisation.fit, [self.regressors.columns(p) for p in products]
        columns = fit.whitened(np.hstack(blocks) if blocks[1:] else blocks[0])
        lengths = np.diag(columns.T @ columns)
        columns -= fit.hat.project(columns)
        inside = self.basis.T @ columns
        for rows in row_chunks(len(columns), sum(inside.shape)):
            columns[rows] -= self.basis[rows] @ inside
        beyond = np.diag(columns.T @ columns)
        left = beyond + squared_lengths(inside)
        left[left <= 1e-20 * lengths] = np.inf
        is_new = beyond > _ALIASED**2 * left
        added = column_space(columns if is_new.all() else columns[:, is_new])
        ends = np.cumsum([block.shape[1] for block in blocks])[:-1]
        coordinates = np.vstack([inside, added.T @ columns]) / np.sqrt(left)
        return added, dict(zip(products, np.split(coordinates, ends, axis=1), strict=True))


def _span(coordinates: Floats) -> Floats:
    """Return an orthonormal basis of the span of some coordinates of unit columns."""
    vectors, lengths, _ = np.linalg.svd(coordinates, full_matrices=False)
    return vectors[:, lengths > _ALIASED]


def added_directions(fit: Fit, columns: Floats) -> Floats:
    """Return an orthonormal basis of what `columns` add to a fit's whitened design."""
    whitened = fit.whitened(columns)
    left = fit.hat.residualise(whitened)
    return column_space(left[:, squared_lengths(left) > 1e-16 * squared_lengths(whitened)])


def design_effect_of(model: WorkingModel, other: WorkingModel) -> float:
    """Return the design effect of the difference between two models, which is taken as at least 1.

    It is estimated from the residuals of the first.
    """
    change = model.residuals - other.residuals
    return max(design_effect(model.fit, change[:, None], model.residuals), 1.0)


def robust_chi_square(smaller: WorkingModel, larger: WorkingModel) -> float:
    """Return the evidence for a better model, allowing for unequal variances and for dependence."""
    inflation = design_effect_of(larger, smaller)
    return chi_square(smaller.rss - larger.rss, smaller.rss, larger.df_resid, inflation)
