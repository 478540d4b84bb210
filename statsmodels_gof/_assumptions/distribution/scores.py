"""The components of Neyman's smooth test, and their efficient form for estimated parameters.

A component is sqrt(n) times the mean of an orthonormal function of the uniform values.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from statsmodels_gof._utils import transforms
from statsmodels_gof._utils.linalg import orthonormalise_in_order, row_chunks, whitening
from statsmodels_gof._utils.types import Floats

from .nulls import FamilyNull, Null

# What the Hermite polynomials of degrees 1 to 4 measure.
MEANINGS = ("location", "spread", "skew", "tails")

_FAR_FROM_UNIT = 1.5  # five standard errors of a mean square over 200 draws

# Integrating over normal scores tames the tails of the score functions.
_Z = np.linspace(-6, 6, 4001)
_U, _ROOT = special.ndtr(_Z), np.exp(-(_Z**2) / 4)[:, None]
_ROOT /= np.linalg.norm(_ROOT)


def hermite(z: Floats) -> Floats:
    """Return the orthonormal polynomial that measures each of `MEANINGS`, one a column."""
    return np.polynomial.hermite_e.hermevander(z, 4)[:, 1:] / np.sqrt([1, 2, 6, 24])


_FEATURES = hermite(_Z) * _ROOT


def basis_functions(basis: str, u: Floats, order: int) -> Floats:
    """Evaluate the first `order` orthonormal functions on [0, 1] at `u`, one a column."""
    if basis == "fourier":
        return _fourier_sums(u[:, None], order).T
    return (transforms.legendre if basis == "legendre" else transforms.cosines)(u, order)


def standardised_sums(u: Floats, basis: str, order: int) -> Floats:
    """Return sqrt(n) times the mean of each function: a row per function, a column per sample."""
    sums: dict[str, Callable[[Floats, int], Floats]] = {
        "legendre": transforms.legendre_sums,
        "cosine": lambda part, d: np.sqrt(2) * _exponential_sums(np.pi * part, d).real,
        "fourier": _fourier_sums,
    }
    parts = [sums[basis](u[:, columns], order) for columns in row_chunks(u.shape[1], 4)]
    return np.sum(parts, axis=0) / np.sqrt(u.shape[1])


class EfficientScores:
    """The efficient score components of Inglot and Ledwina (2006), section 5.

    The basis functions are projected off the scores of the nuisance parameters, and orthonormalised
    in order. `meanings` names the feature of the distribution that each mostly measures; a positive
    component means more of it.

    The theory needs scores that sum to zero, which they do not under maximum spacing or at the edge
    of a shape's domain. The bias would drown every departure, so if refitted `pilot` samples show
    it, their mean and covariance standardise the components instead.
    """

    def __init__(
        self, null: Null, nuisance: tuple[str, ...], basis: str, order: int, pilot: Floats | None
    ) -> None:
        self._centre: Floats = np.zeros((order, 1))
        functions = basis_functions(basis, _U, order) * _ROOT
        self.transform: Floats = np.eye(order)
        if (span := _nuisance_span(null, nuisance)) is not None:
            functions -= span @ (span.T @ functions)
            self.transform, _ = orthonormalise_in_order(
                functions.T @ functions, np.ones(order), 1e-4
            )
        if pilot is not None:
            sums = standardised_sums(pilot, basis, order)
            if np.mean(self.components(sums) ** 2, axis=1).max() > _FAR_FROM_UNIT:
                self._centre = sums.mean(axis=1, keepdims=True)
                covariance = np.atleast_2d(np.cov(sums))
                self.transform, _ = orthonormalise_in_order(covariance, np.ones(order), 1e-6)
        self.meanings, signs = meanings_of(self.transform @ functions.T @ _FEATURES)
        self.transform *= signs[:, None]

    def components(self, sums: Floats) -> Floats:
        return self.transform @ (sums - self._centre)


def fitted_features(null: Null, nuisance: tuple[str, ...]) -> tuple[str, ...]:
    """Name the features that the estimated parameters mostly take care of."""
    if (span := _nuisance_span(null, nuisance)) is None:
        return ()
    shares = np.sum((span.T @ _FEATURES) ** 2, axis=0)
    return tuple(name for name, share in zip(MEANINGS, shares, strict=True) if share > 0.5)


def _nuisance_span(null: Null, nuisance: tuple[str, ...]) -> Floats | None:
    """Return an orthonormal basis of the nuisance parameters' scores on the quadrature grid."""
    if not (nuisance and isinstance(null, FamilyNull)):
        return None
    scores = null.scores(_U, nuisance) * _ROOT
    lengths = np.sum(scores**2, axis=0)
    # Centring leaves nothing of a parameter that only moves an end of the support.
    scores -= _ROOT @ (_ROOT.T @ scores)
    return scores @ whitening(scores.T @ scores, lengths).T


def meanings_of(correlations: Floats) -> tuple[list[str], Floats]:
    """Return the feature that each component measures, and the sign that makes it more of that.

    Match the leading components with the features that they correlate with most.
    """
    meanings, signs = [], np.ones(len(correlations))
    free = list(range(len(MEANINGS)))
    for index, row in enumerate(correlations):
        best = max(free, key=lambda feature: abs(row[feature]), default=None)
        if best is None or abs(row[best]) < 0.25:
            free.clear()
            meanings.append("finer detail")
        else:
            free.remove(best)
            meanings.append(MEANINGS[best])
            signs[index] = np.sign(row[best])
    return meanings, signs


def _fourier_sums(u: Floats, order: int) -> Floats:
    """Sum sqrt(2) cos(2 pi k u) and sqrt(2) sin(2 pi k u) over each sample, for k = 1, 2, ..."""
    sums = np.sqrt(2) * _exponential_sums(2 * np.pi * u, (order + 1) // 2)
    return np.stack([sums.real, sums.imag], axis=1).reshape(-1, len(u))[:order]


def _exponential_sums(angles: Floats, count: int) -> np.ndarray:
    """Sum exp(i k angle) for k = 1 to `count`, as products of few low and few high powers."""
    side = int(np.ceil(np.sqrt(count)))
    low = np.empty((side, *angles.shape), dtype=complex)
    high = np.empty_like(low)
    np.cos(angles, out=low[0].real)
    np.sin(angles, out=low[0].imag)
    high[0] = 1
    for k in range(1, side):
        np.multiply(low[k - 1], low[0], out=low[k])
    for k in range(1, side):
        np.multiply(high[k - 1], low[-1], out=high[k])
    sums = high.transpose(1, 0, 2) @ low.transpose(1, 2, 0)
    return sums.reshape(len(angles), -1).T[:count]
