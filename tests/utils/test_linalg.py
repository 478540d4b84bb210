import numpy as np
import pytest

from statsmodels_gof._utils.linalg import running_sums


@pytest.mark.parametrize("shape", [(5, 3), (1, 20_000), (3, 9000), (400, 50), (419, 50)])
def test_running_sums_are_numpys(rng, shape):
    columns = rng.standard_normal(shape)[::-1]
    given = columns.copy()
    np.testing.assert_allclose(running_sums(columns), np.cumsum(columns, axis=0), atol=1e-11)
    assert np.array_equal(columns, given)
