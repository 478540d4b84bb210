"""The public records by which another package describes its fitted models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

HOOK = "__statsmodels_gof__"  # the method of a result that returns its `ExternalModel`


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExternalFormula:
    """The formula of an `ExternalModel`, by which its columns are traced to variables and mended.

    Parameters
    ----------
    text : str
        The formula as the user wrote it, in the package's own syntax.
    response, terms : str
        The code of its response, and that of the design's terms, as patsy or formulaic reads them.
    spec : formulaic.ModelSpec or patsy.DesignInfo
        What built the design from the model's `data`.
    names : dict, optional
        The functions that the terms may call, besides formulaic's. patsy keeps them itself.
    write : callable, optional
        Takes the code of a response and of some terms, and returns a whole formula in the
        package's syntax. By default it puts ``~`` between them.
    refit : callable, optional
        Takes such a formula, fits it to the same rows with the same options, and returns an
        `ExternalModel`.

    Examples
    --------
    >>> import patsy
    >>> from statsmodels_gof import ExternalFormula
    >>> formula = ExternalFormula(
    ...     text="y ~ x | firm",
    ...     response="y",
    ...     terms="x",
    ...     spec=patsy.dmatrix("x", {"x": [1, 2, 4]}).design_info,
    ...     write=lambda response, terms: f"{response} ~ {terms} | firm",
    ... )
    >>> formula.write("y", "x + I(x**2)")
    'y ~ x + I(x**2) | firm'
    """

    text: str
    response: str
    terms: str
    spec: Any
    names: Mapping[str, Any] = field(default_factory=dict)
    write: Callable[[str, str], str] = "{} ~ {}".format
    refit: "Callable[[str], ExternalModel] | None" = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExternalModel:
    """A regression that another package fitted, described so that every test can take it.

    Pass one in place of a fitted result, or give the package's result class a method
    ``__statsmodels_gof__(self, data)`` that returns one. It is given the user's ``data=``,
    or None.

    Whatever has a value for each row has them for the fitted rows alone, in the order of `design`.
    The parameters must be unpenalised estimates. That is checked, so a description that leaves out
    a weight or an effect is refused.

    Parameters
    ----------
    name : str
        The class of model, for summaries.
    response : Series or array_like
        The response or, for a Cox model, the times.
    design : DataFrame
        The regressors, with any constant, and without the dummies of absorbed effects.
    params : Series
        The coefficients, by the names of the design's columns. One that is absent was dropped.
    family : str or statsmodels family, default "gaussian"
        ``"gaussian"``, ``"binomial"``, ``"poisson"``, ``"gamma"`` (with the log link) or ``"cox"``.
    cov_params : array_like, optional
        Their covariance, in the order of `params`, for the errors of `Diagnosis.impact`.
    weights, frequencies, offset : array_like, optional
        Each row's precision, the number of observations that it stands for, and its offset.
    absorbed : DataFrame, optional
        A column of labels for each factor that has fixed effects.
    random_intercepts : array_like, optional
        The labels of the groups that have a random intercept, in a linear model.
    variance_ratio : float or array_like, default 0
        The variance of those intercepts, over that of an error of weight one.
    groups : array_like, optional
        One or two columns of labels, by which the standard errors are clustered.
    time : array_like, optional
        The times along which they allow for dependence: within any `groups`, or else over all rows.
    lags : int, optional
        How far in time they allow for it.
    is_robust : bool, default False
        Whether they allow for unequal variances.
    events, entry, strata : array_like, optional
        For a Cox model: whether each time is an event, the time after which the row was at risk,
        and the label of its stratum.
    ties : {"efron", "breslow"}, default "efron"
        How a Cox model took tied times.
    data : DataFrame, optional
        The variables of the formula, and any others that the user may name in `order_by`.
    row_labels : Index, optional
        The user's labels for the rows. Without them, a Series is matched by position.
    dropped_rows : sequence of int, optional
        The positions, in the user's data, of the rows that the fit left out.
    formula : ExternalFormula, optional
        Without one, each column of the design is a variable of its own.
    refit : callable, optional
        Takes a DataFrame of further columns, fits the model with those too, and returns an
        `ExternalModel`. Without this or the formula's, `diagnose` names faults and mends none.
    results : object, optional
        The package's own result, which becomes `Diagnosis.results`.
    measures : dict, optional
        Figures by which users compare two fits, by name.
    options : dict, optional
        What remedies should tell the user to fit with, as code. The keys are ``"robust"``,
        ``"clusters"`` and ``"time"``, for standard errors that allow for those. ``"weights"`` says
        what to pass precisions as. Nothing else is advised.
    notes : sequence of str, optional
        Sentences to add to a summary's notes.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from statsmodels_gof import ExternalModel, lack_of_fit
    >>> x = np.linspace(0, 3, 100)
    >>> y = x**2 + np.random.default_rng(0).normal(size=100)
    >>> slope, intercept = np.polyfit(x, y, 1)
    >>> line = ExternalModel(
    ...     name="polyfit",
    ...     response=y,
    ...     design=pd.DataFrame({"const": 1.0, "x": x}),
    ...     params=pd.Series({"const": intercept, "x": slope}),
    ... )
    >>> lack_of_fit(line).details["departure"]
    'curvature'
    """

    name: str
    response: Any
    design: pd.DataFrame
    params: "pd.Series[float]"
    family: Any = "gaussian"
    cov_params: Any = None

    weights: Any = None
    frequencies: Any = None
    offset: Any = None
    absorbed: pd.DataFrame | None = None
    random_intercepts: Any = None
    variance_ratio: Any = 0.0

    groups: Any = None
    time: Any = None
    lags: int | None = None
    is_robust: bool = False

    events: Any = None
    entry: Any = None
    strata: Any = None
    ties: str = "efron"

    data: pd.DataFrame | None = None
    row_labels: "pd.Index[Any] | None" = None
    dropped_rows: Any = ()
    formula: ExternalFormula | None = None
    refit: "Callable[[pd.DataFrame], ExternalModel] | None" = None

    results: Any = None
    measures: Mapping[str, float] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def __repr__(self) -> str:
        return f"ExternalModel(name={self.name!r}, nobs={len(self.design)})"
