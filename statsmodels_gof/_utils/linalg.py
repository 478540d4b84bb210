"""Linear algebra: orthonormal bases, least squares, and sums within groups of rows."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from .types import Floats, Ints, Rows

# A direction with less than this share of its squared length left counts as gone.
VANISHED = 1e-8

_CHUNK_ELEMENTS = 2**18  # the number of array elements in one of the `row_chunks`


def row_chunks(n_rows: int, n_columns: int) -> Iterator[slice]:
    """Split rows into slices whose blocks stay in the processor's cache."""
    step = max(_CHUNK_ELEMENTS // max(n_columns, 1), 1024)
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def rows_of(values: Any, rows: Rows) -> Any:
    """Return `values[rows]`. For an array of positions, `take` is quicker."""
    return values[rows] if isinstance(rows, slice) else values.take(rows, axis=0)


def squared_lengths(columns: Floats) -> Floats:
    lengths: Floats = np.einsum("ij,ij->j", columns, columns)
    return lengths


def running_sums(columns: Floats) -> Floats:
    """Return the cumulative sums down some columns.

    NumPy adds one number at a time. Adding whole rows, within blocks and then across them, is
    several times quicker.
    """
    if columns.size < 2**14:
        return np.cumsum(columns, axis=0)
    sums, length = np.array(columns, order="C"), math.isqrt(len(columns))
    for row in range(1, length):
        within = sums[row::length]
        within += sums[row - 1 :: length][: len(within)]
    for start in range(length, len(sums), length):
        sums[start : start + length] += sums[start - 1]
    return sums


def in_precision_of(columns: Floats, matrix: Floats) -> Floats:
    """Return a matrix in single precision if some columns are, so that their product is too."""
    return matrix.astype(np.float32, copy=False) if columns.dtype == np.float32 else matrix


def as_dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def multiplied(blocks: Sequence[Floats]) -> Floats:
    """Return the row-wise Kronecker product: every product of one column from each block.

    The last block's column changes fastest.
    """
    columns, *others = blocks
    for block in others:
        columns = np.einsum("ij,ik->ijk", columns, block).reshape(len(block), -1)
    return columns


def has_constant(design: Floats) -> bool:
    """Tell whether some column is a nonzero constant."""
    first = design[0]
    candidates = np.flatnonzero((design[:64] == first).all(axis=0) & (first != 0))
    return any((design[:, j] == first[j]).all() for j in candidates)


def column_space(design: Floats, root_weights: Floats | None = None) -> Floats:
    """Return an orthonormal basis of the weighted design, whatever its rank and units."""
    if design.shape[1] == 0:
        return np.empty(design.shape)
    weights = np.ones(1) if root_weights is None else root_weights
    is_weighted = bool((weights != 1).any())
    if not is_weighted and (rotation := _rotation_if_well_conditioned(design)) is not None:
        return design @ rotation

    columns = np.array(design, order="C")
    if has_constant(design):
        # Centring keeps the span and rescues columns such as calendar years. Any central
        # value serves, and a median leaves a constant column exactly zero.
        centre = np.median(design[:: max(len(design) // 256, 1)], axis=0)
        columns -= centre
        columns[:, next(j for j in np.flatnonzero(centre) if not columns[:, j].any())] = 1.0
    if is_weighted:
        columns *= weights[:, None]
    if (rotation := _rotation_if_well_conditioned(columns)) is not None:
        for rows in row_chunks(*columns.shape):
            columns[rows] = columns[rows] @ rotation
        return columns
    columns /= np.maximum(np.sqrt(squared_lengths(columns)), 1e-300)
    left, singular, _ = linalg.svd(columns, full_matrices=False, check_finite=False)
    return np.ascontiguousarray(left[:, singular > 1e-11 * singular[0]])


def _rotation_if_well_conditioned(columns: Floats) -> Floats | None:
    """Return T such that `columns @ T` is orthonormal, or None if they are ill conditioned.

    Working from the Gram matrix is many times faster than decomposing the columns.
    """
    gram = columns.T @ columns
    lengths = np.sqrt(np.diag(gram))
    if not lengths.all():
        return None
    eigenvalues, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    if eigenvalues[0] < 1e-4 * eigenvalues[-1]:
        return None
    return vectors / np.sqrt(eigenvalues) / lengths[:, None]


def coefficients_of(columns: Floats, target: Floats) -> Floats:
    """Solve a least-squares problem, whatever the units of its columns."""
    lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    coefficients: Floats = np.linalg.lstsq(columns / lengths, target, rcond=1e-10)[0] / lengths
    return coefficients


class RowSpace:
    """The least-squares `coefficients` of some `targets` on a design that may be rank-deficient.

    They predict only those new rows that the design's row space `contains`. The fit `is_exact` if
    the design spans the targets.
    """

    def __init__(self, design: Floats, targets: Floats) -> None:
        width = design.shape[1]
        self._lengths = np.linalg.norm(design, axis=0)
        self._lengths[self._lengths == 0] = 1
        triangle = np.asarray(np.linalg.qr(np.hstack([design / self._lengths, targets]), mode="r"))
        left, sizes, right = np.linalg.svd(triangle[:, :width])
        rank = np.count_nonzero(sizes > 1e-10 * sizes.max(initial=0))
        inverse = right[:rank].T / sizes[:rank] @ left[:, :rank].T
        self.coefficients: Floats = inverse @ triangle[:, width:] / self._lengths[:, None]
        missed = squared_lengths(left[:, rank:].T @ triangle[:, width:])
        self.is_exact = bool((missed <= VANISHED * squared_lengths(targets)).all())
        self._null_space = right[rank:].T

    def undetermined(self, rows: Floats) -> Floats:
        """Return the coordinates of some new rows along the directions that the design lacks."""
        return rows / self._lengths @ self._null_space

    def contains(self, rows: Floats) -> np.ndarray:
        lengths = squared_lengths((rows / self._lengths).T)
        return squared_lengths(self.undetermined(rows).T) <= VANISHED * lengths


def orthonormalise_in_order(
    gram: Floats, lengths: Floats, vanished: float = VANISHED
) -> tuple[Floats, Ints]:
    """Run Gram-Schmidt on directions known by their Gram matrix, as a Cholesky factorisation.

    A direction is dropped unless more than the share `vanished` of its squared length, in
    `lengths`, remains. It is also dropped if the remainder is a difference of such large multiples
    of the directions that it would be mostly rounding error.

    Returns the matrix that maps scores on the directions to orthonormal scores, and the directions
    kept.
    """
    floors, rounding = vanished * lengths, min(vanished, VANISHED) * lengths
    with contextlib.suppress(np.linalg.LinAlgError):
        if len(gram) and (np.diag(factor := np.linalg.cholesky(gram)) ** 2 > floors).all():
            transform = np.asarray(np.linalg.inv(factor))
            if (transform**2 @ rounding < 1).all():
                return transform, np.arange(len(gram))
    factor, transform = np.zeros_like(gram), np.zeros_like(gram)
    for j in range(len(gram)):
        remainder = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        multiples = -factor[j, :j] @ transform[:j]
        multiples[j] = 1
        if remainder[0] > max(floors[j], multiples**2 @ rounding):
            factor[j:, j] = remainder / np.sqrt(remainder[0])
            transform[j] = multiples / np.sqrt(remainder[0])
    kept = np.flatnonzero(np.diag(factor))
    return transform[kept], kept


def orthonormal_within(
    codes: Ints, raw: Floats, earlier: Iterable[Floats]
) -> tuple[Floats, Floats]:
    """Make a function orthonormal to `earlier` ones within each group, by Gram-Schmidt.

    Returns that function, which is zero in a group where nothing is left of it, and its squared
    length in each group before it was normalised.
    """
    function = raw
    for other in earlier:
        function = function - other * np.bincount(codes, other * function)[codes]
    lengths = np.bincount(codes, function**2)
    lengths[lengths <= VANISHED * np.bincount(codes, raw**2)] = 0
    return function / np.sqrt(np.where(lengths, lengths, np.inf))[codes], lengths


def whitening(gram: Floats, lengths: Floats) -> Floats:
    """Return W such that W @ gram @ W.T is the identity, by an eigendecomposition.

    It maps scores on directions to orthonormal scores on their span, in no special order. A
    direction is dropped if it is negligible beside the squared `lengths`.
    """
    units = np.sqrt(np.where(lengths > 0, lengths, 1.0))
    eigenvalues, vectors = np.linalg.eigh(gram / np.outer(units, units))
    kept = eigenvalues > VANISHED
    transform: Floats = (vectors[:, kept] / np.sqrt(eigenvalues[kept])).T / units
    return transform


def sum_by(codes: Ints, n_codes: int, weights: Floats, columns: Floats) -> Floats:
    """Add up the weighted rows of `columns` that share a code."""
    return summing_matrix(codes, n_codes, weights) @ columns


def summing_matrix(codes: Ints, n_codes: int, weights: Floats) -> Any:
    """Return the sparse matrix that adds up the weighted rows that share a code."""
    starts = np.arange(len(codes) + 1, dtype=codes.dtype)
    return sparse.csc_array((weights, codes, starts), shape=(n_codes, len(codes)))


def are_whole(values: Floats) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=0, atol=1e-6))
