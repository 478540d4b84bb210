"""How large a departure is."""

import numpy as np
import pytest

from ..helpers import quick


@pytest.mark.parametrize("size", [0, 0.05, 0.5])
def test_effect_size_recovers_the_departure(rng, size):
    x, z = rng.uniform(-1, 1, (2, 100_000))
    departure = np.cos(2 * np.pi * x) + np.cos(np.pi * z)  # mean square 1, and no linear part
    data = {"x": x, "z": z, "y": 7 * (x + z + size * departure + rng.standard_normal(100_000))}
    result = quick("y ~ x + z", "omnibus", data=data)
    assert result.effect_size == pytest.approx(size, abs=0.012)
    assert result.table.effect_size["x"] == pytest.approx(size / np.sqrt(2 + size**2), abs=0.012)
