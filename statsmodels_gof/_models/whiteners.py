"""Whitening transforms, which remove a correlation that the model allowed for in its fit."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve_triangular

from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.linalg import as_dense, whitening
from statsmodels_gof._utils.types import Floats, Ints


class Whitener:
    """A square matrix L that leaves the model's errors uncorrelated. This one is the identity.

    `note` tells the user how the rows were weighted.
    """

    note: Message | None = None

    @property
    def is_identity(self) -> bool:
        return type(self) is Whitener

    def apply(self, columns: Floats) -> Floats:
        """Return L times a vector, or times some columns."""
        return columns

    def transposed(self, columns: Floats) -> Floats:
        """Return L' times some columns. This default is for a symmetric L."""
        return self.apply(columns)

    def undone(self, columns: Floats) -> Floats:
        """Return the inverse of L times some columns."""
        return columns

    def of_residuals(self, residuals: Floats) -> Floats:
        """Whiten residuals, after any correction for the estimates of nuisance parameters."""
        return self.apply(residuals)

    def between(self, first: Any, second: Any) -> Floats:
        """Return first' L second, for two sparse matrices."""
        return as_dense(first.T @ self.apply(second))

    def gram(self, columns: Any) -> Floats:
        """Return the inner products of some sparse columns, once they are whitened."""
        whitened = self.apply(columns)
        return as_dense(whitened.T @ whitened)


UNCORRELATED = Whitener()


class InverseRoot(Whitener):
    """The whitener R^(-1/2): the symmetric inverse square root of a correlation matrix R.

    Unlike a Cholesky factor, it does not depend on the order of the rows.
    """

    def __init__(self, inverse_root: Any, root: Any, note: Message) -> None:
        self._inverse_root, self._root, self.note = inverse_root, root, note

    @classmethod
    def of_covariance(cls, sigma: Floats, rows: Ints | None = None) -> Whitener:
        """Whiten the correlations of some rows of a covariance matrix, by default all.

        Its variances are left to the weights.
        """
        if rows is not None and np.ndim(sigma) == 2:
            sigma = sigma[np.ix_(rows, rows)]
        if np.ndim(sigma) < 2 or np.count_nonzero(sigma) == len(sigma):
            return UNCORRELATED
        sds = np.sqrt(np.diag(sigma))
        note = notes.weighted_by_sigma()
        return cls(*roots(sigma / np.outer(sds, sds)), note)

    @classmethod
    def of_blocks(cls, blocks: Iterable[tuple[Ints, Floats]], note: Message) -> "InverseRoot":
        """Whiten a block-diagonal correlation, given as (rows, matrices) for each size of block."""
        rows, both = zip(*((rows, roots(stack)) for rows, stack in blocks), strict=True)
        inverse_root, root = (_block_diagonal(rows, each) for each in zip(*both, strict=True))
        return cls(inverse_root, root, note)

    def apply(self, columns: Floats) -> Floats:
        return self._inverse_root @ columns

    def undone(self, columns: Floats) -> Floats:
        return self._root @ columns


class Filter(Whitener):
    """An autoregressive filter: a sparse lower-triangular L that gives a series' innovations."""

    def __init__(self, matrix: Any, note: Message) -> None:
        self._matrix, self.note = sparse.csr_array(matrix), note
        # The triangular solver of scipy 1.15 takes no other indices.
        self._matrix.indices, self._matrix.indptr = sparse.safely_cast_index_arrays(self._matrix)

    def apply(self, columns: Floats) -> Floats:
        return self._matrix @ columns

    def transposed(self, columns: Floats) -> Floats:
        return self._matrix.T @ columns

    def undone(self, columns: Floats) -> Floats:
        return spsolve_triangular(self._matrix, columns)


class RandomEffects(Whitener):
    """The whitener (I + ZZ')^(-1/2), for random effects with a sparse design Z.

    It uses the eigenvectors of Z'Z, so no group's own covariance matrix is ever formed.
    """

    def __init__(self, effects: Any, note: Message | None = None) -> None:
        self.note = note
        self._axes, variances = principal_axes(effects)
        self._variances = 1 + variances

    def apply(self, columns: Floats) -> Floats:
        return columns + self._axes @ self._change(columns, -0.5)

    def undone(self, columns: Floats) -> Floats:
        return columns + self._axes @ self._change(columns, 0.5)

    def between(self, first: Any, second: Any) -> Floats:
        return self._sandwich(first, second, -0.5)

    def gram(self, columns: Any) -> Floats:
        return self._sandwich(columns, columns, -1)

    def _change(self, columns: Any, power: float) -> Any:
        """Return the coordinates of ((I + ZZ')^power - I) times some columns, on the `_axes`."""
        return sparse.diags_array(self._variances**power - 1) @ (self._axes.T @ columns)

    def _sandwich(self, first: Any, second: Any, power: float) -> Floats:
        """Return first' (I + ZZ')^power second."""
        added = (first.T @ self._axes) @ self._change(second, power)
        return as_dense(first.T @ second) + as_dense(added)


class NuisanceParameters(RandomEffects):
    """A whitener for the estimation error of nuisance parameters, such as a dispersion.

    These move the residuals, but the rest of the likelihood has information on them too. Projecting
    such a parameter out would discard that information, and with it the power against any curve
    that looks like its effect. So it is treated as a random effect, whose variance is the inverse
    of that information.
    """

    def __init__(self, effects: Floats, shift: Floats | float = 0.0) -> None:
        variances, vectors = np.linalg.eigh(effects.T @ effects)
        kept = variances > 1e-10
        self._axes = effects @ (vectors[:, kept] / np.sqrt(variances[kept]))
        self._variances, self._shift = 1 + variances[kept], shift

    @classmethod
    def of(cls, residuals: Floats, slopes: Floats, scores: Floats) -> Whitener:
        """Build the whitener from the nuisance parameters' scores, and their effects on residuals.

        Each parameter has a column of the residuals' expected `slopes`, and of rows' `scores`. One
        whose score is the residuals' alone must be in the design, and is ignored here.
        """
        others = scores - slopes * residuals[:, None]
        unknown = others.T @ others
        whole = unknown + slopes.T @ slopes
        units = whitening(whole, np.diag(whole))
        shares, vectors = np.linalg.eigh(units @ unknown @ units.T)
        if not (kept := shares > 1e-6).any():
            return UNCORRELATED
        standardising = units.T @ vectors[:, kept] / np.sqrt(shares[kept])
        effects = slopes @ standardising
        return cls(effects, effects @ (others.sum(axis=0) @ standardising))

    def of_residuals(self, residuals: Floats) -> Floats:
        return self.apply(residuals - self._shift)


def principal_axes(columns: Any) -> tuple[Any, Floats]:
    """Return the left singular vectors of a sparse matrix, and its squared singular values.

    Columns that share no rows are decomposed apart, which keeps the vectors sparse.
    """
    gram = sparse.csr_array(columns.T @ columns)
    blocks = stacked_by_size(csgraph.connected_components(gram, directed=False)[1])
    variances, rotations = np.zeros(gram.shape[0]), []
    for block in blocks:
        across, down = np.broadcast_arrays(block[:, None, :], block[:, :, None])
        stack = np.asarray(gram[down.ravel(), across.ravel()]).reshape(down.shape)
        variances[block], vectors = np.linalg.eigh(stack)
        rotations.append(vectors)
    kept = np.flatnonzero(variances > 1e-12 * max(variances.max(), 1))
    units = sparse.diags_array(variances[kept] ** -0.5)
    axes = columns @ _block_diagonal(blocks, rotations)[:, kept] @ units
    return sparse.csr_array(axes), variances[kept]


def roots(matrices: Floats) -> tuple[Floats, Floats]:
    """Return the inverse square root and the square root of a symmetric matrix, or of a stack."""
    eigenvalues, vectors = np.linalg.eigh(matrices)
    root = np.sqrt(np.maximum(eigenvalues, 1e-12 * eigenvalues[..., -1:]))[..., None, :]
    return (vectors / root) @ vectors.mT, (vectors * root) @ vectors.mT


def stacked_by_size(labels: Ints) -> list[Ints]:
    """Return the positions of each label as a row, in one array for each size of group."""
    sizes = np.bincount(labels)[labels]
    order = np.lexsort([labels, sizes])
    distinct, starts = np.unique(sizes[order], return_index=True)
    parts = np.split(order, starts[1:])
    return [part.reshape(-1, size) for part, size in zip(parts, distinct, strict=True)]


def _block_diagonal(indices: Iterable[Ints], stacks: Iterable[Floats]) -> Any:
    """Assemble a sparse matrix from stacks of square blocks, and the indices of their rows."""
    entries = [
        [part.ravel() for part in np.broadcast_arrays(stack, rows[:, :, None], rows[:, None, :])]
        for rows, stack in zip(indices, stacks, strict=True)
    ]
    values, down, across = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csc_array((values, (down, across)))
