"""What the conclusion of a lack-of-fit test names, and how it describes it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_gof import lack_of_fit
from statsmodels_gof._models.readers.registry import read_model
from statsmodels_gof._terms import scope
from statsmodels_gof._terms.nodes import NodeProjection, Nodes
from tests.helpers import quick


def conclusion(result, alpha=0.05):
    text = " ".join(str(result.summary(alpha)).split())
    return text[text.index("its mean is off along ") + 22 : text.index(", by about")]


@pytest.fixture
def correlated():
    rng = np.random.default_rng(1)
    x = 0.78 * rng.standard_normal((2500, 1)) + 0.63 * rng.standard_normal((2500, 4))
    return pd.DataFrame(x, columns=list("abcd")).assign(y=x.sum(axis=1) + rng.standard_normal(2500))


@pytest.mark.slow
def test_only_the_cause_is_named_by_any_method(correlated, method):
    data = correlated.assign(y=correlated.y + 0.5 * correlated.b**2)
    if method == "pure_error":
        data = data.round()
        data["y"] = data.b**2 + correlated.y - correlated[list("abcd")].sum(axis=1)
    result = quick("y ~ a + b + c + d", method, data=data)
    assert conclusion(result) == "b (curvature)"
    echoes = result.table.query("pvalue_adjusted <= 0.05").drop("b", errors="ignore")
    if method in ("omnibus", "adaptive_neyman", "inglot_ledwina"):  # which see the others too
        assert set(echoes.explained_by) == {"b"}
        assert result.details["ordering"] == "b"
        assert "via b" in str(result)
        assert "is explained by b" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("departure", "method", "expected"),
    [
        (lambda d: 0.3 * (d.a**2 + d.b**2), "omnibus", {"a (curvature)", "b (curvature)"}),
        (lambda d: 0.4 * d.a * d.c, "omnibus", {"interactions (a:c)"}),
        (lambda d: 0.4 * d.a * d.c, "inglot_ledwina", {"a:c (interaction)"}),
        (lambda d: 0.05 * (d.a + d.b + d.c + d.d) ** 2, "omnibus", {"fitted (curvature)"}),
        (lambda d: 0.4 * d.a**2 + (d.d > 0.3), "omnibus", {"a (curvature)", "d (step)"}),
    ],
)
def test_variables_products_and_the_link_are_told_apart(correlated, departure, method, expected):
    data = correlated.assign(y=correlated.y + departure(correlated))
    assert set(conclusion(quick("y ~ a + b + c + d", method, data=data)).split(" and ")) == expected


def test_a_strong_curve_in_a_glm_leaves_no_trace_on_other_variables(correlated, rng):
    counts = rng.poisson(
        np.exp(2 + 0.3 * correlated.a + 0.4 * correlated.c - 0.6 * correlated.b**2)
    )
    fit = smf.poisson("y ~ a + b + c + d", correlated.assign(y=counts)).fit(disp=0)
    assert conclusion(quick(fit, "omnibus")) == "b (curvature)"


@pytest.mark.parametrize(
    "bend",
    [
        lambda x: 3 * np.log(x),
        lambda x: np.exp(x.clip(0, 4)) + 50 * np.maximum(x - 4, 0),
        lambda x: x**2,
        lambda x: 12 * x / (0.5 + x),
        lambda x: 4 * np.maximum(x - 1.5, 0),
    ],
    ids=["log", "exp", "square", "saturation", "hinge"],
)
def test_any_smooth_bend_is_curvature(bend):
    labels = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.lognormal(0, 0.8, 150)
        data = {"x": x, "y": bend(x) + rng.standard_normal(150)}
        labels.append(quick("y ~ x", "omnibus", data=data).details["departure"])
    assert labels == ["curvature"] * 6


def test_omitted_variables_give_a_trend_or_a_difference(rng, method):
    data = pd.DataFrame({"x": rng.normal(size=1000), "w": rng.normal(size=1000).round(1)})
    data = data.assign(k=rng.integers(0, 2, 1000), g=rng.choice(list("abcd"), 1000))
    data["y"] = data.x + 0.6 * data.w + data.k + (data.g == "c") + rng.normal(size=1000)
    for name, label in (("w", "trend"), ("k", "difference"), ("g", "difference")):
        assert conclusion(quick("y ~ x", method, data=data, order_by=name)) == f"{name} ({label})"


def test_a_few_rows_are_called_outlying(rng):
    data = pd.DataFrame({"x": np.sort(rng.uniform(0, 10, 300))}, [f"r{i}" for i in range(300)])
    data["y"] = data.x + rng.standard_normal(300)
    coded = data.assign(x=data.x.mask(np.arange(300) % 60 == 9, 999))
    assert conclusion(quick("y ~ x", "omnibus", data=coded)) == "x (outlying rows)"

    data.loc[["r100", "r102"], "y"] += 15
    result = quick("y ~ x", "wavelet_threshold", data=data, calibration="parametric")
    assert conclusion(result) == "x (outlying rows)"
    assert result.notes[-1].endswith("labelled r102 and r100.")


def test_a_negligible_cause_goes_in_a_note(rng):
    x, z, noise = rng.uniform(-2, 2, (3, 100_000))
    data = {"x": x, "z": z, "y": x + x**2 + 0.03 * z**2 + noise}
    result = quick("y ~ x + z", "omnibus", data=data)
    assert conclusion(result) == "x (curvature)"
    assert "Smaller departures remain along 'z'." in result.notes


def test_nothing_is_searched_without_a_rejection(correlated, monkeypatch):
    monkeypatch.delattr(scope, "Search")
    assert lack_of_fit("y ~ a + b + c + d", data=correlated, n_resamples=99).pvalue > 0.1


@pytest.mark.parametrize("n", [200, 20_000])
def test_gains_on_the_nodes_are_those_of_least_squares(rng, n):
    x, z, weights = rng.lognormal(size=(3, n))
    y, design = np.log(x) + rng.standard_normal(n), sm.add_constant(np.column_stack([x, z]))
    small = sm.WLS(y, design, weights).fit()
    fit = read_model(small).fit
    nodes = Nodes(x)
    functions = [np.log, np.sqrt, np.sin]
    large = sm.WLS(y, np.column_stack([design, *(f(x) for f in functions)]), weights).fit()
    columns = [f(nodes.places)[:, None] for f in functions]
    expected = pytest.approx(small.ssr - large.ssr, rel=1e-8 if n == 200 else 1e-3)
    assert NodeProjection(nodes, fit).gains(columns)[0] == expected
    assert NodeProjection(nodes, fit).fitted(np.hstack(columns))[0] == expected
