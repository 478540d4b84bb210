"""Naming the shape of a fitted spline by its look, such as "curvature" or "S-shape"."""

import numpy as np
from scipy import optimize

from statsmodels_gof._utils.linalg import column_space, squared_lengths
from statsmodels_gof._utils.types import Floats

# A simpler description that explains this share of a curve is the one to give. A spline follows a
# bump or a wave less closely than a bend.
_LEAST_R2_OF_BENDS, _LEAST_R2_OF_OTHERS = 0.9, 0.75


def shape_of(x: Floats, curve: Floats, has_long_tail: bool) -> str:
    """Name a curve, given at evenly spaced quantiles `x`, by what a straight line leaves of it.

    One convex or concave bend is curvature, and two are an S. If x `has_long_tail`, any bend among
    the bulk of its values would pass for a bump.
    """
    x = (x - x.mean()) / x.std()
    line = column_space(np.vander(x, 2))

    def bent(functions: Floats) -> Floats:
        left = functions - line @ (line.T @ functions)
        return np.asarray(left / (np.sqrt(squared_lengths(left)) + 1e-9))

    (target,) = bent(curve[:, None] / (np.ptp(curve) or 1)).T
    places = np.unique(np.quantile(x, np.linspace(0.01, 0.99, 30)))
    hinges = bent(np.maximum(x[:, None] - places, 0))

    def share_of_bends(signs: Floats | int) -> float:
        misses = (optimize.nnls(hinges * signs * side, target, maxiter=1000)[1] for side in (1, -1))
        return float(1 - min(misses) ** 2)

    if share_of_bends(1) > _LEAST_R2_OF_BENDS:
        return "curvature"
    centres = np.quantile(x, np.linspace(0.15, 0.85, 29))
    bumps = [
        np.exp(-(((x[:, None] - centres) / width) ** 2)) for width in (0.1, 0.2, 0.3, 0.45, 0.6)
    ]
    angles = np.outer(x, np.arange(1.75, 8, 0.125)) * 2 * np.pi / np.ptp(places)
    shares = {
        "local bump": np.max((target @ bent(np.hstack(bumps))) ** 2),
        "oscillation": np.max(sum((target @ bent(wave(angles))) ** 2 for wave in (np.sin, np.cos))),
    }
    shares = {} if has_long_tail else shares
    turns = (np.where(places > place, 1, -1) for place in places[2:-2:2])
    if (s_shape := max(map(share_of_bends, turns), default=0)) > _LEAST_R2_OF_BENDS:
        shares["S-shape"] = s_shape
    likeliest = max(shares, key=shares.__getitem__, default="")
    return likeliest if shares.get(likeliest, 0) > _LEAST_R2_OF_OTHERS else "wiggle"
