import numpy as np
import pytest
from scipy import stats
from statsmodels.formula.api import ols, wls

from scenarios import papers, printed
from statsmodels_gof._methods.common.series import column_maxima
from statsmodels_gof._utils import transforms
from tests import literal
from tests.helpers import quick


def ordered_residuals(data):
    return literal.residuals_of(data.y.to_numpy(), data.x, data.z)[np.argsort(data.x.to_numpy())]


def statistic(data, method="adaptive_neyman", **options):
    return quick("y ~ x + z", method, data=data, order_by="x", **options).statistic


@pytest.mark.parametrize("n", [37, 64])
@pytest.mark.parametrize("basis", ["fourier", "cosine"])
def test_adaptive_neyman_and_kuchibhatla_hart_follow_the_paper(untied, n, basis):
    data = untied(n)
    e = ordered_residuals(data)
    star, variance = getattr(literal, basis)(e), literal.variance_2_10(e)
    assert statistic(data, basis=basis) == pytest.approx(literal.adaptive_neyman(star, variance))
    assert statistic(data, basis=basis, robust_variance=True) == pytest.approx(
        literal.adaptive_neyman(star, variance, literal.variance_2_11(e))
    )
    assert statistic(data, "kuchibhatla_hart", basis=basis) == pytest.approx(
        literal.kuchibhatla_hart(star, variance, p=3)
    )


@pytest.mark.parametrize("i_n", [0, 40])
def test_i_n_can_be_chosen(untied, i_n):
    data = untied()
    e = ordered_residuals(data)
    variance, of_squares = literal.variance_2_10(e, i_n), literal.variance_2_11(e, i_n)
    assert statistic(data, n_skipped=i_n, robust_variance=True) == pytest.approx(
        literal.adaptive_neyman(literal.fourier(e), variance, of_squares)
    )
    for method in ("kuchibhatla_hart", "wavelet_threshold"):
        result = quick("y ~ x + z", method, data=data, order_by="x", n_skipped=i_n)
        assert result.details["scale"] == pytest.approx(variance)


def test_an_i_n_that_cannot_be_used_is_refused(untied):
    with pytest.raises(ValueError, match="n_skipped must be an integer from 0 to 61"):
        statistic(untied(), n_skipped=62)
    with pytest.raises(ValueError, match="belongs to scale='fourier'"):
        statistic(untied(), n_skipped=8, scale="hall")


@pytest.mark.parametrize("options", [{}, {"n_intact": 0}, {"n_intact": 15}], ids=str)
@pytest.mark.parametrize("threshold", ["fixed", "adaptive"])
def test_wavelet_threshold_follows_the_paper(untied, threshold, options):
    data = untied(128)
    e, j_0 = ordered_residuals(data), options.get("n_intact", 3)
    variance = np.max(np.concatenate(literal.wavelet_levels(e, "db2")[0]) ** 2) / 12  # a_n falls
    expected = literal.hard_threshold(e, variance, "db2", threshold == "adaptive", j_0)
    options = options | {"scale": variance, "wavelet": "db2", "threshold": threshold}
    assert statistic(data, "wavelet_threshold", **options) == pytest.approx(expected)


def test_a_large_coefficient_lowers_the_adaptive_threshold(untied):
    data = untied(128).assign(y=lambda d: d.y + 50 * (d.x > 0))
    fixed, adaptive = (
        quick("y ~ x", "wavelet_threshold", data=data, threshold=rule).details["threshold"]
        for rule in ("fixed", "adaptive")
    )
    assert adaptive == pytest.approx(1)
    assert fixed > 1.8


@pytest.mark.parametrize("n", [2, 3, 7, 33, 100, 127])
@pytest.mark.parametrize("name", ["haar", "db6", "sym4"])
def test_wavelet_transform_is_orthonormal_at_any_length(n, name):
    matrix = transforms.wavelet(np.eye(n), name)
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(n), atol=1e-9)
    assert transforms.level_ends(n)[-1] == n - 1


def test_variance_estimators(untied):
    data = untied()
    e = ordered_residuals(data)
    haar = (e[::2] - e[1::2]) / np.sqrt(2)
    expected = {
        "fourier": literal.variance_2_10(e),
        "difference": np.sum(np.diff(e) ** 2) / (2 * 63),
        "rice": np.sum(np.diff(e) ** 2) / (2 * 63),
        "hall": np.sum((0.809017 * e[:-2] - 0.5 * e[1:-1] - 0.309017 * e[2:]) ** 2) / 62,
        "mad": (np.median(np.abs(haar)) / 0.6744898) ** 2,
        "spline": literal.spline_variance(*(data[name].to_numpy() for name in "yxz")),
        "residual": np.sum(e**2) / 61,
        1.7: 1.7,
    }
    for scale, variance in expected.items():
        result = quick("y ~ x + z", data=data, order_by="x", scale=scale)
        assert result.details["scale"] == pytest.approx(variance, rel=1e-5), scale
        assert result.statistic == pytest.approx(
            literal.adaptive_neyman(literal.fourier(e), variance), rel=1e-5
        )


@pytest.mark.parametrize("options", [{"partial": "x"}, {"partial": True, "order_by": "x"}])
def test_partially_linear_version_follows_section_2_4(untied, rng, options):
    data = untied().assign(w=rng.standard_normal(64))
    e = literal.partial_residuals(data.y.to_numpy(), data.x.to_numpy(), data[["z", "w"]].to_numpy())
    expected = literal.adaptive_neyman(literal.fourier(e), literal.variance_2_10(e))
    assert quick("y ~ x + z + w", data=data, **options).statistic == pytest.approx(expected)


def test_weighted_fit_is_tested_on_whitened_residuals(untied, rng):
    data, weights = untied(), rng.uniform(0.2, 5, 64)
    fit = wls("y ~ x + z", data, weights=weights).fit()
    e = np.asarray(fit.wresid)[np.argsort(data.x.to_numpy())]
    expected = literal.adaptive_neyman(literal.fourier(e), literal.variance_2_10(e))
    assert quick(fit, order_by="x").statistic == pytest.approx(expected)


def test_variation_and_pc_follow_section_2_2(untied):
    data = untied().assign(z=lambda d: d.z + d.x)
    fit = ols("y ~ x + z", data).fit()
    x = stats.zscore(data[["x", "z"]].to_numpy())
    variances, axes = np.linalg.eigh(np.cov(x.T))
    scores = x @ (axes * np.sign(axes[0]))
    for keyword, values in {"variation": scores**2 @ variances, "pc": scores[:, -1]}.items():
        assert quick(fit, order_by=keyword).statistic == pytest.approx(
            quick(fit, order_by=values).statistic
        )


@pytest.mark.parametrize("n", list(printed.FAN_HUANG_TABLE_1))
def test_table_1(n):
    draws = papers.white_noise_test(n, "adaptive_neyman", 49_999).null_distribution
    for alpha, point in printed.FAN_HUANG_TABLE_1[n].items():
        assert np.mean(draws > point) == pytest.approx(alpha, abs=3.5 * np.sqrt(alpha / len(draws)))


def test_asymptotic_pvalues_use_gumbel_and_bonferroni(untied):
    result = quick("y ~ x + z", data=untied(), calibration="asymptotic")
    raw = -np.expm1(-np.exp(-result.table.statistic))
    np.testing.assert_allclose(result.table.pvalue, raw)
    np.testing.assert_allclose(result.table.pvalue_adjusted, np.minimum(2 * raw, 1))
    assert result.pvalue == pytest.approx(2 * raw.min())
    assert result.critical_value(0.1) == pytest.approx(-np.log(-np.log(0.95)))


def test_kuchibhatla_hart_limit_has_the_order_selection_critical_value(untied):
    result = quick("y ~ x", "kuchibhatla_hart", data=untied(), calibration="asymptotic")
    assert result.critical_value(0.05) == pytest.approx(4.18, abs=0.005)


def test_orderings_are_calibrated_jointly(untied):
    data = untied().assign(twin=lambda d: 2 * d.z)
    single = quick("y ~ x + z", data=data, order_by="z")
    assert quick("y ~ x + z", data=data, order_by=["z", "twin"]).pvalue == single.pvalue
    table = quick("y ~ x + z", data=data).table
    assert table.pvalue["z"] == single.pvalue < table.pvalue_adjusted["z"]


def test_a_tie_for_the_largest_sum_goes_to_the_fewest_terms(rng):
    path = rng.integers(4, size=(6, 200)).astype(np.float32)
    largest, rows = column_maxima(path)
    assert np.array_equal(largest, path.max(axis=0))
    assert np.array_equal(rows, path.argmax(axis=0))
