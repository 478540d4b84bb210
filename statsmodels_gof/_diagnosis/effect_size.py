"""How large a departure is."""

from collections.abc import Sequence

import numpy as np

from .._fit.fit import Fit
from .._linalg import row_chunks, whitening
from .._types import Floats
from .profile import Profile


def effect_size(fit: Fit, parts: Sequence[Profile]) -> float:
    """Return the root-mean-square of the departures together, over the noise that remains."""
    parts = [part for part in parts if part.energy > 0]
    if not parts:
        return 0.0
    energies = np.array([part.energy for part in parts])
    signal = max(part.energy - part.noise for part in parts)
    if len(parts) > 1:
        # Orderings overlap, so their departures are fitted jointly, not added up.
        scores = whitening(_gram(fit, parts), energies) @ energies
        signal = max(signal, float(scores @ scores) - sum(part.noise for part in parts))
    return relative_size(fit, signal)


def relative_size(fit: Fit, signal: float) -> float:
    """Express a departure's sum of squares in residual standard deviations."""
    signal = max(signal, 0.0)
    variance = max(fit.total - signal, 1e-12 * fit.total) / fit.df_resid
    return float(np.sqrt(signal / fit.nobs / variance))


def _gram(fit: Fit, parts: Sequence[Profile]) -> Floats:
    functions = [part.direction / part.cells.root_information for part in parts]
    explained = np.array([part.direction @ part.cells.design for part in parts])
    gram: Floats = -explained @ explained.T
    for rows in row_chunks(fit.n_rows, len(parts)):
        terms = np.array(
            [f[part.cells.codes[rows]] for f, part in zip(functions, parts, strict=True)]
        )
        terms *= fit.root_weights[rows]
        gram += terms @ terms.T
    return gram
