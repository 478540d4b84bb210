import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

from statsmodels_gof import InfeasibleTestError
from statsmodels_gof._model.families import ResponseModel

from .helpers import assert_same, quick

F, LOG = sm.families, sm.families.links.Log()


@pytest.fixture
def data(rng):
    x, time = rng.integers(0, 25, 200) / 12, rng.uniform(1, 3, 200)
    trials = rng.integers(5, 12, 200)
    successes = rng.binomial(trials, 1 / (1 + np.exp(1 - x)))
    return pd.DataFrame(
        {
            "x": x,
            "time": time,
            "count": rng.poisson(time * np.exp(0.5 * x)),
            "event": 1.0 * (rng.logistic(size=200) < x - 1),
            "successes": successes,
            "failures": trials - successes,
        }
    )


def test_discrete_models_agree_with_glm(data, method):
    probit = F.Binomial(F.links.Probit())
    pairs = [
        (smf.logit("event ~ x", data), smf.glm("event ~ x", data, family=F.Binomial())),
        (smf.probit("event ~ x", data), smf.glm("event ~ x", data, family=probit)),
        (
            smf.poisson("count ~ x", data, exposure=data.time),
            smf.glm("count ~ x", data, family=F.Poisson(), offset=np.log(data.time)),
        ),
    ]
    for discrete, general in pairs:
        assert_same(
            quick(discrete.fit(disp=0), method), quick(general.fit(tol=1e-13), method), 1e-4
        )


def test_two_column_binomial_equals_weighted_proportions(data, method):
    trials = data.successes + data.failures
    columns = smf.glm("successes + failures ~ x", data, family=F.Binomial())
    shares = smf.glm(
        "p ~ x", data.assign(p=data.successes / trials), family=F.Binomial(), var_weights=trials
    )
    assert_same(quick(columns.fit(), method), quick(shares.fit(), method))


@pytest.mark.parametrize(("response", "family"), [("count", F.Poisson), ("event", F.Binomial)])
def test_frequency_weights_equal_repeated_rows(data, rng, method, response, family):
    counts = rng.integers(0, 4, 200)
    formula = f"{response} ~ np.sqrt(x)"
    weighted = smf.glm(formula, data, family=family(), freq_weights=counts).fit(tol=1e-13)
    repeated = smf.glm(formula, data.loc[data.index.repeat(counts)], family=family()).fit(tol=1e-13)
    assert_same(quick(weighted, method), quick(repeated, method), 1e-5)


def test_components_are_rao_scores(data):
    fit = smf.glm("count ~ x", data, family=F.Poisson(), exposure=data.time).fit()
    u = (stats.rankdata(data.x) - 0.5) / 200
    rao = fit.score_test(exog_extra=np.column_stack([u, u**2]))
    rao = np.ravel(getattr(rao, "statistic", None) or rao[0])[0]
    components = quick(fit, "inglot_ledwina").details["components"][:2]
    assert np.sum(np.square(components)) * fit.pearson_chi2 / fit.df_resid == pytest.approx(
        rao, rel=1e-5
    )


FAMILIES = [
    F.Gaussian(LOG),
    F.Poisson(),
    F.Gamma(LOG),
    F.InverseGaussian(LOG),
    F.NegativeBinomial(alpha=0.3),
    F.Tweedie(var_power=1.5),
    F.Binomial(),
]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: type(family).__name__)
def test_drawn_responses_have_the_stated_moments(rng, family):
    mean, weights = np.array([0.2, 0.7]), np.array([3.0, 3.0])
    model = ResponseModel(family, mean, weights, pearson=np.full(2, 1.2))
    draws = model.draw(200_000, rng)
    np.testing.assert_allclose(draws.mean(axis=1), mean, rtol=0.02)
    np.testing.assert_allclose(draws.var(axis=1), 1.44 * family.variance(mean) / 3, rtol=0.06)
    np.testing.assert_allclose(stats.skew(draws, axis=1), model.skewness(), rtol=0.15, atol=0.03)


@pytest.mark.parametrize("family", FAMILIES[:-1], ids=lambda family: type(family).__name__)
@pytest.mark.parametrize("calibration", ["auto", "parametric"])
def test_every_family_finds_a_wrong_mean_and_spares_a_right_one(rng, family, calibration):
    x = rng.uniform(-1, 1, 400)
    data = pd.DataFrame({"x": x, "y": 1 + rng.poisson(np.exp(1.5 + x**2) - 1)})
    wrong, right = (
        quick(smf.glm(formula, data, family=family).fit(), "omnibus", calibration=calibration)
        for formula in ("y ~ x", "y ~ x + I(x**2)")
    )
    assert wrong.pvalue == 0.01 < right.pvalue


def test_auto_draws_from_the_model_only_for_rare_events(data):
    binary = smf.logit("event ~ x", data).fit(disp=0)
    assert quick(binary).calibration == "parametric"
    assert quick(binary, groups=np.arange(200) // 5).calibration == "wild"
    assert quick(smf.poisson("count ~ x", data).fit(disp=0)).calibration == "wild"


@pytest.mark.filterwarnings("ignore")
def test_separated_and_unconverged_fits_are_refused(data):
    data = data.assign(split=1.0 * (data.x > 1), rare=data.index < 6)
    emptied = data.assign(event=data.event * ~data.rare, count=data["count"] * ~data.rare)
    separated = [
        smf.glm("split ~ x", data, family=F.Binomial()).fit(),
        smf.logit("split ~ x", data).fit(disp=0),
        smf.glm("event ~ x + rare", emptied, family=F.Binomial()).fit(),
        smf.probit("event ~ x + rare", emptied).fit(disp=0),
        smf.glm("count ~ x + rare", emptied, family=F.Poisson()).fit(),
    ]
    for fit in separated:
        with pytest.raises(InfeasibleTestError, match="separated"):
            quick(fit)
    unconverged = [
        smf.glm("count ~ x", data, family=F.Poisson()).fit(maxiter=1),
        smf.logit("event ~ x", data).fit(disp=0, maxiter=1),
    ]
    for fit in unconverged:
        with pytest.raises(InfeasibleTestError, match="not converged"):
            quick(fit)


def test_extreme_but_finite_probabilities_are_not_separation(rng):
    x = np.append(rng.standard_normal(300), [25, -60])
    fit = sm.Logit(rng.logistic(size=302) < 2 * x, sm.add_constant(x)).fit(disp=0)
    assert quick(fit, "omnibus").pvalue > 0.01


def test_features_that_cannot_be_honoured(data):
    fractional = smf.glm("count ~ x", data, family=F.Poisson(), freq_weights=data.time).fit()
    with pytest.raises(ValueError, match="whole numbers.*var_weights"):
        quick(fractional)
    fit = smf.glm("count ~ x + time", data, family=F.Poisson()).fit()
    with pytest.raises(ValueError, match="linear models"):
        quick(fit, partial=True)
    with pytest.raises(ValueError, match="smoother='spline'"):
        quick(fit, "zhu_ng", smooth="time", smoother="kernel")
