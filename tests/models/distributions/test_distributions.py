"""Each model's distribution, against statsmodels' and scipy's own."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, stats
from statsmodels.discrete import truncated_model

from scenarios import responses
from statsmodels_gof._assumptions.distribution.sample import sample_of
from statsmodels_gof._models.readers.registry import read_model

families, QUIET = sm.families, responses.QUIET


def counted(model, fitting=None, **options):
    def generate(rng):
        data = responses.counts(rng, 400, 3.0, frailty=0.5, zeros=0.2)
        return model(*data, **options).fit(**QUIET | (fitting or {}))

    return generate


def rates(rng):
    (x, means), exposure = responses.design(rng, 200), rng.uniform(1, 5, 200)
    family = families.NegativeBinomial(alpha=0.3)
    return sm.GLM(rng.poisson(means * exposure) / exposure, x, family, var_weights=exposure).fit()


COUNTS = {
    "Poisson": counted(sm.Poisson),
    "NB1": counted(sm.NegativeBinomial, loglike_method="nb1"),
    "geometric": counted(sm.NegativeBinomial, loglike_method="geometric"),
    "NB with p = 1.5": counted(sm.NegativeBinomialP, p=1.5),
    "generalised Poisson": counted(sm.GeneralizedPoisson),
    "ZIP": counted(sm.ZeroInflatedPoisson, inflation="probit"),
    "ZINB": counted(sm.ZeroInflatedNegativeBinomialP),
    "hurdle": counted(truncated_model.HurdleCountModel, dist="negbin"),
    "truncated": counted(truncated_model.TruncatedLFNegativeBinomialP, truncation=1),
    "ordinal": responses.ordinal,
    "binomial": responses.binomial,
}
OTHERS = {
    "gamma": responses.gamma,
    "inverse Gaussian": responses.inverse_gaussian,
    "Tweedie": responses.tweedie,
    "beta": responses.beta,
    "rates": rates,
}


def fitted(name, rng):
    with warnings.catch_warnings(action="ignore"):
        fit = (COUNTS | OTHERS)[name](rng)
    model = read_model(fit)
    return fit, sample_of(model, model.fit).likelihood


def ends(likelihood):
    return [end[:, 0] for end in likelihood.intervals(likelihood.response[:, None])]


@pytest.mark.parametrize("name", COUNTS)
def test_intervals_have_the_chances_that_statsmodels_gives(name, rng):
    fit, likelihood = fitted(name, rng)
    below, through = ends(likelihood)
    assert np.log(through - below).sum() == pytest.approx(fit.llf, rel=1e-5)
    lowest = likelihood.distribution.lowest or 0
    less = likelihood.intervals(np.maximum(likelihood.response - 1, lowest)[:, None])[1][:, 0]
    assert below == pytest.approx(less * (likelihood.response > lowest), abs=1e-9)


def test_continuous_laws_and_rates_agree_with_scipy(rng):
    fit, likelihood = fitted("gamma", rng)
    law = stats.gamma(1 / fit.scale, scale=fit.mu * fit.scale)
    assert ends(likelihood)[1] == pytest.approx(law.cdf(fit.model.endog))
    fit, likelihood = fitted("inverse Gaussian", rng)
    law = stats.invgauss(fit.mu * fit.scale, scale=1 / fit.scale)
    assert ends(likelihood)[1] == pytest.approx(law.cdf(fit.model.endog))
    fit, likelihood = fitted("beta", rng)
    assert ends(likelihood)[1] == pytest.approx(fit.get_distribution().cdf(fit.model.endog))
    fit, likelihood = fitted("rates", rng)
    exposure = fit.model.var_weights
    law = stats.nbinom(exposure / 0.3, 1 / (1 + 0.3 * fit.mu))
    assert ends(likelihood)[1] == pytest.approx(law.cdf(np.rint(fit.model.endog * exposure)))


def test_the_tweedie_cdf_integrates_the_density_of_statsmodels(rng):
    fit, likelihood = fitted("Tweedie", rng)
    row = int(np.argsort(fit.model.endog)[250])

    def density(y):
        logs = fit.family.loglike_obs(np.array([y]), fit.mu[[row]], scale=fit.scale)
        return np.exp(logs[0])

    expected = density(0.0) + integrate.quad(density, 0, fit.model.endog[row])[0]
    assert ends(likelihood)[1][row] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", COUNTS | OTHERS)
def test_draws_follow_the_intervals_and_scores_the_density(name, rng):
    _, likelihood = fitted(name, rng)
    family, theta, drawn = likelihood.distribution, likelihood.theta, likelihood.draw(50, rng)
    below, through = likelihood.intervals(drawn)
    uniforms = rng.uniform(below, through).ravel()
    assert stats.kstest(uniforms, "uniform", method="asymp").pvalue > 1e-3

    free = [j for j, parameter in enumerate(likelihood.parameters) if parameter.design is not None]
    for j, scores in zip(free, family.scores(drawn, theta, likelihood.parameters), strict=True):
        assert abs(scores.mean()) < 4 * scores.std() / np.sqrt(scores.size)
        moved = ([*theta[:j], theta[j] + step, *theta[j + 1 :]] for step in (1e-5, -1e-5))
        up, down = (family.log_density(drawn, each) for each in moved)
        assert scores == pytest.approx((up - down) / 2e-5, rel=1e-2, abs=1e-3)
