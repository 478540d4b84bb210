"""Refitted with no term added, a model of any class and options is the user's own."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg
from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP, ZeroInflatedPoisson
from statsmodels.discrete.truncated_model import HurdleCountModel, TruncatedLFPoisson
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.regression.mixed_linear_model import MixedLMParams
from statsmodels.tsa.api import ARDL, AutoReg

from statsmodels_gof import diagnose
from statsmodels_gof._models.readers.registry import read_model
from tests.helpers import quick

from .test_every_reader import MODELS, TIGHT, N, _data, _formula, fitted

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

F, STRUCTURES, NORMS = sm.families, sm.cov_struct, sm.robust.norms
W, UNIT, HALF = 1.0 + np.arange(N) % 3, _data().unit.to_numpy(), np.arange(N) % 2
HAC = {"cov_type": "HAC", "cov_kwds": {"maxlags": 24}}
CLUSTER = {"cov_type": "cluster", "cov_kwds": {"groups": UNIT}}
QUIET = {"disp": 0}


def gaps(d):
    return d.assign(z=d.z.where(d.t % 100 != 7))


def design(d):
    return sm.add_constant(d[["x", "z"]])


def arrays(model, response, fit=None, **options):
    """Fit on bare arrays, which have no names and no formula."""
    return lambda d: model(d[response].to_numpy(), design(d).to_numpy(), **options).fit(**fit or {})


def gee(structure, fit=None, response="y", **options):
    return _formula(
        sm.GEE, response, fit, groups="unit", cov_struct=lambda _: structure(), **options
    )


def gam(fit=None, **options):
    smoother = BSplines(_data()[["z"]], df=[6], degree=[3])
    make = _formula(GLMGam, "y", fit, smoother=smoother, alpha=[3.0], **options)
    return lambda d: make(d, "x")


def then_refitted(make):
    """A later fit of the same model overwrites the options that the model holds."""

    def both(d):
        result = make(d)
        result.model.fit()
        return result

    return both


def held_variance(d):
    return sm.MixedLM.from_formula("y ~ x + z", d, groups="unit").fit(
        free=MixedLMParams.from_components(np.ones(3), np.zeros((1, 1))),
        start_params=MixedLMParams.from_components(np.zeros(3), 0.1 * np.eye(1)),
    )


def resistant(d):
    """From least squares, these leverage points would lead the fit to another solution."""
    d = d.assign(z=d.z.where(d.t > 50, 9 + d.x / 10), y=(d.y + 3 * d.z).where(d.t > 50, -8))
    model = sm.RLM.from_formula("y ~ x + z", d, M=NORMS.TukeyBiweight())
    return model.fit(start_params=[0.7, 0.3, 2.7])


OPTIONS = {
    **{name: make for name, make in MODELS.items() if name not in ("curve", "predictions")},
    "OLS HC3": _formula(sm.OLS, "y", {"cov_type": "HC3", "use_t": True}),
    "OLS HAC": _formula(sm.OLS, "y", HAC | {"cov_kwds": {"maxlags": 5, "kernel": "uniform"}}),
    "OLS cluster": arrays(sm.OLS, "y", CLUSTER),
    "OLS fixed scale": arrays(sm.OLS, "y", {"cov_type": "fixed scale", "cov_kwds": {"scale": 2}}),
    "WLS zero weights": arrays(sm.WLS, "y", weights=W - 1),
    "GLS matrix": arrays(sm.GLS, "y", sigma=linalg.toeplitz(0.3 ** np.arange(N))),
    "GLSAR iterated": lambda d: sm.GLSAR(d.y, design(d), rho=2).iterative_fit(),
    "GLSAR cluster": arrays(sm.GLSAR, "y", CLUSTER | {"cov_kwds": {"groups": UNIT[1:]}}, rho=0.4),
    "MixedLM ML slope": _formula(sm.MixedLM, "y", {"reml": False}, groups="unit", re_formula="~x"),
    "MixedLM components": _formula(sm.MixedLM, "y", groups="unit", vc_formula={"g": "0 + g"}),
    "MixedLM free": held_variance,
    "AutoReg HC1": lambda d: AutoReg(d.y, 2, "ct", exog=d[["x"]]).fit(cov_type="HC1"),
    "AutoReg HAC": lambda d: AutoReg(d.y, [1, 3], seasonal=True, period=4).fit(**HAC),
    "ARDL HAC": lambda d: ARDL(d.y, 1, d[["x"]], 2).fit(
        cov_type="HAC", cov_kwds={"maxlags": 3, "kernel": "uniform", "use_correction": True}
    ),
    "RLM H2": _formula(sm.RLM, "y", {"cov": "H2", "scale_est": sm.robust.HuberScale()}),
    "RLM held scale": _formula(sm.RLM, "count", {"update_scale": False}),
    "RLM resistant start": resistant,
    "QuantReg iid": _formula(
        sm.QuantReg, "y", {"q": 0.8, "vcov": "iid", "kernel": "gau", "bandwidth": "chamberlain"}
    ),
    "QuantReg bofinger": arrays(sm.QuantReg, "y", {"kernel": "biw", "bandwidth": "bofinger"}),
    "GLM quasi": then_refitted(_formula(sm.GLM, "count", {"scale": "X2"}, family=F.Poisson())),
    "GLM deviance": _formula(sm.GLM, "share", {"scale": "dev"}, family=F.Gamma(F.links.Log())),
    "GLM known scale": then_refitted(_formula(sm.GLM, "y", {"scale": 2.0})),
    "GLM scaled": _formula(sm.GLM, "y", {"cov_type": "HC0", "cov_kwds": {"scaling_factor": 2.0}}),
    "GLM newton": _formula(
        sm.GLM, "count", {"method": "newton"}, family=F.NegativeBinomial(alpha=1)
    ),
    "GLM eim": _formula(
        sm.GLM, "count", {"method": "bfgs", "cov_type": "eim"}, family=F.NegativeBinomial(alpha=1)
    ),
    "GLM weights": arrays(sm.GLM, "count", CLUSTER, family=F.Poisson(), var_weights=W, exposure=W),
    "GLM frequencies": _formula(sm.GLM, "binary", family=F.Binomial(), freq_weights=W, offset=W),
    "GLMGam newton": gam({"method": "newton"}, var_weights=W),
    "GLMGam weights": gam({"weights": W}),
    "GEE scaled": gee(STRUCTURES.Exchangeable, {"scaling_factor": 1.5, "ddof_scale": 0}),
    "GEE naive": gee(
        STRUCTURES.Independence, {"cov_type": "naive", "scale": "X2"}, "count", family=F.Poisson()
    ),
    "GEE nested": gee(STRUCTURES.Nested, dep_data="0 + I(t % 2)"),
    "GEE equivalence": gee(lambda: STRUCTURES.Equivalence(labels=HALF, return_cov=True)),
    "GEE autoregressive": gee(lambda: STRUCTURES.Autoregressive(grid=True)),
    "Logit unused exposure": arrays(sm.Logit, "binary", QUIET | CLUSTER, exposure=W, offset=W),
    "Poisson exposure": _formula(sm.Poisson, "count", QUIET | {"cov_type": "HC0"}, exposure=W),
    "NegativeBinomial nb1": arrays(sm.NegativeBinomial, "count", TIGHT, loglike_method="nb1"),
    "ZeroInflatedPoisson probit": arrays(
        ZeroInflatedPoisson, "sparse", TIGHT, exog_infl=np.c_[W**0, W], inflation="probit"
    ),
    "ZeroInflated offset": _formula(ZeroInflatedNegativeBinomialP, "sparse", TIGHT, offset=W / 9),
    "Hurdle arrays": arrays(HurdleCountModel, "sparse", TIGHT),
    "Truncated at one": arrays(TruncatedLFPoisson, "count", TIGHT, truncation=1),
    "Beta unused offset": _formula(BetaModel, "share", TIGHT, offset=W),
    "Beta precision formula": _formula(BetaModel, "share", TIGHT, exog_precision_formula="~ z"),
    "Beta precision frame": lambda d: BetaModel(
        d.share, design(d), design(d)[["const", "z"]]
    ).fit(),
    "OrderedModel offset": lambda d: _formula(
        OrderedModel, "level", TIGHT, offset=W[d.t % 100 != 7] / 9
    )(gaps(d)),
    "OrderedModel dummies": lambda d: _formula(OrderedModel, "level", TIGHT, hasconst=False)(
        d, "0 + x + g"
    ),
    "MNLogit dropped rows": lambda d: sm.MNLogit(d.level, design(gaps(d)), missing="drop").fit(
        **QUIET
    ),
    "PHReg clusters": _formula(sm.PHReg, "age", {"groups": UNIT}, status="dead", strata=HALF),
    "PHReg entry": _formula(
        sm.PHReg, "age", status="dead", entry=lambda d: d.age / 9, offset=W / 9
    ),
}


def made(name):
    with warnings.catch_warnings(action="ignore"):
        return OPTIONS[name](_data().copy())


def state(value, depth=3):
    """Copy the arrays, numbers and text within an object."""
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return np.shape(value), np.asarray(value).astype(str).tobytes()
    if isinstance(value, dict):
        return {key: state(each, depth) for key, each in value.items() if key != "_cache"}
    if isinstance(value, list | tuple):
        return [state(each, depth) for each in value[:50]]
    if hasattr(value, "__dict__"):
        return state(vars(value), depth - 1) if depth and not inspect.isclass(value) else None
    return repr(value)


def assert_kept(before, after, path="model"):
    """statsmodels adds attributes when they are first used, and that changes nothing."""
    if not isinstance(before, dict):
        assert before == after, path
        return
    for key, value in before.items():
        assert_kept(value, after[key], f"{path}.{key}")


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIONS)
def test_a_refit_is_the_users_model_and_leaves_it_unchanged(name):
    given = made(name)
    params, errors = (np.ravel(each).copy() for each in (given.params, given.bse))
    before = state(given.model, 2)
    model = read_model(given)
    start = model.parts[0].predictor
    refits = [model.refitter.with_columns([], np.empty((model.largest_part.n_rows, 0)), start)]
    if model.formula_refitter is not None:
        refits.append(
            model.formula_refitter.with_formula(model.formula_refitter.formula.source, start)
        )
    for refit in refits:
        assert type(refit.model) is type(given.model)
        assert np.ravel(refit.params) == pytest.approx(params, rel=1e-3, abs=2e-3)
        known = np.isfinite(errors)  # a model with a parameter too many may have none
        assert np.ravel(refit.bse)[known] == pytest.approx(errors[known], rel=2e-3)
        assert list(refit.model.exog_names) == list(given.model.exog_names)
    assert not model.refitter.notes
    assert_kept(before, state(given.model, 2))
    assert np.array_equal(np.ravel(given.params), params)


def mend(model):
    return diagnose(model, n_resamples=99, checks=False, max_findings=1)


def test_an_option_that_cannot_be_recovered_gets_a_note():
    d, note = _data(), "statsmodels does not record every option"
    given = gee(STRUCTURES.Exchangeable, {"scaling_factor": 2.0})(d)
    assert note not in str(mend(given))
    given.model.fit()
    assert note in str(mend(given))


def test_a_redescending_fit_is_mended_from_its_own_solution():
    given = made("RLM resistant start")
    diagnosis = mend(given)
    assert given.model.fit().params["z"] < 0
    assert diagnosis.formula == "y ~ x + z + I(x**2)"
    assert diagnosis.results.params["z"] == pytest.approx(2.7, abs=0.2)


@pytest.mark.parametrize("model", [ZeroInflatedPoisson, HurdleCountModel])
def test_a_term_found_above_zero_has_its_values_on_the_zeros_too(model):
    d = _data()
    mended = mend(arrays(model, "sparse", TIGHT)(d)).results
    assert mended.model.exog[:, 3] == pytest.approx(d.x**2)
    assert "the square of x1" in mended.model.exog_names


def test_added_columns_are_named_in_a_model_with_more_parameters():
    d = _data()
    smoother = BSplines(d[["z"]], df=[4], degree=[3])
    model = GLMGam(d.y.to_numpy(), design(d).to_numpy()[:, :2], smoother=smoother, alpha=[3.0])
    assert mend(model.fit()).results.model.exog_names[:3] == ["const", "x1", "the square of x1"]


@pytest.mark.parametrize("name", ["Beta unused offset", "Logit unused exposure"])
def test_an_offset_that_the_class_ignores_is_ignored(name):
    given = made(name)
    unused = name.rpartition(" ")[2]
    result = quick(given)
    assert f"stores {unused}= but does not use it" in result.notes[0]
    setattr(given.model, unused, None)
    assert quick(given).statistic == result.statistic


def test_a_cox_fit_keeps_its_clusters_after_another_fit_of_its_model():
    given = made("PHReg clusters")
    if not hasattr(given, "groups"):
        pytest.skip("this release of statsmodels does not record them")
    given.model.fit()
    assert quick(given).details["n_clusters"] == 30


def test_a_penalty_does_not_make_outliers_of_ordinary_counts(rng):
    v = rng.uniform(0, 6, 300)
    d = pd.DataFrame({"v": v, "y": rng.poisson(np.exp(4 + np.sin(v)))})
    smoother = BSplines(d[["v"]], df=[10], degree=[3])
    model = GLMGam.from_formula("y ~ 1", d, smoother=smoother, alpha=1e4, family=F.Poisson())
    assert np.abs((fit := model.fit()).resid_pearson).max() > 5
    assert diagnose(fit, n_resamples=39).checks.pvalue["outliers"] > 0.01


def test_the_scale_of_a_gam_counts_as_estimated():
    assert read_model(fitted("GLMGam", _data())).likelihood_source._scale[1]
