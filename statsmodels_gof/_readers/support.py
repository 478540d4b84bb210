"""Which statsmodels results can be tested, and why the others cannot."""

from typing import Any

import numpy as np

from .glm.families import FAMILIES

LINEAR = ("OLS", "WLS", "GLS")
DISCRETE = ("Logit", "Probit", "Poisson")
CLUSTERED = ("cluster", "cluster-crv3", "cluster-jk")

_SUPPORTED = (
    "Supported are the results of fit() on OLS, WLS, GLS with a diagonal sigma, GLM, Logit, "
    "Probit and Poisson, or a formula with data=."
)
_CORRELATED = (
    "the null draws treat rows or one-way clusters as independent. If the dependence stays "
    "within blocks of rows, fit with cov_type='cluster' on those blocks"
)
_REASONS = {
    "GLSAR": f"its errors are autocorrelated, and {_CORRELATED}",
    "GEE": "its residuals are correlated; fit a GLM with cov_type='cluster' instead",
    "MixedLM": "its residuals are correlated; fit OLS with cov_type='cluster' instead",
    "QuantReg": "it models a quantile, not the mean",
    "RLM": "its residuals are not those of least squares",
    "IV2SLS": "its residuals need not have mean zero given the regressors",
    "GLMGam": "its penalty biases the residuals; use unpenalised spline terms in a GLM",
    "NegativeBinomial": "it estimates alpha too; fit a GLM with the NegativeBinomial family",
}


def supported_result(candidate: Any) -> Any:
    """Return the bare result, or raise an error that says why it cannot be tested."""
    result = getattr(candidate, "_results", candidate)
    model = getattr(result, "model", None)
    if model is None or not hasattr(result, "params"):
        unfitted = hasattr(candidate, "fit") and hasattr(candidate, "endog")
        raise _refusal(
            type(candidate).__name__,
            "it has not been fitted; call its fit() first"
            if unfitted
            else "it is not a fitted statsmodels result",
        )

    # Exact classes only: GLSAR, GEE and GLMGam all derive from supported models.
    name = type(model).__name__
    is_ours = type(model).__module__.startswith("statsmodels.")
    if not is_ours or name not in (*LINEAR, *DISCRETE, "GLM"):
        raise _refusal(name, _REASONS.get(name, "its residuals are of a kind not covered here"))
    kind = type(result).__name__
    if "Regularized" in kind or kind.startswith("L1") or getattr(result, "regularized", False):
        raise _refusal(f"a regularized {name} fit", "shrinkage and selection bias its residuals")
    if hasattr(result, "constraints"):
        raise _refusal(
            f"a constrained {name} fit", "write the constraints into the design and an offset"
        )
    if model.endog is None:
        raise ValueError(
            "The result has no data: remove_data() was called on it, or on a result of the same "
            "model. Fit the model again, or save it with remove_data=False."
        )
    if model.exog is None:
        raise _refusal(f"{name} without regressors", "pass at least a constant as exog")
    check_one_response(model)
    if name == "GLM" and type(model.family).__name__ not in FAMILIES:
        raise _refusal(f"the {type(model.family).__name__} family", "it is not a standard one")
    sigma: Any = model.sigma if name == "GLS" else None
    if np.ndim(sigma) == 2 and np.count_nonzero(sigma) > len(model.endog):
        raise _refusal("GLS with a full covariance matrix", _CORRELATED)
    _check_covariance(result)
    return result


def check_one_response(model: Any) -> None:
    if np.ndim(model.endog) != 1:
        raise _refusal(
            f"{type(model).__name__} with several response columns",
            "fit one at a time, and convert a text or boolean response to numbers",
        )


def covariance_type(result: Any) -> str:
    return str(getattr(result, "cov_type", "nonrobust")).lower()


def _check_covariance(result: Any) -> None:
    kind = covariance_type(result)
    if kind in CLUSTERED:
        groups = result.cov_kwds["groups"]
        if np.size(groups) != np.shape(groups)[0]:
            raise _refusal("a fit with two-way clusters", _CORRELATED)
    elif kind not in ("nonrobust", "fixed scale", "fixed_scale", "hc0", "hc1", "hc2", "hc3"):
        raise _refusal(
            f"a fit with cov_type={result.cov_type!r}",
            f"it declares autocorrelated errors (HAC), and {_CORRELATED}",
        )


def _refusal(what: str, reason: str) -> TypeError:
    return TypeError(f"Cannot test {what}: {reason}. {_SUPPORTED}")
