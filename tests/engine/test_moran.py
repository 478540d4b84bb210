"""The warning about dependence that nobody declared."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from scenarios import dependence
from statsmodels_gof import diagnose, lack_of_fit_report
from tests.helpers import assert_same, quick

F = "y ~ x + z"


def _caution(model, **options):
    result = quick(model, "omnibus", **options)
    assert result.pvalue <= 0.1
    return next((note for note in result.notes if "look dependent" in note), "")


@pytest.fixture
def timed(rng):
    """A real curve in x, so that there is a rejection, and errors that depend in time."""
    d = pd.DataFrame({"x": rng.standard_normal(200), "z": rng.standard_normal(200)})
    return d.assign(y=dependence.mean(d, 1) + dependence.ar(rng, 200, 0.6))


def test_down_the_rows_and_the_pvalue_still_ignores_their_order(timed):
    shuffled = timed.sample(frac=1, random_state=0)
    assert "time='row'" in _caution(F, data=timed)
    assert _caution(F, data=shuffled) == ""
    assert_same(*(quick(F, "omnibus", data=d) for d in (timed, shuffled)))


@pytest.mark.parametrize("name", ["sold", "year", "index"])
def test_along_a_time_that_is_not_in_the_model(timed, name):
    timed[name] = np.arange(200) if name == "year" else pd.date_range("2020", periods=200)
    data = (timed.set_index(name) if name == "index" else timed).sample(frac=1, random_state=0)
    assert f"time={name!r}" in _caution(F, data=data)
    assert _caution(F, data=data, time=name) == ""


def test_an_id_column_is_named_and_then_accepted(panel):
    data = panel.assign(y=panel.y + panel.x**2).drop(columns="unit").sample(frac=1, random_state=0)
    assert "groups='firm'" in _caution(F, data=data)
    assert "share a value of z" in _caution(F, data=data.drop(columns="firm"))
    assert _caution(F, data=data, groups="firm") == ""


def test_units_that_driscoll_kraay_does_not_cover(panel):
    data = panel.assign(y=panel.y + 2 * panel.x**2).drop(columns="unit")
    fit = smf.ols(F, data).fit(
        cov_type="hac-groupsum", cov_kwds={"time": data.period.to_numpy(), "maxlags": 2}
    )
    assert "groups='firm'" in _caution(fit)


def test_it_stands_beside_the_conclusion_once(timed):
    fit = smf.ols(F, timed).fit()
    for result in (
        quick(fit, "omnibus"),
        lack_of_fit_report(fit, n_resamples=99),
        diagnose(fit, n_resamples=99),
    ):
        text = result.summary().as_text()
        assert text.count("look dependent") == 1
        assert text.index("is rejected") < text.index("Caution:") < text.index("Notes:")


def test_what_is_no_dependence(rng):
    d = pd.DataFrame({"x": rng.standard_normal(300), "z": rng.standard_normal(300)})
    d["age"] = rng.integers(20, 50, 300)
    d["y"] = dependence.mean(d, 1) + rng.standard_normal(300)
    assert _caution(F, data=d.sort_values("y")) == ""
    assert _caution(F, data=d.assign(y=d.y + 0.1 * d.age)) == ""  # an omitted variable
    assert _caution(F, data=d.assign(grade=(2 * d.y).round())) == ""
    assert _caution(smf.glm(F, d, freq_weights=rng.integers(1, 5, 300)).fit()) == ""
    assert _caution(F, data=d.assign(junk=[[]] * 300, date="soon", gaps=np.nan)) == ""


def test_a_fit_on_arrays(timed):
    fit = sm.OLS(timed.y.to_numpy(), sm.add_constant(timed[["x", "z"]].to_numpy())).fit()
    assert "time='row'" in _caution(fit)


def _dependence(data):
    return diagnose(F, data=data, n_resamples=99).checks.loc["dependence"]


@pytest.fixture
def plain(rng):
    d = pd.DataFrame({"x": rng.standard_normal(600), "z": rng.standard_normal(600)})
    return d.assign(y=d.x + d.z + (e := rng.standard_normal(600)), e=e)


@pytest.mark.parametrize("kind", ["count", "mostly zeros", "grade"])
def test_another_outcome_is_a_variable_and_not_a_label(plain, rng, kind):
    shift = plain.e + rng.normal(0, 0.5, 600)
    other = {
        "count": rng.poisson(6 * np.exp(0.7 * shift)),
        "mostly zeros": rng.integers(1, 20, 600) * (plain.e > 1),
        "grade": pd.cut(shift, [-9, -2, -1.5, -1, 0.5, 1, 1.5, 2, 2.5, 9]).astype(str),
    }[kind]
    check = _dependence(plain.drop(columns="e").assign(other=other))
    assert check.verdict != "fault"
    assert "vary with other, a variable that is not in the model" in check.finding


def test_a_few_numbers_are_labels_if_their_rows_stand_together(plain, rng):
    firm = np.arange(600) // 60
    data = plain.assign(firm=firm, y=plain.y + 2 * (-1) ** firm).drop(columns="e")
    assert "groups='firm'" in _dependence(data).remedy


def test_a_file_sorted_by_something_like_the_response_is_no_time_series(plain, rng):
    data = plain.iloc[np.argsort(plain.e + rng.normal(0, 0.5, 600))].drop(columns="e")
    check = _dependence(data)
    assert check.verdict == "ok"
    assert "drift one way down the rows" in check.finding
    runs = plain.assign(run=np.arange(600) % 5).sort_values(["run", "y"]).drop(columns="e")
    assert "time=" not in _dependence(runs).remedy


def test_a_random_walk_is_not_taken_for_a_drift(plain):
    assert "time='row'" in _dependence(plain.assign(y=plain.x + plain.e.cumsum())).remedy


def test_a_slight_correlation_that_lasts_long_is_a_fault(rng):
    d = pd.DataFrame(rng.standard_normal((10_000, 3)), columns=["x", "z", "y"])
    check = _dependence(d.assign(y=d.y + 0.25 * np.repeat(rng.standard_normal(50), 200)))
    assert check.verdict == "fault"
    assert "(correlation 0.0" in check.finding


def test_groups_with_their_own_effects_are_not_said_to_be_free_of_dependence(rng):
    data = pd.DataFrame({"firm": np.arange(300) // 10, "x": rng.normal(size=300)})
    data = data.assign(y=data.x + rng.normal(size=300), firm=data.firm.astype(str))
    without, with_effects = (
        diagnose(smf.ols(formula, data).fit(), n_resamples=99).checks["finding"]["dependence"]
        for formula in ("y ~ x", "y ~ x + firm")
    )
    assert "firm" in without
    assert "firm" not in with_effects
