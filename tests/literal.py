"""Slow transcriptions of the papers' formulas, which share no code with the package."""

from math import cos, log, pi, sin, sqrt

import numpy as np
import pywt
from scipy import integrate, special


def residuals_of(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return y - design @ np.linalg.lstsq(design, y, rcond=None)[0]


# Fan and Huang


def fourier(e):
    n, out = len(e), []
    for j in range(1, (n - 1) // 2 + 1):
        for wave in (cos, sin):
            out.append(
                sqrt(2 / n) * sum(wave(2 * pi * i * j / n) * e[i - 1] for i in range(1, n + 1))
            )
    if n % 2 == 0:
        out.append(sum(cos(pi * i) * e[i - 1] for i in range(1, n + 1)) / sqrt(n))
    return np.array([*out, sum(e) / sqrt(n)])


def cosine(e):
    n = len(e)
    out = [
        sqrt(2 / n) * sum(cos(pi * j * (i - 0.5) / n) * e[i - 1] for i in range(1, n + 1))
        for j in range(1, n)
    ]
    return np.array([*out, sum(e) / sqrt(n)])


def wavelet_levels(e, name):
    """Details from coarse to fine, and the scaling coefficient, for a dyadic length."""
    smooth, levels = np.array(e), []
    while len(smooth) > 1:
        smooth, details = pywt.dwt(smooth, name, mode="periodization")
        levels.insert(0, details)
    return levels, smooth


def variance_2_10(e, i_n=None):
    high = fourier(e)[len(e) // 4 if i_n is None else i_n :]
    return np.mean(high**2) - np.mean(high) ** 2


def variance_2_11(e, i_n=None):
    high = fourier(e)[len(e) // 4 if i_n is None else i_n :]
    return np.mean(high**4) - np.mean(high**2) ** 2


def adaptive_neyman(star, variance, variance_of_square=None):
    n = len(star)
    spread = 2 * variance**2 if variance_of_square is None else variance_of_square
    best = max(sum(star[:m] ** 2 - variance) / sqrt(m * spread) for m in range(1, n + 1))
    shift = 2 * log(log(n)) + 0.5 * log(log(log(n))) - 0.5 * log(4 * pi)
    return sqrt(2 * log(log(n))) * best - shift


def kuchibhatla_hart(star, variance, p):
    return max(sum(star[:m] ** 2) / variance / m for m in range(1, len(star) - p + 1))


def hard_threshold(e, variance, name, data_driven, j_0=3):
    levels, scaling = wavelet_levels(e / sqrt(variance), name)
    w, n = np.concatenate([*levels, scaling]), len(e)
    a = log(n - j_0) ** -2
    if data_driven:
        a = min(4 * max(abs(w)) ** -4, a)
    delta = sqrt(2 * log(n * a))
    total = sum(w[:j_0] ** 2) + sum(v**2 for v in w[j_0:] if abs(v) > delta)
    mean = j_0 + sqrt(2 / pi) / a * delta * (1 + delta**-2)
    return (total - mean) / sqrt(2 * j_0 + sqrt(2 / pi) / a * delta**3 * (1 + 3 * delta**-2))


def partial_residuals(y, x1, x2):
    order = np.argsort(x1)
    y, x1, x2 = y[order], x1[order], x2[order]
    differences = np.column_stack([np.diff(x1), np.diff(x2, axis=0)])
    beta = np.linalg.lstsq(differences, np.diff(y), rcond=None)[0]
    return residuals_of(y - x2 @ beta[1:], x1)


def spline_variance(y, x, z):
    hinges = [np.maximum(v - np.percentile(v, 20 * j), 0) for v in (x, z) for j in (1, 2, 3, 4)]
    return sum(residuals_of(y, x, z, *hinges, x * z) ** 2) / (len(y) - 12)


# Inglot and Ledwina


def legendre(j, u):
    return sqrt(2 * j + 1) * special.eval_legendre(j, 2 * u - 1)


def data_driven(components, n, rule, c=2.4):
    close_to_null = max(abs(components)) <= sqrt(c * log(n))
    penalty = log(n) if rule == "bic" or (rule == "adaptive" and close_to_null) else 2
    sums = [sum(components[:k] ** 2) for k in range(1, len(components) + 1)]
    criteria = [total - penalty * k for k, total in enumerate(sums, start=1)]
    k = criteria.index(max(criteria))
    return sums[k], k + 1


def efficient_normal_sums(x, d):
    """W_k of section 5 for k = 1 to d, under a composite normal null."""

    def expect(f):
        return integrate.quad(lambda z: f(z) * np.exp(-z * z / 2) / sqrt(2 * pi), -9, 9, limit=200)[
            0
        ]

    u = special.ndtr((x - x.mean()) / x.std())
    v = np.array([np.mean(legendre(j, u)) for j in range(1, d + 1)])
    cross = np.array(
        [
            [
                expect(lambda z, j=j, s=s: legendre(j, special.ndtr(z)) * s(z))
                for j in range(1, d + 1)
            ]
            for s in (lambda z: z, lambda z: z * z - 1)
        ]
    )
    covariance = np.eye(d) - cross.T @ np.diag([1, 1 / 2]) @ cross
    return [len(x) * v[:k] @ np.linalg.solve(covariance[:k, :k], v[:k]) for k in range(1, d + 1)]


# Lee


def lee_blocks(e, basis):
    """Coefficients, grouped as the order selection adds them."""
    return list(cosine(e)[:-1, None]) if basis == "cosine" else wavelet_levels(e, basis)[0]


def lee_order(blocks, variance, penalty):
    criteria = [0.0]
    for block in blocks:
        criteria.append(criteria[-1] + sum(block**2) - penalty * len(block) * variance)
    return int(np.argmax(criteria))


def generalized_neyman(e, variance, basis, gamma_1=1, gamma_2=0.1):
    n, blocks = len(e), lee_blocks(e, basis)
    bic, aic = max(lee_order(blocks, variance, log(n)), 1), lee_order(blocks, variance, 2)
    total = 0
    for k, block in enumerate(blocks, start=1):
        threshold = 0 if k <= bic else sqrt((2 + (gamma_2 if k <= aic else gamma_1)) * log(n))
        total += sum(a**2 / variance for a in block if abs(a) / sqrt(variance) > threshold)
    return total


def entropy(e, basis):
    squares = np.concatenate(lee_blocks(e, basis)) ** 2
    return -sum(s * log(s) for s in squares / sum(squares))


# Zhu and Ng


def cramer_von_mises(marks, *coordinates):
    points, n = np.column_stack(coordinates), len(marks)
    process = [sum(marks[j] for j in range(n) if all(points[j] <= p)) / sqrt(n) for p in points]
    return np.mean(np.square(process))


def quartic_weights(t, h):
    """Row i holds the leave-one-out weights at t[i]."""
    u = (t[:, None] - t) / h
    k = 15 / 16 * (1 - u**2) ** 2 * (abs(u) <= 1) * (1 - np.eye(len(t)))
    return k / k.sum(axis=1, keepdims=True)


def kernel_estimates(y, x, t, h, w):
    smoother = quartic_weights(t, h)
    u, v = x - smoother @ x, y - smoother @ y
    beta = np.mean(u * v * w**2) / np.mean(u * u * w**2)
    return beta, v - beta * u, u


def symmetrization_terms(y, x, t, h, w):
    """J of (3.1), with a row for each observation and a column for each point."""
    _, e, u = kernel_estimates(y, x, t, h, w)
    s, smoother = np.mean(u * u * w**2), quartic_weights(t, h)
    columns = []
    for t0, x0 in zip(t, x, strict=True):
        below = (t <= t0) & (x <= x0)
        second = np.mean(u * w * below) / s * u * w
        columns.append(e * w * (below - second - smoother @ (x <= x0) * (t <= t0)))
    return np.column_stack(columns)


def centred_process(y, x, t, h, w):
    """The centred indicators, one point a column, and the matrix that turns y into residuals."""
    smoother, n = quartic_weights(t, h), len(y)
    u = x - smoother @ x
    centred = [
        w * ((x <= x0) - smoother @ (x <= x0)) * (t <= t0) for t0, x0 in zip(t, x, strict=True)
    ]
    projection = np.outer(u, u * w**2) / np.sum(u * u * w**2)
    return np.column_stack(centred), (np.eye(n) - projection) @ (np.eye(n) - smoother)


# Zhang and Cheng


def local_polynomial(x, y, h, degree):
    fitted = []
    for x0 in x:
        root = np.sqrt(0.75 * np.maximum(1 - ((x - x0) / h) ** 2, 0))
        design = np.vander((x - x0) / h, degree + 1, increasing=True)
        fitted.append(np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0][0])
    return np.array(fitted)


def log_ratio(x, e, h, degree):
    return len(x) / 2 * log(sum(e**2) / sum((e - local_polynomial(x, e, h, degree)) ** 2))


def standardised_glr(ratio, n, h, length, constants, roughness=1):
    r, c, at_zero = constants
    mean = r * c * length / h - r * at_zero**2 / (2 * n * h**2) * length**2
    return (r * ratio - mean) / sqrt(2 * r * c * length / h * roughness)


def glr_2_6(ratio, x, h, constants, variance):
    """For a uniform design, with the integrals by quadrature."""
    r, c, at_zero = constants
    first, second = (
        integrate.quad(lambda t, k=k: variance(t) ** k, min(x), max(x))[0] for k in (1, 2)
    )
    centre = r * c * first**2 / second / h
    centre -= r * at_zero**2 / (2 * len(x) * h**2) * first / second * first * np.ptp(x)
    top = r * first / second * np.mean(variance(x)) * ratio - centre
    return top / sqrt(2 * r * c * first**2 / second / h)
