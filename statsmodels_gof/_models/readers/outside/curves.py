"""Nonlinear least squares."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.columns import as_frame
from statsmodels_gof._models.whiteners import InverseRoot, Whitener
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.options import validate_choice
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats

from .rows import arrays_of, numbers


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit:
    """A nonlinear least-squares fit, as `from_curve_fit` returns it.

    It can be pickled if its function can.

    Attributes
    ----------
    params : Series
        The parameters, by name.

    Examples
    --------
    >>> from statsmodels_gof import from_curve_fit
    >>> from_curve_fit(lambda x, slope: slope * x, [1, 2, 3], [2.1, 3.9, 6.0], [2.0])
    CurveFit(slope=2)
    """

    params: "pd.Series[Any]"
    _function: Callable[[Floats], Floats]
    _arrays: ModelArrays
    _variables: Mapping[str, "pd.Series[Any]"]
    _sigma: Floats
    _bounds: Floats
    _data: Any = None
    _notes: tuple[Message, ...] = ()
    _has_absolute_sigma: bool = False

    def __repr__(self) -> str:
        return (
            f"CurveFit({', '.join(f'{name}={value:.4g}' for name, value in self.params.items())})"
        )

    @property
    def model(self) -> "CurveFit":
        return self

    @property
    def fittedvalues(self) -> Floats:
        """The curve at each row that was fitted."""
        return self._function(self.params.to_numpy())

    @cached_property
    def _sds(self) -> Floats:
        return np.sqrt(np.diag(self._sigma)) if self._sigma.ndim == 2 else self._sigma

    @cached_property
    def _whitener(self) -> Whitener:
        return InverseRoot.of_covariance(self._sigma)

    def _residuals(self, params: Floats) -> Floats:
        return self._whitener.apply((self._arrays.endog - self._function(params)) / self._sds)


def from_curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: Any,
    params: Any,
    sigma: Any = None,
    absolute_sigma: bool = False,
    *,
    bounds: Any = (-np.inf, np.inf),
    nan_policy: str | None = None,
    data: Any = None,
) -> CurveFit:
    """Make the outcome of `scipy.optimize.curve_fit` a model that can be tested.

    Parameters
    ----------
    f : callable
        The curve, called as ``f(xdata, *params)``.
    xdata : array_like, tuple of arrays, dict or DataFrame
        One predictor, or several in the form that `f` takes. Each is a variable to look along.
    ydata : array_like
        The responses.
    params : array_like
        The fitted parameters, which must be a least-squares optimum.
    sigma : float or array_like, optional
        The errors' standard deviations, or their covariance matrix, as they were fitted with.
    absolute_sigma : bool, default False
        As in scipy. A wrong scale is no wrong curve, so a test of the mean uses only relative
        sizes. `diagnose` checks the scale too.
    bounds : pair of array_like or scipy.optimize.Bounds, optional
        As in the fit. A parameter on its bound is held there, and a note says so.
    nan_policy : {"raise", "omit"}, optional
        Whether rows with missing values are an error, as by default, or were left out.
    data : DataFrame or dict, optional
        Further columns, for `order_by`, `groups` and `time`.

    Returns
    -------
    CurveFit
        For `lack_of_fit`, `lack_of_fit_report`, `diagnose` and `power_against`. Those take
        lmfit's ``ModelResult`` as it is.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.optimize import curve_fit
    >>> from statsmodels_gof import from_curve_fit, lack_of_fit
    >>> def decay(t, start, rate):
    ...     return start * np.exp(-rate * t)
    >>> t = np.linspace(0, 5, 60)
    >>> y = 1 + decay(t, 5, 1.5) + np.random.default_rng(0).normal(0, 0.1, 60)
    >>> params, _ = curve_fit(decay, t, y)
    >>> result = lack_of_fit(from_curve_fit(decay, t, y, params))
    >>> result.pvalue < 0.01, result.details["ordering"]
    (True, 't')
    """
    if not callable(f):
        raise TypeError(f"f must be the function that was fitted; got {type(f).__name__}.")
    if isinstance(params, tuple) and len(params) > 1 and np.ndim(params[1]) == 2:
        raise ValueError("params must be the parameters alone: the first of curve_fit's results.")
    values = numbers(np.atleast_1d(params), "params")
    argument, *names = _argument_names(f, len(values))
    if isinstance(xdata, list | tuple | np.ndarray | pd.Series):  # as scipy hands it to f
        given = np.array(xdata, dtype=float)
    else:
        given = xdata.copy() if hasattr(xdata, "copy") else xdata
    if isinstance(bounds, optimize.Bounds):
        bounds = bounds.lb, bounds.ub
    omits = validate_choice("nan_policy", nan_policy or "raise", ("raise", "omit")) == "omit"
    messages = (notes.relative_sigma(),) if absolute_sigma else ()
    curve = curve_from(
        partial(_called, f, given),
        pd.Series(values, names),
        {argument: xdata},
        ydata,
        sigma,
        np.array([np.broadcast_to(side, len(values)) for side in bounds], dtype=float),
        omits,
    )
    return replace(curve, _data=data, _notes=messages, _has_absolute_sigma=bool(absolute_sigma))


def curve_from(
    function: Callable[[Floats], Any],
    params: "pd.Series[Any]",
    predictors: Mapping[str, Any],
    ydata: Any,
    sigma: Any,
    bounds: Floats,
    omits: bool,
) -> CurveFit:
    """Validate a curve and its data, and build a `CurveFit` on the complete rows.

    `function` maps a parameter vector to the curve at every row. Incomplete rows are an error
    unless the fit `omits` them.
    """
    response = numbers(ydata, "ydata")
    n_rows = len(response)
    variables = {
        k: v for name, x in predictors.items() for k, v in _columns(name, x, n_rows).items()
    }
    is_kept = np.isfinite(response)
    for values in variables.values():
        is_kept &= values.notna().to_numpy()
    if not (omits or is_kept.all()):
        raise ValueError(
            f"xdata or ydata has missing or infinite values in {np.count_nonzero(~is_kept):,} "
            "rows. Remove them, or pass nan_policy='omit' as in the fit."
        )
    on_kept_rows = partial(_on_rows, function, is_kept)
    try:
        is_finite = np.isfinite(on_kept_rows(params.to_numpy())).all()
    except ValueError as error:
        raise ValueError(
            f"The curve must give one value for each of {n_rows:,} rows: {error}"
        ) from error
    if not is_finite:
        raise ValueError("The curve is not finite at the given parameters. Pass the fitted ones.")
    index = ydata.index if isinstance(ydata, pd.Series) else None
    arrays = arrays_of(response, str(getattr(ydata, "name", None) or "y"), index, is_kept)
    kept = {name: values[is_kept] for name, values in variables.items()}
    return CurveFit(params, on_kept_rows, arrays, kept, _sigma(sigma, is_kept), bounds)


def _called(f: Callable[..., Any], xdata: Any, point: Floats) -> Any:
    return f(xdata, *point)


def _on_rows(function: Callable[[Floats], Any], is_kept: np.ndarray, point: Floats) -> Floats:
    with quietly():
        return np.broadcast_to(np.asarray(function(point), dtype=float), len(is_kept))[is_kept]


def _argument_names(f: Callable[..., Any], count: int) -> list[str]:
    """Return the name of the curve's predictor, and then those of its `count` parameters."""
    try:
        parameters = inspect.signature(f).parameters.values()
    except (TypeError, ValueError):
        return ["x", *(f"p{j}" for j in range(count))]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    needed = sum(p.default is p.empty for p in named) - 1
    is_open = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    if count < needed or (count >= len(named) and not is_open):
        raise ValueError(f"f takes {needed} parameters after xdata, and params has {count}.")
    return ([p.name for p in named] or ["x"])[: count + 1] + [
        f"p{j}" for j in range(max(len(named) - 1, 0), count)
    ]


def _columns(name: str, xdata: Any, n_rows: int) -> "dict[str, pd.Series[Any]]":
    """Split `xdata` into named variables, ignoring anything without a value for each row."""
    if hasattr(xdata, "columns") or isinstance(xdata, Mapping):
        found = {str(key): values for key, values in as_frame(xdata).items()}
    elif np.ndim(xdata) == 1:
        found = {str(getattr(xdata, "name", None) or name): pd.Series(np.asarray(xdata))}
    elif np.ndim(xdata) == 2:
        rows = xdata if np.shape(xdata)[1] == n_rows else np.transpose(xdata)
        found = {
            str(getattr(row, "name", None) or f"{name}[{j}]"): pd.Series(np.asarray(row))
            for j, row in enumerate(rows)
        }
    else:
        found = {}
    return {key: values.copy() for key, values in found.items() if len(values) == n_rows}


def _sigma(sigma: Any, is_kept: np.ndarray) -> Floats:
    """Validate `sigma`, and return the kept rows' standard deviations or covariance matrix."""
    n_rows, values = len(is_kept), np.array(1.0 if sigma is None else sigma, dtype=float)
    if values.shape == (n_rows, n_rows):
        values = values[np.ix_(is_kept, is_kept)]
        is_valid = np.isfinite(values).all() and np.linalg.eigvalsh(values)[0] > 0
    elif values.size == 1 or values.shape == (n_rows,):
        values = np.broadcast_to(values.ravel(), n_rows)[is_kept]
        is_valid = (values > 0).all()
    else:
        raise ValueError(
            f"sigma must be a number, {n_rows:,} of them, or a square matrix; "
            f"got shape {values.shape}."
        )
    if not is_valid:
        raise ValueError("sigma must be positive, or a positive definite matrix.")
    return values
