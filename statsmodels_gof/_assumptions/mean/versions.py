"""The model as it was given and as it was mended, evaluated at other values of the variables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.design_function import DesignFunction
from statsmodels_gof._models.factors import factor_of
from statsmodels_gof._models.hat_matrix import within_effects
from statsmodels_gof._models.mean_function import MeanFunction, Total
from statsmodels_gof._models.model import CanRefit
from statsmodels_gof._models.powers import has_more_values
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._terms.regressors import DESIGN, MULTIPLIERS
from statsmodels_gof._terms.working import WorkingModel
from statsmodels_gof._utils.linalg import RowSpace
from statsmodels_gof._utils.types import Floats, Ints

from .mender import Mended


@dataclass(frozen=True, eq=False)
class Version:
    """One of the two models. Its design is the first augmented columns times a `transform`."""

    mean: MeanFunction
    space: RowSpace
    transform: Floats

    def total(self, columns: Floats, rows: Ints, weights: Floats) -> Total:
        """Sum the fitted means of some rows, had they this augmented design."""
        design = columns[:, : len(self.transform)] @ self.transform
        return self.mean.total(design, rows, weights)

    def can_estimate(self, columns: Floats) -> bool:
        """Tell whether the data determine the means there, as they do not in an empty cell."""
        rows = columns[:, : len(self.transform)]
        return self.space.is_exact and bool(self.space.contains(rows).all())


class Versions:
    """A model before and after it was mended.

    Both designs are linear in one augmented design: the original columns, and then those of the new
    terms. So only the original formula is ever run again, and a model needs none.
    """

    def __init__(self, refitter: CanRefit, mended: Mended | None) -> None:
        self._refitter, self._mended = refitter, mended

    @property
    def working(self) -> WorkingModel | None:
        return None if self._mended is None else self._mended.working

    @cached_property
    def spec(self) -> Specification:
        """The original's specification. A number that it only cuts into classes is a factor."""
        spec = self._refitter.specification
        variables = (
            replace(v, column=None, categorical=True) if v.name in self.cut else v
            for v in spec.variables
        )
        return replace(spec, variables=tuple(variables))

    @cached_property
    def cut(self) -> set[str]:
        """Name the numbers that both models only cut into classes."""
        spec = self._refitter.specification
        return {v.name for v in spec.variables if _is_cut(spec, v)} - self._changed

    @cached_property
    def _changed(self) -> set[str]:
        terms = self.working.terms if self.working else ()
        return {name for term in terms for name in term.variables}

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The values of each variable. A factor has the codes that the new terms know it by."""
        spec, working, columns = self.spec, self.working, {}
        has_all_rows = working is not None and len(working.residuals) == len(spec.response)
        axes = working.regressors.axes if working and has_all_rows else {}
        for variable in spec.variables:
            column, own = variable.column, variable.own_columns
            if variable.name in self._changed and variable.name in axes:
                column = axes[variable.name].column
            elif column and column.is_date and len(own) == 1:  # in the units of `day.dt.year`
                column = Column(spec.design[:, own[0]])
            if column is None or column.nominal:
                factor = factor_of(spec, variable)
                codes = factor.codes.astype(float) if column is None else column.values
                firsts = np.unique(codes, return_index=True)[1]
                labels = np.array(factor.labels(spec))[factor.codes[firsts]].tolist()
                column = Column(codes, levels=tuple(labels), nominal=True)
            columns[variable.name] = column
        return columns

    @cached_property
    def weights(self) -> Floats:
        """The share of the observations that each row stands for."""
        counts = self._refitter.observations
        return counts / counts.sum()

    @cached_property
    def models(self) -> tuple[Version, ...]:
        """The original and any mended model, or neither if they cannot predict other rows."""
        results = [self._refitter.original, *([self._mended.results] if self._mended else [])]
        means = list(filter(None, map(self._refitter.mean_function, results)))
        blocks = (self.spec.design, self.augmented_design({}))
        spaces = [RowSpace(np.nan_to_num(b), m.design) for b, m in zip(blocks, means, strict=False)]
        known = spaces if self.spec.absorbed is None else map(self._beside_effects, blocks)
        return tuple(
            Version(m, k, s.coefficients) for m, k, s in zip(means, known, spaces, strict=False)
        )

    def _beside_effects(self, design: Floats) -> RowSpace:
        """Return the rows that can be predicted beside absorbed effects, at their average."""
        design = np.nan_to_num(design)
        within = within_effects(self.spec, design, np.ones(len(design)))
        return RowSpace(within + self.weights @ design, design[:, :0])

    @cached_property
    def fitted_means(self) -> Floats:
        """The original's fitted means, or the last of them if it has several for a row."""
        mean, rows = self.models[0].mean, np.arange(len(self.weights))
        return mean.predict(mean.params, mean.design, rows).reshape(len(rows), -1)[:, -1]

    def augmented_design(self, changes: Mapping[str, Floats], rows: Ints | None = None) -> Floats:
        """Return the augmented design of some rows, by default all, with some `changes`."""
        design, working = self._design(changes, rows), self.working
        if working is None:
            return design
        picked = slice(None) if rows is None else rows
        values = {name: column.values[picked] for name, column in self.columns.items()}
        for variable in self.spec.variables:
            if variable.is_combination and len(variable.own_columns) == 1:  # it follows its parts
                own = variable.own_columns[0]
                if np.array_equal(self.spec.design[picked, own], values[variable.name]):
                    values[variable.name] = design[:, own]
        values |= {**changes, DESIGN: design}
        regressors = working.regressors
        products = [
            product for product in working.coordinates if product not in regressors.replaceable
        ]
        if any(basis.variable == MULTIPLIERS for product in products for basis in product):
            held = {name: np.full(len(design), value) for name, value in regressors.held.items()}
            values[MULTIPLIERS] = self._design({**changes, **held}, rows)
        return np.hstack([design, *map(replace(regressors, values=values).columns, products)])

    @cached_property
    def _design(self) -> DesignFunction:
        return DesignFunction(self.spec, {name: c.values for name, c in self.columns.items()})


def _is_cut(spec: Specification, variable: Variable) -> bool:
    """Tell whether a number with several values enters only as indicators, as in `I(x > 5)`."""
    if variable.column is None or not has_more_values(variable.column.values, 2):
        return False
    own = spec.design[:, variable.own_columns]
    is_alone = variable.all_columns == variable.own_columns
    return bool(is_alone and own.size and ((own == 0) | (own == 1)).all())
