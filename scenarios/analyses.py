"""An analysis of each class of model, which is right or has one fault, and can be fitted again.

Every response is a quantile of its distribution, taken at a normal score. A fault changes the
scores, or the linear predictor, and so means much the same in every class.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, signal, special, stats
from statsmodels.discrete import truncated_model
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.tsa.ar_model import AutoReg

from statsmodels_gof import from_curve_fit

from .dependence import ar
from .registry import Scenario, register

N_ROWS, N_UNITS = 300, 30
LOG = sm.families.links.Log()
FAULTS = ("curve", "spread", "skew", "outliers", "clusters", "autocorrelation")


def _line(xz, level, of_x, of_z):
    return level + of_x * xz[0] + of_z * xz[1]


@dataclass(frozen=True, eq=False)
class Analysis:
    """A model's class, with the arguments of its constructor, of its `fit`, and of `diagnose`."""

    model: object
    arguments: dict = field(default_factory=dict)
    fitting: dict = field(default_factory=dict)
    formula: str = "y ~ x + z"
    declared: dict = field(default_factory=dict)
    data: pd.DataFrame | None = None

    def changed(self, **changes):
        """Return the analysis with other fields. A dict is added to that which it had."""
        dicts = {k: getattr(self, k) | v for k, v in changes.items() if isinstance(v, dict)}
        return replace(self, **changes | dicts)

    def fit(self):
        data = self.data
        arguments = {
            name: value(data) if isinstance(value, partial) else value
            for name, value in self.arguments.items()
        }
        if self.model is optimize.curve_fit:
            xz = data.x, data.z
            params = optimize.curve_fit(_line, xz, data.y, **arguments)[0]
            return from_curve_fit(_line, xz, data.y, params, **arguments, data=data)
        if self.model is AutoReg:
            data = data.reset_index(drop=True)
            return AutoReg(data.y, arguments.get("lags", 1), exog=data[["x", "z"]]).fit(
                **self.fitting
            )
        return self.model.from_formula(self.formula, data=data, **arguments).fit(**self.fitting)


def column(name):
    """Stand for a column among a constructor's arguments, whatever rows the data come to have."""
    return partial(lambda data: data[name].to_numpy())


def _normal(eta, scores, d):
    return 10 + eta + scores


def _mixed(eta, scores, d):
    return _normal(eta, scores, d) + d.level


def _autoregressive(eta, scores, d):
    return signal.lfilter([1], [1, -0.4], eta + scores)


def _quantile(distribution, eta, scores, d):
    return distribution(eta).ppf(special.ndtr(scores).clip(1e-12, 1 - 1e-12))


def _of(distribution):
    return partial(_quantile, distribution)


def _negative_binomial(eta):
    return stats.nbinom(3, 3 / (3 + np.exp(1.2 + eta)))


def _with_zeros(is_hurdle, eta, scores, d):
    counts, levels = stats.poisson(np.exp(1.2 + eta)), special.ndtr(scores).clip(0, 1 - 1e-12)
    zeros = np.exp(-np.exp(0.3 + eta)) if is_hurdle else 0.25
    start = counts.pmf(0) * is_hurdle
    above = start + (1 - start) * (levels - zeros) / (1 - zeros)
    return np.where(levels > zeros, counts.ppf(above), 0)


def _truncated(eta, scores, d):
    counts = stats.poisson(np.exp(0.7 + eta))
    return counts.isf(counts.sf(0) * special.ndtr(-scores).clip(1e-12, 1))


def _levels(cuts, eta, scores, d):
    return np.digitize(2 * eta + special.logit(special.ndtr(scores)), cuts)


def _categories(eta, scores, d):
    chances = special.softmax(np.column_stack([0 * eta, 2 * eta, -eta]), axis=1)
    return (special.ndtr(scores)[:, None] > chances.cumsum(axis=1)[:, :2]).sum(axis=1)


def _survival(eta, scores, d):
    return np.minimum(-special.log_ndtr(scores) * np.exp(-eta), d.end)


def _glm(family, **arguments):
    return Analysis(sm.GLM, {"family": family, **arguments})


def _by_likelihood(model, **arguments):
    return Analysis(model, arguments, {"disp": 0, "maxiter": 500, "method": "bfgs"})


_poisson = _of(lambda eta: stats.poisson(np.exp(1.2 + eta)))
_binary = partial(_levels, [0])
_smoother = partial(lambda data: BSplines(data[["z"]], df=[6], degree=[3]))
_exchangeable = partial(lambda data: sm.cov_struct.Exchangeable())
CLASSES = {
    "OLS": (_normal, Analysis(sm.OLS)),
    "WLS": (
        lambda eta, scores, d: _normal(eta, scores / np.sqrt(d.w), d),
        Analysis(sm.WLS, {"weights": column("w")}),
    ),
    "WLS, sampling weights": (
        _normal,
        Analysis(sm.WLS, {"weights": column("w")}, {"cov_type": "HC1"}),
    ),
    "RLM": (_normal, Analysis(sm.RLM)),
    "QuantReg": (_normal, Analysis(sm.QuantReg)),
    "MixedLM": (_mixed, Analysis(sm.MixedLM, {"groups": "unit"})),
    "GEE": (_mixed, Analysis(sm.GEE, {"groups": "unit", "cov_struct": _exchangeable})),
    "AutoReg": (_autoregressive, Analysis(AutoReg)),
    "GLMGam": (_normal, Analysis(GLMGam, {"smoother": _smoother, "alpha": 1.0}, formula="y ~ x")),
    "curve_fit": (_normal, Analysis(optimize.curve_fit)),
    "GLM, gamma": (
        _of(lambda eta: stats.gamma(4, scale=np.exp(eta))),
        _glm(sm.families.Gamma(LOG)),
    ),
    "GLM, binomial": (
        _of(lambda eta: stats.binom(12, special.expit(eta))),
        _glm(sm.families.Binomial()).changed(formula="y + I(12 - y) ~ x + z"),
    ),
    "Logit": (_binary, _by_likelihood(sm.Logit)),
    "Poisson": (_poisson, _by_likelihood(sm.Poisson)),
    "NegativeBinomial": (_of(_negative_binomial), _by_likelihood(sm.NegativeBinomial)),
    "ZeroInflatedPoisson": (partial(_with_zeros, False), _by_likelihood(sm.ZeroInflatedPoisson)),
    "HurdleCountModel": (
        partial(_with_zeros, True),
        _by_likelihood(truncated_model.HurdleCountModel),
    ),
    "TruncatedLFPoisson": (_truncated, _by_likelihood(truncated_model.TruncatedLFPoisson)),
    "BetaModel": (
        _of(lambda eta: stats.beta(12 * special.expit(eta), 12 * special.expit(-eta))),
        _by_likelihood(BetaModel),
    ),
    "OrderedModel": (partial(_levels, [-1.5, 0, 1.5]), _by_likelihood(OrderedModel, distr="logit")),
    "MNLogit": (_categories, _by_likelihood(sm.MNLogit)),
    "PHReg": (_survival, Analysis(sm.PHReg, {"status": column("dead"), "ties": "efron"})),
}


def generate(name, rng, fault=None):
    """Return the `Analysis` of a class, on data that have one of the `FAULTS` or none."""
    d = pd.DataFrame(rng.uniform(-2, 2, (N_ROWS, 2)), columns=["x", "z"])
    d["unit"] = rng.permutation(N_ROWS) % N_UNITS
    d["w"] = rng.lognormal(0, 0.6, N_ROWS)
    hidden = d.assign(level=rng.normal(0, 1.5, N_UNITS)[d.unit], end=rng.uniform(0, 5, N_ROWS))
    eta, scores = (0.3 * d.x - 0.2 * d.z).to_numpy(), rng.standard_normal(N_ROWS)
    x, per_unit = d.x.to_numpy(), rng.standard_normal(N_UNITS)[d.unit]
    if fault == "curve":
        eta = eta + 0.3 * (x**2 - 4 / 3)
    elif fault == "spread":
        scores = scores * np.exp(0.35 * x)
    elif fault == "skew":
        scores = (np.exp(0.5 * scores) - 1.13) / 0.6
    elif fault == "outliers":
        scores[[17, 140]] = 6.5
    elif fault == "clusters":  # beyond any random intercept that the model has
        scores = 0.87 * scores + 0.5 * per_unit * (x if name == "MixedLM" else 1)
    elif fault == "autocorrelation":
        scores = ar(rng, N_ROWS, 0.5)
        scores = scores / scores.std()
    respond, analysis = CLASSES[name]
    d["y"] = respond(eta, scores, hidden)
    if name == "PHReg":
        d["dead"] = 1 * (d.y < hidden.end)
    return analysis.changed(data=d)


register("analyses", *(Scenario(name, partial(generate, name)) for name in CLASSES))
