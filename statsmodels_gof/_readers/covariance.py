"""Reading how rows depend, from a fit's covariance or from the user's arguments."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import is_label
from .._data.source import Source
from .._errors import InfeasibleTestError
from .._fit.dependence import Clustered, Dependence, Independent
from .refusals import CORRELATED, Refusal

MIN_CLUSTERS = 8

_CLUSTERED = ("cluster", "cluster-crv3", "cluster-jk")
_INDEPENDENT = ("nonrobust", "fixed scale", "fixed_scale", "hc0", "hc1", "hc2", "hc3")


def covariance_type(result: Any) -> str:
    return str(getattr(result, "cov_type", "nonrobust")).lower()


def read_dependence(result: Any, source: Source, groups: Any) -> Dependence:
    kind = covariance_type(result)
    if kind not in (*_CLUSTERED, *_INDEPENDENT):
        raise Refusal(
            f"a fit with cov_type={result.cov_type!r}",
            f"it declares autocorrelated errors (HAC), and {CORRELATED}",
        )
    declared: Any = result.cov_kwds["groups"] if kind in _CLUSTERED else None
    if declared is not None and np.size(declared) != np.shape(declared)[0]:
        raise Refusal("a fit with two-way clusters", CORRELATED)

    if groups is None and declared is None:
        return Independent()
    if groups is None:  # by position, as statsmodels matched them
        return _clustered(source.align(np.ravel(declared), "groups"))
    if is_label(groups):
        return _clustered(source.column(groups, []))
    if np.ndim(groups) != 1:
        raise ValueError(
            "groups must be a column name or one label for each row. Two-way clusters are not "
            "supported."
        )
    return _clustered(source.align(groups, "groups"))


def _clustered(labels: "pd.Series[Any]") -> Clustered:
    codes, distinct = pd.factorize(labels)
    if (codes < 0).any():
        raise ValueError("groups has missing labels. Give every row of the fit a cluster.")
    if len(distinct) < MIN_CLUSTERS:
        raise InfeasibleTestError(
            f"Too few clusters: a valid test needs at least {MIN_CLUSTERS}, and there are "
            f"{len(distinct)}. Put the clusters in the model as a categorical term instead."
        )
    return Clustered(codes)
