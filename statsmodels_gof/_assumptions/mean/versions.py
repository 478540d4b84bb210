"""The model as it was given and as it was mended, evaluated at other values of the variables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.design_function import DesignFunction
from statsmodels_gof._models.factors import factor_of
from statsmodels_gof._models.mean_function import MeanFunction, Total
from statsmodels_gof._models.model import CanRefit
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._terms.regressors import DESIGN, PARTNERS
from statsmodels_gof._terms.working import WorkingModel
from statsmodels_gof._utils.linalg import RowSpace
from statsmodels_gof._utils.types import Floats, Ints

from .mender import Mended


@dataclass(frozen=True, eq=False)
class Version:
    """One of the two models. Its design is some of the first joint columns times a `transform`."""

    mean: MeanFunction
    space: RowSpace
    transform: Floats

    def total(self, columns: Floats, rows: Ints, weights: Floats) -> Total:
        """Sum the fitted means of some rows, had they these joint columns."""
        design = columns[:, : len(self.transform)] @ self.transform
        return self.mean.total(design, rows, weights)

    def can_estimate(self, columns: Floats) -> bool:
        """Tell whether the data determine the means there, as they do not in an empty cell."""
        return bool(self.space.contains(columns[:, : len(self.transform)]).all())


class Versions:
    """A model before and after it was mended.

    Both designs are linear in the same joint columns: the original design, and beside it those of
    the new terms. So only the original formula is ever run again, and a model needs none.
    """

    def __init__(self, refitter: CanRefit, mended: Mended | None) -> None:
        self._refitter, self._mended = refitter, mended

    @property
    def working(self) -> WorkingModel | None:
        return None if self._mended is None else self._mended.working

    @cached_property
    def spec(self) -> Specification:
        return self._refitter.specification

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The values of each variable. A factor has the codes that the new terms know it by."""
        spec, working, columns = self.spec, self.working, {}
        has_all_rows = working is not None and len(working.residuals) == len(spec.response)
        axes = working.regressors.axes if working and has_all_rows else {}
        for variable in spec.variables:
            column = axes[variable.name].column if variable.name in axes else variable.column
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
        """The share of the population that each row stands for. A precision is no such weight."""
        spec = self.spec
        weights = spec.weights if spec.has_sampling_weights else np.ones(len(spec.response))
        weights = weights if spec.repeats is None else weights * spec.repeats
        return weights / weights.sum()

    @cached_property
    def each(self) -> tuple[Version, ...]:
        """The original and any mended model, or neither if they cannot predict other rows."""
        results = [self._refitter.original, *([self._mended.results] if self._mended else [])]
        means = list(filter(None, map(self._refitter.mean_function, results)))
        blocks = (self.spec.design, self.joint_columns({}))
        spaces = [RowSpace(np.nan_to_num(b), m.design) for b, m in zip(blocks, means, strict=False)]
        return tuple(Version(m, s, s.coefficients) for m, s in zip(means, spaces, strict=True))

    @cached_property
    def fitted_means(self) -> Floats:
        """The original's fitted means, or the last of them if it has several for a row."""
        mean, rows = self.each[0].mean, np.arange(len(self.weights))
        return mean.predict(mean.params, mean.design, rows).reshape(len(rows), -1)[:, -1]

    def joint_columns(self, changes: Mapping[str, Floats], rows: Ints | None = None) -> Floats:
        """Return the joint columns of some rows, by default all, with changes to some variables."""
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
        products = [product for product in working.coordinates if product not in regressors.own]
        if any(basis.variable == PARTNERS for product in products for basis in product):
            held = {name: np.full(len(design), value) for name, value in regressors.held.items()}
            values[PARTNERS] = self._design({**changes, **held}, rows)
        return np.hstack([design, *map(replace(regressors, values=values).columns, products)])

    @cached_property
    def _design(self) -> DesignFunction:
        return DesignFunction(self.spec, {name: c.values for name, c in self.columns.items()})
