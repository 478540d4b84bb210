"""Orthonormal transforms of any length. Coefficients run from coarse to fine, constant last."""

from functools import cache
from typing import Any

import numpy as np
import pywt
from scipy import fft

from .types import Floats

TRIGONOMETRIC = ("fourier", "cosine")


def fourier(sequence: Floats) -> Floats:
    """Return real Fourier coefficients: cosine, sine, cosine, ... by rising frequency.

    Rows are counted from one.
    """
    n = len(sequence)
    spectrum = fft.rfft(np.roll(sequence, 1, axis=0), axis=0, norm="ortho")
    pairs = (n - 1) // 2
    coefficients = np.empty_like(sequence)
    np.multiply(spectrum[1 : pairs + 1].real, 2**0.5, out=coefficients[: 2 * pairs : 2])
    np.multiply(spectrum[1 : pairs + 1].imag, -(2**0.5), out=coefficients[1 : 2 * pairs : 2])
    if n % 2 == 0:
        coefficients[-2] = spectrum[-1].real
    coefficients[-1] = spectrum[0].real
    return coefficients


def cosine(sequence: Floats) -> Floats:
    """Return the coefficients of the discrete cosine transform (DCT-II)."""
    return np.roll(fft.dct(sequence, axis=0, norm="ortho"), -1, axis=0)


def wavelet(sequence: Floats, name: str) -> Floats:
    """Return the periodised wavelet transform: details by level, then the scaling coefficient.

    The periodised step is orthonormal only at even length. At odd length, the last two values are
    first rotated into their sum and their difference, which joins that level's details.
    """
    coefficients = np.empty_like(sequence)
    smooth = np.array(sequence.T, order="C")  # PyWavelets wants writable, contiguous rows
    while (n := smooth.shape[1]) > 1:
        if n % 2:
            coefficients[n - 2] = (smooth[:, -2] - smooth[:, -1]) / np.sqrt(2)
            smooth[:, -2] = (smooth[:, -2] + smooth[:, -1]) / np.sqrt(2)
            smooth = smooth[:, :-1]
        smooth, details = pywt.dwt(smooth, name, mode="periodization", axis=1)
        coefficients[n // 2 - 1 : 2 * (n // 2) - 1] = details.T
    coefficients[-1] = smooth[:, 0]
    return coefficients


def level_ends(n: int) -> list[int]:
    """Count the details of `wavelet` up to and including each level."""
    return [(n >> shift) - 1 for shift in reversed(range(n.bit_length() - 1))]


def validate_wavelet(option: str, name: Any, also: str = "") -> str:
    """Return the name of an orthogonal wavelet, or raise. `also` words any other choices."""
    is_wavelet = isinstance(name, str) and name in pywt.wavelist(kind="discrete")
    # PyWavelets calls 'dmey' orthogonal, but its truncated filter is off by 1.5%.
    if is_wavelet and name != "dmey" and pywt.Wavelet(name).orthogonal:
        return str(name)
    raise ValueError(
        f"{option} must be {also}the name of an orthogonal PyWavelets wavelet, such as 'haar', "
        f"'db6', 'sym8' or 'coif2'; got {name!r}."
    )


def legendre(u: Floats, order: int) -> Floats:
    """Evaluate the orthonormal Legendre polynomials 1 to `order` on [0, 1], on a last axis."""
    values: Floats = np.polynomial.legendre.legvander(2 * u - 1, order)[..., 1:]
    values *= np.sqrt(2 * np.arange(1, order + 1) + 1)
    return values


def legendre_sums(u: Floats, order: int) -> Floats:
    """Return the sums of `legendre` over each row of `u`, with a row for each polynomial.

    They are combinations of the sums of the Chebyshev polynomials T_j. Only the lower half of those
    need be evaluated, since 2 T_j T_k = T_(j+k) + T_(j-k).
    """
    twice = 4 * u - 2
    lower, upper = np.ones_like(u), twice / 2
    sums = [lower.sum(axis=1), upper.sum(axis=1)]
    while len(sums) <= order:
        sums.append(2 * np.vecdot(upper, upper) - sums[0])
        if len(sums) <= order:
            lower, upper = upper, np.subtract(twice * upper, lower, out=lower)
            sums.append(2 * np.vecdot(lower, upper) - sums[1])
    return _from_chebyshev(order) @ np.array(sums[: order + 1])


@cache
def _from_chebyshev(order: int) -> Floats:
    """Return the Chebyshev coefficients of each of the `legendre` polynomials, one a row."""
    nodes = np.polynomial.chebyshev.chebpts1(order + 1)
    values = np.polynomial.chebyshev.chebvander(nodes, order)
    return np.linalg.solve(values, legendre((nodes + 1) / 2, order)).T


def cosines(u: Floats, order: int) -> Floats:
    """Evaluate the orthonormal cosines 1 to `order` on [0, 1], one a column."""
    values: Floats = np.sqrt(2) * np.cos(np.pi * np.outer(u, np.arange(1, order + 1)))
    return values
