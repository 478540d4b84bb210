import numpy as np
import pandas as pd
import pytest

from statsmodels_gof._methods import METHODS

from .helpers import quick


@pytest.fixture(params=list(METHODS))
def method(request):
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def frame(rng):
    """Ninety rows with ties and replicates, so that every method can run on `y ~ x + z`."""
    x, z = rng.integers(1, 16, 90).astype(float), rng.integers(0, 5, 90).astype(float)
    return pd.DataFrame(
        {
            "y": x + z + 0.015 * x**2 + rng.standard_normal(90),
            "x": x,
            "z": z,
            "g": rng.choice(list("abc"), 90),
            "other": rng.integers(0, 20, 90).astype(float),
        }
    )


@pytest.fixture
def untied(rng):
    """Return a maker of continuous data, with a mild curve in x."""

    def make(n=64):
        x, z = rng.uniform(-2, 2, (2, n))
        return pd.DataFrame({"x": x, "z": z, "y": x + z + 0.4 * x**2 + rng.standard_normal(n)})

    return make


@pytest.fixture
def result(frame, method):
    return quick("y ~ x + z", method, data=frame, calibration="wild", n_resamples=199)
