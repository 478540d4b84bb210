import numpy as np
import pytest

from statsmodels_gof._utils.linalg import orthonormalise_in_order, running_sums


@pytest.mark.parametrize("shape", [(5, 3), (1, 20_000), (3, 9000), (400, 50), (419, 50)])
def test_running_sums_are_numpys(rng, shape):
    columns = rng.standard_normal(shape)[::-1]
    given = columns.copy()
    np.testing.assert_allclose(running_sums(columns), np.cumsum(columns, axis=0), atol=1e-11)
    assert np.array_equal(columns, given)


def test_orthonormalising_in_order_is_qr_without_the_repeated_column(rng):
    columns = rng.standard_normal((30, 5)) * [1, 1e6, 1, 1e-6, 1]
    columns[:, 2] = columns[:, 0] - 1e-6 * columns[:, 1]
    gram = columns.T @ columns
    transform, kept = orthonormalise_in_order(gram, np.diag(gram))
    assert kept.tolist() == [0, 1, 3, 4]
    q, r = np.linalg.qr(columns[:, kept])
    np.testing.assert_allclose(columns @ transform.T, q * np.sign(np.diag(r)), atol=1e-10)


def test_columns_that_are_collinear_only_together_stay_orthonormal():
    # Each column keeps over 2% of its squared length, but the inverse doubles at every step.
    columns = np.eye(40) - np.triu(np.ones((40, 40)), 1)
    gram = columns.T @ columns / 3  # whole numbers would have no rounding error
    transform, kept = orthonormalise_in_order(gram, np.diag(gram), 1e-3)
    assert 10 < len(kept) < 40
    np.testing.assert_allclose(transform @ gram @ transform.T, np.eye(len(kept)), atol=1e-6)
