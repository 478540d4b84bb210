"""Dependence that a fit or an argument declares."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.tsa.api import ARDL, ARIMA, AutoReg

from scenarios import dependence, get
from statsmodels_gof import InfeasibleTestError, lack_of_fit, lack_of_fit_report, power_against
from statsmodels_gof._models.readers.registry import read_model
from tests.helpers import assert_same, quick

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

F = "y ~ x + z"
KINDS = {
    "HAC, AR(1) errors": "serial dependence",
    "HAC, 5,000 rows, AR 0.9": "serial dependence",
    "HAC, Poisson": "serial dependence",
    "HAC panel, 6 units": "within each of 6 groups",
    "Driscoll-Kraay": "within runs of 4 times",
    "time=, gaps": "along t",
    "GLSAR": "model's autoregression",
    "AutoReg": "given the past",
    "Two-way clusters": "two-way",
    "MixedLM, random slopes": "random effects",
    "GEE, binary AR": "working correlation",
}


def _hac(model, kind="HAC", **options):
    return model.fit(cov_type=kind, cov_kwds={"maxlags": 3, **options})


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_every_method_and_plot_runs_and_the_summary_says_what_was_allowed(name):
    import matplotlib.pyplot as plt

    # Twice the curve would make the autoregression explode.
    fit, options, _ = get("dependent", name).draw(0, wrong=1.1 if name == "AutoReg" else 2)
    report = lack_of_fit_report(fit, n_resamples=99, **options)
    assert set(report.skipped) <= {"pure_error"}
    assert KINDS[name] in " ".join(str(report.summary()).split())
    result = pickle.loads(pickle.dumps(report["omnibus"]))
    assert result.pvalue <= 0.05
    assert result.details["ordering"] in ("x", "y.L1")
    for kind in ("departure", "cusum", "components"):
        plt.close(result.plot(kind))


def test_hac_is_time_down_the_rows(series):
    expected = quick(_hac(smf.ols(F, series)), "omnibus")
    dated = series.assign(t=pd.date_range("2001", periods=120, freq="MS"))
    assert_same(expected, quick(F, "omnibus", data=series, time="row"))
    assert_same(expected, quick(F, "omnibus", data=dated.sample(frac=1, random_state=0), time="t"))
    assert_same(expected, quick(F, "omnibus", data=dated.set_index("t"), time="t"))
    assert_same(expected, quick(F, "omnibus", data=series, time=series.t.to_numpy()))
    assert expected.null_distribution.tolist() != quick(F, data=series).null_distribution.tolist()


def test_dropped_rows_are_gaps_in_time(series):
    series.loc[[20, 21, 60], "y"] = np.nan
    assert_same(quick(_hac(smf.ols(F, series))), quick(F, data=series.dropna(), time="t"))


@pytest.mark.parametrize("n_units", [5, 10, 20])
def test_panel_hac_is_time_within_groups(panel, n_units):
    panel = panel[panel.unit < n_units]
    expected = quick(F, data=panel, groups="firm", time="period")
    for labels in ({"groups": panel.unit}, {"time": panel.period}):
        assert_same(expected, quick(_hac(smf.ols(F, panel), "hac-panel", **labels)))
    assert ("n_clusters" in expected.details) == (n_units >= 15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"time": "period"}, {"groups": ["firm", "period"]}, {"groups": "third", "time": "period"}],
)
@pytest.mark.parametrize("copies", [1, 15])
def test_row_order_labels_and_units(panel, rng, method, options, copies):
    panel = pd.concat([panel] * copies, ignore_index=True)
    panel = panel.assign(
        x=panel.x.round(),
        z=panel.z.round(),
        third=panel.unit % 3,
        y=panel.y + rng.normal(size=len(panel)),
    )
    changed = panel.sample(frac=1, random_state=1)
    changed = changed.assign(
        y=3 * changed.y + 1, period=1990 + 5 * changed.period, third=-changed.third
    )
    assert_same(*(quick(F, method, data=d, **options) for d in (panel, changed)), rel=1e-5)


def test_two_way_clusters_from_the_fit_or_the_argument(panel):
    both = panel[["unit", "period"]]
    expected = quick(
        smf.ols(F, panel).fit(cov_type="cluster", cov_kwds={"groups": both.to_numpy()})
    )
    for groups in (["period", "firm"], both, both.to_numpy(), (panel.unit, "period")):
        assert_same(expected, quick(F, data=panel, groups=groups))
    assert (expected.details["n_clusters"], expected.details["n_crossing_clusters"]) == (20, 12)


def test_nested_clusters_are_the_outer_ones(panel):
    panel["pair"] = panel.unit // 2
    assert_same(*(quick(F, data=panel, groups=g) for g in (["unit", "pair"], "pair")))
    mixed = smf.mixedlm(F, panel, groups="firm").fit()
    assert quick(mixed, groups="pair").details["n_clusters"] == 10


def test_units_come_on_top_of_driscoll_kraay(panel):
    fit = _hac(smf.ols(F, panel), "hac-groupsum", time=panel.period.to_numpy())
    assert quick(fit, groups="firm").details["n_crossing_clusters"] == 12


def test_a_dummy_for_each_period_leaves_no_autoregression(panel):
    result = quick("y ~ x + C(period)", data=panel, time="period")
    assert result.details["ar_order"] == 0
    assert 0 < result.pvalue <= 1


def test_a_random_walk_gets_a_note(rng):
    walk = {"t": np.arange(150), "y": rng.standard_normal(150).cumsum()}
    curve = {"t": walk["t"], "y": (walk["t"] / 20) ** 2 + rng.standard_normal(150)}
    drifting, bent = (quick("y ~ t", "omnibus", data=d, time="t") for d in (walk, curve))
    assert any("so persistent" in note for note in drifting.notes)
    assert not any("so persistent" in note for note in bent.notes)
    assert bent.pvalue <= 0.05


MIXED = {
    "intercepts": {},
    "slopes": {"re_formula": "~x"},
    "components": {"re_formula": "1", "vc_formula": {"half": "0 + C(period > 5)"}},
    "components alone": {"vc_formula": {"half": "0 + C(period > 5)"}},
}


@pytest.mark.filterwarnings("ignore:Random effects covariance is singular")
@pytest.mark.parametrize("kind", MIXED)
def test_mixed_covariance_gives_the_models_own_estimates(panel, kind):
    result = smf.mixedlm(
        F, panel.sample(frac=1, random_state=0), groups="firm", **MIXED[kind]
    ).fit()
    fit = read_model(result).fit
    assert fit.predictor == pytest.approx(result.predict(), abs=1e-6)
    assert fit.rss / fit.df_resid == pytest.approx(result.scale, rel=1e-6)


def test_mixed_model_with_few_groups_relies_on_its_covariance(panel):
    result = quick(smf.mixedlm("y ~ x", panel[panel.unit < 5], groups="firm").fit())
    assert any("taken to be right" in note for note in result.notes)
    assert "n_clusters" not in result.details


STRUCTURES = {
    "Independence": {},
    "Exchangeable": {},
    "Autoregressive": {"grid": True},
    "Stationary": {"max_lag": 1, "grid": True},
    "Unstructured": {},
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_gee_solves_the_models_own_equations(rng, name):
    d = dependence.panel(rng, [4] * 80).assign(years=rng.uniform(1, 2, 320))
    d["y"] = rng.poisson(
        d.years * np.exp(dependence.mean(d, 0) + 0.3 * dependence.effects(rng, d.unit))
    )
    if name != "Unstructured":
        d.loc[[3, 50], "x"] = np.nan
    structure = getattr(sm.cov_struct, name)(**STRUCTURES[name])
    options = {
        "family": sm.families.Poisson(),
        "time": d.period.to_numpy(),
        "exposure": d.years.to_numpy(),
    }
    result = smf.gee(F, "unit", d, cov_struct=structure, **options).fit()
    assert np.exp(read_model(result).fit.predictor) == pytest.approx(result.fittedvalues, rel=1e-4)
    assert quick(result, order_by=d.years.to_numpy()).nobs == result.nobs


def test_gee_with_independence_is_a_clustered_glm(panel, rng):
    weights = rng.uniform(1, 3, 20)[panel.unit]
    gee = smf.gee(F, "firm", panel, weights=weights).fit()
    assert_same(quick(gee), quick(smf.glm(F, panel, var_weights=weights).fit(), groups="firm"))


def test_glsar_is_weighted_as_full_gls_is(series):
    sigma = 0.6 ** np.abs(np.subtract.outer(series.index, series.index))
    glsar, gls = smf.glsar(F, series, rho=[0.6]).fit(), smf.gls(F, series, sigma=sigma).fit()
    assert read_model(glsar).fit.predictor == pytest.approx(gls.fittedvalues)


def test_lag_models_are_least_squares_on_their_lags(series):
    lagged = series.assign(y1=series.y.shift(1), y2=series.y.shift(2), x1=series.x.shift(1))
    autoreg = AutoReg(series.y, 2, exog=series[["x"]])
    assert_same(quick(autoreg.fit(), "omnibus"), quick("y ~ y1 + y2 + x", "omnibus", data=lagged))
    ardl = ARDL(series.y, 1, series[["x"]], 1).fit(cov_type="HC1")
    options = {"order_by": series.z.to_numpy()}
    assert_same(quick(ardl, **options), quick("y ~ y1 + x + x1", data=lagged, **options))
    assert_same(quick(_hac(autoreg)), quick("y ~ y1 + y2 + x", data=lagged, time="row"))


def test_seasonal_dummies_are_one_variable(series):
    result = quick(AutoReg(series.y.to_numpy(), 1, seasonal=True, period=4).fit(), "omnibus")
    assert any("'season'" in note for note in result.notes)


def test_arima_is_pointed_to_time(series):
    with warnings.catch_warnings(action="ignore"):
        fit = ARIMA(series.y, series[["x"]], order=(1, 0, 0)).fit()
    with pytest.raises(TypeError, match="ARIMA.*time="):
        lack_of_fit(fit)


BAD = {
    "missing": (ValueError, lambda d: {"time": d.period.where(d.index > 0)}),
    "Unknown column 'perod'.*'period'": (ValueError, lambda d: {"time": "perod"}),
    "no order": (ValueError, lambda d: {"time": "firm"}),
    "time must be": (ValueError, lambda d: {"time": d[["period", "unit"]]}),
    "length 5": (ValueError, lambda d: {"time": np.arange(5)}),
    "Too few distinct times": (InfeasibleTestError, lambda d: {"time": d.period // 4}),
    "Too few clusters": (InfeasibleTestError, lambda d: {"groups": ["unit", d.period // 4]}),
    "two ways at most": (ValueError, lambda d: {"groups": ["unit", "period"], "time": "row"}),
    "or a pair": (ValueError, lambda d: {"groups": d[["unit", "period", "firm"]]}),
    "serially dependent rows": (ValueError, lambda d: {"time": "row", "calibration": "parametric"}),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_arguments(panel, message):
    error, options = BAD[message]
    with pytest.raises(error, match=message):
        quick(F, data=panel, **options(panel))


def test_penalised_or_constrained_fits_are_refused(panel):
    constrained = smf.gee(F, "unit", panel, constraint=(np.array([[0.0, 1, 0]]), np.ones(1))).fit()
    penalised = sm.MixedLM(
        *(panel[c].to_numpy() for c in ("y", ["x", "z"], "unit"))
    ).fit_regularized()
    for fit, reason in ((constrained, "constrained"), (penalised, "regularized")):
        with pytest.raises(TypeError, match=reason):
            quick(fit)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["HAC, AR(1) errors", "MixedLM", "GLSAR", "Two-way clusters"])
def test_power_against_keeps_the_dependence(name):
    fit, options, _ = get("dependent", name).draw(1)
    study = power_against(
        fit,
        lambda d: d.x**2,
        lambda model: quick(model, "omnibus").pvalue,
        amplitudes=[0, 1],
        n_replications=8,
        **options,
    )
    assert study.rejection_rate.tolist() == [pytest.approx(0, abs=0.25), 1]


@pytest.mark.filterwarnings("ignore")
def test_gee_with_long_autoregressive_groups_needs_no_matrix_for_each(rng, monkeypatch):
    unit = np.tile(np.arange(8), 50)
    design = sm.add_constant(rng.normal(size=400))
    y = design[:, 1] + rng.normal(size=400) + rng.normal(size=8)[unit]
    fit = sm.GEE(y, design, unit, cov_struct=sm.cov_struct.Autoregressive(grid=True)).fit()
    correlation = fit.cov_struct.covariance_matrix(np.zeros(50), 0)[0]
    monkeypatch.delattr(sm.cov_struct.Autoregressive, "covariance_matrix")
    whitening = read_model(fit).fit.spec.whitener.apply(np.eye(400))[np.ix_(unit == 3, unit == 3)]
    assert whitening @ correlation @ whitening.T == pytest.approx(np.eye(50), abs=1e-10)


@pytest.mark.filterwarnings("ignore")
def test_gee_whose_correlations_would_take_too_long_is_tested_without_them(rng, monkeypatch):
    d = dependence.panel(rng, [4] * 40)
    d["y"] = dependence.mean(d, 0) + dependence.effects(rng, d.unit) + rng.normal(size=160)
    structures = sm.cov_struct.Stationary(grid=True), sm.cov_struct.Independence()
    monkeypatch.setattr("statsmodels_gof._models.readers.glm.gee._MOST_OPERATIONS", 0)
    fits = (sm.GEE.from_formula("y ~ x", "unit", d, cov_struct=s).fit() for s in structures)
    assert_same(*map(quick, fits))
