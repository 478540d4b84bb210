import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks import paper_designs, printed

from .. import literal
from ..helpers import quick

SHAPES = [("5.1", 3), ("5.2", 1), ("5.3", 7), ("5.1", 0)]


@pytest.fixture(params=SHAPES, ids=str)
def fit(request, rng):
    return paper_designs.lee(rng, request.param)


def run(fit, **options):
    return quick(fit, "lee", order_by="row", **{"scale": 1.2, **options})


@pytest.mark.parametrize("basis", ["cosine", "haar", "db6"])
def test_t_gn_and_t_wb_follow_the_paper(fit, basis):
    expected = literal.generalized_neyman(fit.resid, 1.2, basis)
    assert run(fit, basis=basis).statistic == pytest.approx(expected)


@pytest.mark.parametrize("library", ["best", ["sym4", "haar"]], ids=str)
def test_t_bb_uses_the_basis_of_lowest_entropy(fit, library):
    names = ["cosine", "haar", "db6"] if library == "best" else library
    best = min(names, key=lambda name: literal.entropy(fit.resid, name))
    result = run(fit, basis=library)
    assert result.details["basis"] == best
    assert result.statistic == pytest.approx(literal.generalized_neyman(fit.resid, 1.2, best))


def test_comparison_statistics_follow_the_paper(fit):
    blocks = literal.lee_blocks(fit.resid, "cosine")
    order = max(literal.lee_order(blocks, 1.2, 2), 1)
    assert run(fit, variant="T_KH").statistic == pytest.approx(
        np.sum(np.square(blocks[:order])) / 1.2
    )
    squares = np.concatenate(literal.lee_blocks(fit.resid, "db6")) ** 2 / 1.2
    kept = squares > 2 * np.log(128 / np.log(128) ** 2)
    assert run(fit, variant="T_H").statistic == pytest.approx(squares[kept].sum())


@pytest.mark.parametrize("name", list(printed.LEE_STANDARD_ERRORS))
def test_table_5_2(name):
    result = paper_designs.white_noise_test(
        128, "lee", 39_999, **paper_designs.LEE_STATISTICS[name]
    )
    points = printed.LEE_TABLE_5_2[name].items()
    for (alpha, point), error in zip(points, printed.LEE_STANDARD_ERRORS[name], strict=True):
        # The printed errors are for 10,000 draws, and ours add a quarter to the variance.
        assert result.critical_value(alpha) == pytest.approx(point, abs=3 * error * 1.25**0.5)


@pytest.mark.parametrize("row", [0, 50, 100])
def test_no_row_is_discarded_at_an_odd_length(rng, row):
    y = rng.standard_normal(101)
    y[row] += 12
    result = run(sm.OLS(y, np.ones(101)).fit(), basis="haar", scale=1, calibration="parametric")
    assert result.statistic > 80
