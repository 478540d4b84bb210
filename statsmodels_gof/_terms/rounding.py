"""Rounding a term's constants to ones that a person would write, at little loss of fit."""

from collections.abc import Iterator

import numpy as np

from statsmodels_gof._utils.types import Floats

from .nodes import NodeProjection

ROUNDING_LOSS = 1.5  # what a rounder constant may lose, as a chi-square


def roundest(value: float, unit: float) -> Iterator[float]:
    """Yield `value` rounded ever more finely, starting from several times `unit`."""
    first = int(np.floor(np.log10(unit))) + 1
    for power in range(first, first - 8, -1):
        for step in (10.0**power, 10.0**power / 2):
            yield float(f"{round(value / step) * step:.12g}") + 0.0


def rounded_within(value: float, slack: float) -> float:
    return next((r for r in roundest(value, 10 * slack) if abs(r - value) <= slack), value)


def place_of_step(projection: NodeProjection, node: float, curve: Floats, slack: float) -> float:
    """Find the jump among the rows near its node, at the roundest value that fits about as well."""
    values, nodes = projection.nodes.values, projection.nodes.places
    index = int(np.searchsorted(nodes, node))
    slope = (curve[index] - curve[0]) / (nodes[index] - nodes[0]) if index else 0.0
    jump = curve[index + 1] - curve[index] - slope * (nodes[index + 1] - nodes[index])
    low, high = nodes[max(index - 12, 0)], nodes[min(index + 13, len(nodes) - 1)]
    rows = np.flatnonzero((values >= low) & (values <= high))
    size = jump * projection.fit.root_weights[rows]
    fitted_share = np.interp(values[rows], nodes[index : index + 2], [0, 1])
    left = projection.fit.spec.whitener.undone(projection.residuals_after(curve))
    without = left[rows] + size * fitted_share
    return _best_cut(values[rows], size, without, projection.nodes.spread, slack)


def _best_cut(places: Floats, size: Floats, without: Floats, spread: float, slack: float) -> float:
    """Place a jump of known whitened `size`, given the residuals `without` it."""
    values, codes = np.unique(places, return_inverse=True)
    # What the fit loses if the rows up to each value are put below the step, not above it.
    losses = np.cumsum(np.bincount(codes, size * (2 * without - size)))[:-1]
    best = int(losses.argmin())
    for rounder in roundest((values[best] + values[best + 1]) / 2, spread):
        # Whole numbers step after 1898, not after 1898.5.
        place = values[best] if rounder == values[best + 1] else rounder
        gap = int(np.searchsorted(values, place, side="right")) - 1
        if 0 <= gap < len(losses) and losses[gap] <= losses[best] + slack:
            return float(place)
    return float(values[best])


def shifted(code: str, origin: float) -> str:
    """Write the difference of a variable from an origin, ready to be raised or multiplied."""
    return f"({code} - {origin:.12g})".replace(" - -", " + ") if origin else code
