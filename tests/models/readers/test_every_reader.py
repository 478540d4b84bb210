"""What must hold for every class of model: invariance, messy data, every method, and mending."""

import pickle
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from statsmodels.discrete import count_model, truncated_model
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.tsa.api import ARDL, AutoReg

from statsmodels_gof import (
    InfeasibleTestError,
    diagnose,
    from_curve_fit,
    from_predictions,
    lack_of_fit_report,
    power_against,
)
from statsmodels_gof._models.readers.registry import READERS
from tests.helpers import assert_same, quick

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

N = 360
TIGHT = {"disp": 0, "maxiter": 2000, "method": "bfgs", "gtol": 1e-7}


@cache
def _data():
    """A response of every kind, each of which has a curve in x."""
    rng = np.random.default_rng(5)
    d = pd.DataFrame({"x": rng.uniform(-2, 2, N).round(1), "z": rng.uniform(1, 3, N)})
    d = d.assign(g=rng.choice(list("abc"), N), unit=rng.integers(30, size=N), t=np.arange(N))
    eta = 0.3 * d.x - 0.3 * d.z + 0.2 * (d.g == "b") + 0.55 * d.x**2
    latent, death = 2 * eta + rng.logistic(size=N), rng.exponential(np.exp(-eta))
    counts = rng.poisson(np.exp(1 + eta) * rng.gamma(5, 0.2, N))
    return d.assign(
        y=eta + 0.5 * rng.standard_t(5, N),
        binary=1 * (latent > 0.5),
        level=np.digitize(latent, [-0.5, 1.5]),
        count=counts,
        sparse=counts * (rng.random(N) > 0.25),
        share=1 / (1 + np.exp(-eta + 0.5 * rng.standard_normal(N))),
        age=np.minimum(death, 2),
        dead=1 * (death < 2),
    )


@pytest.fixture
def data():
    return _data()


def _formula(model, response, fit=None, **options):
    def make(d, terms="x + np.log(z) + g"):
        given = {k: v(d) if callable(v) else v for k, v in options.items()}
        return model.from_formula(f"{response} ~ {terms}", data=d, **given).fit(**(fit or {}))

    return make


def _column(name):
    return lambda d: d[name].to_numpy()


def _curve(d):
    def curve(xz, a, b, c):
        return a + b * xz[0] + c * np.log(xz[1])

    kept = d.dropna()
    params = np.linalg.lstsq(
        np.c_[np.ones(len(kept)), kept.x, np.log(kept.z)], kept.y.to_numpy(float)
    )[0]
    return from_curve_fit(curve, (d.x, d.z), d.y, params, nan_policy="omit", data=d)


def _lags(model):
    def make(d):
        d = d.dropna().sort_values("t", ignore_index=True)
        return model(d.y, 1, exog=d[["x", "z"]].astype(float)).fit()

    return make


def _gam(d, terms="x + g"):
    d = d.dropna()
    smoother = BSplines(d[["z"]], df=[6], degree=[3])
    return GLMGam.from_formula(f"y ~ {terms}", d, smoother=smoother, alpha=1e-9).fit()


MODELS = {
    "OLS": _formula(sm.OLS, "y"),
    "WLS": _formula(sm.WLS, "y", weights=lambda d: 1.0 + d.t.to_numpy() % 2),
    "GLS": _formula(sm.GLS, "y"),
    "GLSAR": lambda d, **k: _formula(sm.GLSAR, "y", rho=[0.1])(d.dropna().sort_values("t"), **k),
    "MixedLM": _formula(sm.MixedLM, "y", groups="unit", missing="drop"),
    "AutoReg": _lags(AutoReg),
    "ARDL": _lags(ARDL),
    "RLM": _formula(sm.RLM, "y", {"conv": "coefs"}),
    "QuantReg": _formula(sm.QuantReg, "y", {"q": 0.3, "p_tol": 1e-11, "max_iter": 5000}),
    "GLM": _formula(sm.GLM, "count", family=sm.families.Poisson()),
    "GLMGam": _gam,
    "GEE": _formula(sm.GEE, "y", groups="unit", cov_struct=lambda _: sm.cov_struct.Exchangeable()),
    "Logit": _formula(sm.Logit, "binary", {"disp": 0}),
    "Probit": _formula(sm.Probit, "binary", {"disp": 0}),
    "Poisson": _formula(sm.Poisson, "count", {"disp": 0}),
    "NegativeBinomial": _formula(sm.NegativeBinomial, "count", TIGHT),
    "NegativeBinomialP": _formula(sm.NegativeBinomialP, "count", TIGHT, p=1),
    "GeneralizedPoisson": _formula(sm.GeneralizedPoisson, "count", TIGHT, p=2),
    **{
        name: _formula(getattr(count_model, name), "sparse", TIGHT)
        for name in READERS
        if name.startswith("ZeroInflated")
    },
    "HurdleCountModel": _formula(truncated_model.HurdleCountModel, "sparse", TIGHT, dist="negbin"),
    **{
        name: _formula(getattr(truncated_model, name), "count", TIGHT | {"gtol": 1e-5})
        for name in ("TruncatedLFPoisson", "TruncatedLFNegativeBinomialP")
    },
    # statsmodels' score for this model is right only at p=1.
    "TruncatedLFGeneralizedPoisson": _formula(
        truncated_model.TruncatedLFGeneralizedPoisson, "count", TIGHT, p=1
    ),
    "BetaModel": lambda d, **k: _formula(BetaModel, "share", TIGHT)(d.dropna(), **k),
    "OrderedModel": _formula(OrderedModel, "level", TIGHT, distr="logit"),
    "MNLogit": _formula(sm.MNLogit, "level", {"disp": 0}),
    "PHReg": _formula(sm.PHReg, "age", status=_column("dead"), ties="efron"),
    "curve": _curve,
    "predictions": lambda d: from_predictions(d.y, 0.3 * d.x - 0.3 * d.z + 0.8, d[["x", "z", "g"]]),
}
WITHOUT_FORMULA = ("AutoReg", "ARDL", "curve", "predictions")


@pytest.fixture(params=list(MODELS))
def name(request):
    return request.param


NOT_STRIPPED = (
    "curve",
    "predictions",
    "MixedLM",
    "PHReg",
    "GEE",
    "GLMGam",
)  # no working remove_data


def fitted(name, data, **options):
    with warnings.catch_warnings(action="ignore"):
        return _usual(name) if data is _data() and not options else MODELS[name](data, **options)


@cache
def _usual(name):
    return MODELS[name](_data())


def test_no_reader_is_left_out():
    assert set(READERS) <= set(MODELS)


@pytest.mark.slow
def test_row_order_labels_and_dtypes(data, name):
    changed = data.sample(frac=1, random_state=3).astype({"count": "int16", "level": "int8"})
    changed = changed.set_index([changed.g, changed.t], drop=False).rename_axis(["i", "j"])
    assert_same(*(quick(fitted(name, d), "omnibus") for d in (data, changed)), rel=2e-3)


@pytest.mark.slow
def test_units_of_a_variable(data, name):
    if name == "predictions":
        model = from_predictions(data.y, 0.3 * data.x - 0.3 * data.z + 0.8, {"x": 5 + 2 * data.x})
    else:
        model = fitted(name, data.assign(x=5 + 2 * data.x))
    order = "x.L0" if name == "ARDL" else "x"
    assert_same(*(quick(m, order_by=order) for m in (fitted(name, data), model)), rel=2e-3)


@pytest.mark.slow
def test_dropped_rows(data, name):
    gappy = data.assign(z=data.z.where(data.t % 40 != 7))
    options = {} if name in ("AutoReg", "ARDL") else {"order_by": "unit", "data": data}
    first, second = (quick(fitted(name, d), **options) for d in (gappy, gappy.dropna()))
    assert_same(first, second, rel=2e-3)


@pytest.mark.slow
def test_clusters_are_honoured(data, name):
    if name in (*WITHOUT_FORMULA[:2], "MixedLM", "GEE"):
        groups = np.arange(N) // 12 if name in WITHOUT_FORMULA else data.unit // 2
    else:
        groups = data.unit
    result = quick(fitted(name, data), groups=groups)
    assert result.details["n_clusters"] == np.unique(groups).size


@pytest.mark.slow
def test_every_method_finds_the_curve_and_nothing_is_changed(data, name):
    import matplotlib.pyplot as plt

    given = data.copy()
    model = fitted(name, given)
    arrays = [getattr(getattr(model, "model", None), key, None) for key in ("endog", "exog")]
    before = pickle.dumps((getattr(model, "params", None), arrays))
    report = pickle.loads(pickle.dumps(lack_of_fit_report(model, n_resamples=99)))
    assert pickle.dumps((getattr(model, "params", None), arrays)) == before
    assert given.equals(data)
    assert set(report.skipped) <= {"pure_error"}
    assert max(report[m].pvalue for m in ("omnibus", "adaptive_neyman", "inglot_ledwina")) <= 0.02
    assert report["omnibus"].details["ordering"].startswith("x")
    assert "(curvature)" in " ".join(str(report.summary()).split())
    plt.close(report.plot(max_panels=2))


@pytest.mark.slow
def test_mended_model_is_of_the_same_class(data, name):
    model = fitted(name, data.assign(z=data.z.where(data.t != 7)))
    if name == "predictions":
        with pytest.raises(TypeError, match="no model to mend"):
            diagnose(model)
        return
    diagnosis = diagnose(model, n_resamples=99, max_findings=1, progress=False)
    assert diagnosis.findings.variables[0] in [("x",), ("x.L0",)]
    assert type(diagnosis.results.model) is type(model.model)
    assert diagnosis.final.effect_size < diagnosis.initial.effect_size / 2
    assert "curvature" in str(pickle.loads(pickle.dumps(diagnosis)).summary())
    if name not in WITHOUT_FORMULA:
        terms = diagnosis.formula.partition("~")[2]
        expected = fitted(name, data.assign(z=data.z.where(data.t != 7)), terms=terms)
        mended = np.asarray(diagnosis.results.params)
        assert mended == pytest.approx(np.asarray(expected.params), rel=0.01, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MODELS if name != "predictions"])
def test_effects_and_held_out_deviance(data, name):
    model = fitted(name, data.assign(z=data.z.where(data.t != 7)))
    diagnosis = diagnose(model, n_resamples=99, checks=False, cv=2, progress=False)
    before, after, error = diagnosis.held_out
    assert before - after > 3 * error > 0
    assert diagnosis.findings.stability[0] == 1
    if name == "curve":
        assert diagnosis.impact.isna().all(axis=None)
        with pytest.raises(ValueError, match="nonlinear curve"):
            diagnosis.plot("effects")
        return
    assert np.isfinite(diagnosis.impact).all(axis=None)
    assert diagnosis.plot("effects", fig=Figure()).axes[0].get_xlabel().startswith("x")
    if name not in (*WITHOUT_FORMULA, "GLMGam", "OrderedModel", "PHReg"):
        rows = data[data.t != 7]
        rows = rows[rows["count"] > 0] if name.startswith("Truncated") else rows
        ours = diagnosis.impact[diagnosis.impact.index.str.match("x")]
        for side, results in (("before", model), ("after", diagnosis.results)):
            high, low = (_predicted(results, rows.assign(x=rows.x + h)) for h in (1e-5, -1e-5))
            np.testing.assert_allclose(ours[side], np.mean(high - low, axis=0) / 2e-5, atol=2e-4)


def _predicted(results, rows):
    is_inflated = hasattr(results.model, "exog_infl")
    others = {"exog_infl": np.ones((len(rows), 1))} if is_inflated else {}
    return np.asarray(results.predict(rows, **others))


NOT_SIMULATED = ("Zero", "Hurdle", "MNLogit", "PHReg", "GEE")


@pytest.mark.slow
def test_power_against_works_or_says_why_not(data, name):
    is_refused = name.startswith(NOT_SIMULATED)
    mended = {} if is_refused or name in WITHOUT_FORMULA else {"terms": "x + I(x**2) + g"}

    def study():
        return power_against(
            fitted(name, data, **mended),
            lambda d: np.cos(3 * d["x.L0" if name == "ARDL" else "x"]),
            lambda model: quick(model, "kuchibhatla_hart").pvalue,
            amplitudes=[0, 1.5],
            n_replications=5,
        )

    if is_refused:
        with pytest.raises(ValueError, match="Write a generator for power_study"):
            study()
    else:
        assert study().rejection_rate.tolist() == [pytest.approx(0, abs=0.4), 1]


@pytest.mark.parametrize("name", [n for n in MODELS if n not in NOT_STRIPPED])
def test_stripped_fit(data, name):
    model = fitted(name, data.copy())
    model.remove_data()
    with pytest.raises((ValueError, TypeError), match="remove_data|without data"):
        quick(model)


UNFINISHED = {
    "NegativeBinomial": (sm.NegativeBinomial, "count", {"maxiter": 2, "disp": 0}),
    "ZeroInflatedPoisson": (count_model.ZeroInflatedPoisson, "sparse", {"maxiter": 2, "disp": 0}),
    "Hurdle": (truncated_model.HurdleCountModel, "sparse", {"maxiter": 2, "disp": 0}),
    "Truncated": (truncated_model.TruncatedLFPoisson, "count", {"maxiter": 2, "disp": 0}),
    "BetaModel": (BetaModel, "share", {"maxiter": 1}),
    "OrderedModel": (OrderedModel, "level", {"maxiter": 5, "disp": 0}),
    "MNLogit": (sm.MNLogit, "level", {"maxiter": 1, "disp": 0}),
    "PHReg": (sm.PHReg, "age", {"maxiter": 1, "method": "nm"}),
    "QuantReg": (sm.QuantReg, "y", {"q": 0.9, "max_iter": 1}),
    "RLM": (sm.RLM, "count", {"maxiter": 2}),
}


@pytest.mark.parametrize("name", UNFINISHED)
def test_unconverged_fit(data, name):
    with warnings.catch_warnings(action="ignore"):
        model = _formula(*UNFINISHED[name])(data)
    with pytest.raises(InfeasibleTestError, match="not converged"):
        quick(model)


@pytest.mark.parametrize(
    ("failing", "terms"), [({"bfgs"}, "x + I(x**2)"), ({"bfgs", "nm"}, "x")], ids=["one", "all"]
)
def test_optimiser_that_overflows_in_a_refit(data, monkeypatch, failing, terms):
    model, fit = sm.Poisson.from_formula("count ~ x", data).fit(**TIGHT), sm.Poisson.fit

    def overflowing(self, method, **options):
        if method in failing:
            raise OverflowError
        return fit(self, method=method, **options)

    monkeypatch.setattr(sm.Poisson, "fit", overflowing)
    diagnosis = diagnose(model, n_resamples=99, max_findings=1, progress=False)
    assert diagnosis.initial.pvalue <= 0.05
    assert diagnosis.formula == f"count ~ {terms}"


def test_subclasses(data):
    class Plain(sm.NegativeBinomial):
        def describe(self):
            return "mine"

    class Tempered(sm.Poisson):
        def loglike(self, params):
            return super().loglike(params) / 2

    expected, own = (_formula(c, "count", TIGHT)(data) for c in (sm.NegativeBinomial, Plain))
    assert_same(quick(expected), quick(own))
    assert diagnose(own, n_resamples=99, progress=False).results.model.describe() == "mine"
    with pytest.raises(TypeError, match="Tempered: it overrides loglike"):
        quick(_formula(Tempered, "count", {"disp": 0})(data))
