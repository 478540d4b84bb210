"""The coordinates of some vectors in the orthonormal basis of a design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import external
from statsmodels_gof._utils.linalg import as_dense, squared_lengths
from statsmodels_gof._utils.types import Floats

from .absorbed import MOST_ELEMENTS


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The matrix AQ, where Q is the basis of a hat matrix H, and A has a row for each vector.

    Its columns are the `dense` ones, and then any for the `levels` of an absorbed factor. Those may
    be very many, and sparse.
    """

    dense: Floats
    levels: Any = None

    @classmethod
    def stacked(cls, parts: Sequence["Coordinates"]) -> "Coordinates":
        """Put together the vectors of several, whose levels must be sparse."""
        levels = [part.levels for part in parts if part.levels is not None]
        dense = np.vstack([part.dense for part in parts])
        return cls(dense, sparse.vstack(levels, "csr") if levels else None)

    def inner(self, other: "Coordinates") -> Floats:
        """Return AHB', where B holds the vectors of the `other`."""
        products = self.dense @ other.dense.T
        if self.levels is not None:
            products += as_dense(
                other.levels.astype(self.levels.dtype, copy=False) @ self.levels.T
            ).T
        return products

    def squared_lengths(self) -> Floats:
        """Return the diagonal of AHA'."""
        lengths, levels = squared_lengths(self.dense.T), self.levels
        if levels is None:
            return lengths
        if sparse.issparse(levels):
            return np.asarray(lengths + levels.power(2) @ np.ones(levels.shape[1]))
        return np.asarray(lengths + np.einsum("ij,ij->i", levels, levels, dtype=float))

    @cached_property
    def whole(self) -> Floats:
        """The matrix AQ itself."""
        if self.levels is None:
            return self.dense
        self._validate_size(self.levels.shape[1])
        return np.hstack([self.dense, as_dense(self.levels)])

    @cached_property
    def root(self) -> Floats:
        """A matrix F such that FF' = AHA', which does not grow with the number of levels."""
        if self.levels is None or self.levels.shape[1] <= len(self.dense):
            return self.whole
        self._validate_size(len(self.dense))
        factor, pivots, rank, _ = linalg.lapack.dpstrf(as_dense(self.levels @ self.levels.T))
        return np.hstack([self.dense, np.triu(factor)[:rank, np.argsort(pivots)].T])

    def _validate_size(self, width: int) -> None:
        if len(self.dense) * width > MOST_ELEMENTS:
            raise InfeasibleTestError(external.too_many_cells(len(self.dense)))
