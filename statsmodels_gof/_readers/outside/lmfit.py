"""lmfit's results, read without importing it."""

from typing import Any

import numpy as np
import pandas as pd

from ..._fit.fit import not_converged
from ..._types import Floats
from ..refusals import Refusal
from .curves import CurveFit, curve_from


def is_lmfit(result: Any) -> bool:
    return any(
        c.__name__ == "ModelResult" and c.__module__.startswith("lmfit")
        for c in type(result).__mro__
    )


def curve_of(result: Any) -> CurveFit:
    if np.iscomplexobj(result.data) or np.ndim(result.data) != 1:
        raise Refusal(
            "lmfit's fit to complex or gridded data", "fit one flat array of real numbers"
        )
    if not getattr(result, "success", False):
        raise not_converged()
    params = result.params.copy()
    free = [params[name] for name in result.var_names]
    values = pd.Series([p.value for p in free], result.var_names, dtype=float)
    bounds = np.array([[p.min for p in free], [p.max for p in free]], dtype=float)
    for parameter in free:  # lmfit would clip a value, and so flatten a derivative
        parameter.min, parameter.max = -np.inf, np.inf

    def function(point: Floats) -> Any:
        for parameter, value in zip(free, point, strict=True):
            parameter.value = value
        params.update_constraints()
        return result.model.eval(params, **result.userkws)

    with np.errstate(divide="ignore"):  # its weights multiply the residuals
        sigma = None if result.weights is None else 1 / np.abs(result.weights)
    omits = result.nan_policy == "omit"
    return curve_from(function, values, result.userkws, result.data, sigma, bounds, omits)
