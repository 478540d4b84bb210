import numpy as np
import pytest
from scipy import special

from statsmodels_gof._utils.transforms import legendre_sums


@pytest.mark.parametrize("order", [1, 2, 3, 12, 100])
def test_legendre_sums_are_those_of_scipys_polynomials(rng, order):
    u = rng.random((3, 500))
    degrees = np.arange(1, order + 1)[:, None, None]
    values = np.sqrt(2 * degrees + 1) * special.eval_legendre(degrees, 2 * u - 1)
    np.testing.assert_allclose(legendre_sums(u, order), values.sum(axis=2), atol=1e-8)
