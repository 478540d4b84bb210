"""Reading how rows depend, from a fit's covariance and from the user's arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.columns import as_frame, is_label, to_column
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.dependence import (
    Clustered,
    Dependence,
    Independent,
    Serial,
    TwoWay,
    is_nested,
)
from statsmodels_gof._models.timeline import Timeline
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedModelError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.types import Floats, Ints

MIN_CLUSTERS = 8  # the fewest clusters, or distinct times, with which dependent rows are tested
# With this many series, a sign for each covers any dependence in time and costs little power.
_MANY_SERIES = 15

# The `cov_kwds` that a refit is given.
_OPTIONS = ("groups", "time", "maxlags", "weights_func", "use_correction", "scale")
_CLUSTERED = ("cluster", "cluster-crv3", "cluster-jk")
_INDEPENDENT = ("nonrobust", "fixed scale", "fixed_scale", "hc0", "hc1", "hc2", "hc3")


@dataclass(frozen=True)
class DeclaredDependence:
    """The dependence that the user declared, by `groups=` and `time=`.

    A refit is given instead the `known` dependence of each part of its original, keyed by the
    part's number of rows.
    """

    groups: Any = None
    time: Any = None
    known: Mapping[int, Dependence] | None = None


@dataclass(frozen=True, eq=False)
class ErrorStructure:
    """The dependence that a fit itself allows for: up to two sets of clusters, and a time.

    With `is_kept`, the user's groups come on top of these, and not in their place. `lags` is how
    far dependence reaches in time, and `order` that of a fitted autoregression.
    """

    clusters: tuple[Ints, ...] = ()
    times: Floats | None = None
    name: str = "the rows"
    lags: int | None = None
    order: int = 0
    is_kept: bool = False


def covariance_type(result: Any) -> str:
    """Return a result's `cov_type` in lower case, with the prefix "nw-" spelt "hac-"."""
    kind = str(getattr(result, "cov_type", "nonrobust")).lower()
    return kind.replace("nw-", "hac-")


def is_sandwich(kind: str) -> bool:
    """Tell whether a `covariance_type` allows for unequal variances."""
    return kind.startswith(("hc", "hac", "cluster", "robust", "bias_reduced"))


def covariance_options(result: Any) -> dict[str, Any]:
    """Return the arguments of `fit` that give a refit the same kind of covariance."""
    kind, options = covariance_type(result), {"use_t": result.use_t}
    if kind == "nonrobust":
        return options
    kept = {key: value for key, value in result.cov_kwds.items() if key in _OPTIONS}
    if "adjust_df" in result.cov_kwds:
        kept["df_correction"] = result.cov_kwds["adjust_df"]
    kept = {} if kind.startswith("hc") else kept
    if (factor := result.cov_kwds.get("scaling_factor")) is not None:
        kept["scaling_factor"] = factor
    return options | {"cov_type": result.cov_type, "cov_kwds": kept}


def structure_of(result: Any, source: Source, unlabelled: int = 0) -> ErrorStructure:
    """Read the clusters and times from a result's `cov_type` and `cov_kwds`.

    Labels are matched by position, as statsmodels matched them. The first rows may be `unlabelled`,
    and then go with the first that has a label.
    """

    def aligned(labels: Any, name: str) -> "pd.Series[Any]":
        return source.align(np.pad(np.asarray(labels), (unlabelled, 0), "edge"), name)

    kind = covariance_type(result)
    if kind in _INDEPENDENT:
        return ErrorStructure()
    options = result.cov_kwds
    if kind in _CLUSTERED:
        labels = np.asarray(options["groups"]).reshape(len(options["groups"]), -1)
        return ErrorStructure(tuple(cluster_codes(aligned(c, "groups")) for c in labels.T))
    if kind not in ("hac", "hac-panel", "hac-groupsum"):
        raise UnsupportedModelError(reasons.unknown_covariance(result.cov_type))

    serial = ErrorStructure(times=source.row_numbers(), lags=options["maxlags"])
    time, groups = options.get("time"), options.get("groups")
    if kind == "hac-groupsum":
        times = to_column(aligned(time, "time"), "time").values
        return replace(serial, times=times, name="time", is_kept=True)
    if kind == "hac-panel":  # statsmodels takes each run of rows as a series, in its order
        if groups is None:
            groups = np.cumsum(np.append(False, np.asarray(time)[1:] < np.asarray(time)[:-1]))
        return replace(serial, clusters=(cluster_codes(aligned(groups, "groups")),))
    return serial


def read_dependence(
    own: ErrorStructure, declared: DeclaredDependence, source: Source, response: Floats
) -> Dependence:
    """Return the dependence to test with, from the fit's `own` structure and the user's."""
    if declared.known is not None:
        if len(response) in declared.known:
            return declared.known[len(response)]
        if all(isinstance(each, Independent) for each in declared.known.values()):
            return Independent()
        raise InfeasibleTestError(reasons.terms_separate())
    dependence = _combined(own, declared, source, response)
    dependence.is_declared = declared.groups is not None or declared.time is not None
    return dependence


def _combined(
    own: ErrorStructure, declared: DeclaredDependence, source: Source, response: Floats
) -> Dependence:
    """Merge the two structures into independent, clustered, two-way or serial dependence."""
    if declared.time is not None:
        name, values = _time(declared.time, source)
        own = replace(own, times=values, name=name)
    clusters, times = own.clusters, own.times
    if declared.groups is not None:
        given = tuple(map(cluster_codes, _labels(declared.groups, source)))
        if own.is_kept and not clusters and times is not None:
            timeline = Timeline(times, None, own.lags)
            clusters, times = (timeline.blocks[timeline.periods],), None
        clusters = (*clusters, *given) if own.is_kept else given
    clusters = _outermost(clusters)

    if len(clusters) > (2 if times is None else 1):
        raise ValueError(
            "Dependence can run two ways at most: two sets of clusters, or time within one. Count "
            "those of the fit, and leave out a column of groups or the time."
        )
    if times is not None and not (clusters and clusters[0].max() + 1 >= _MANY_SERIES):
        series = _by_spread(clusters[0], response) if clusters else None
        return _serial(Timeline(times, series, own.lags), own)
    if not clusters:
        return Independent()
    if (count := int(clusters[-1].max()) + 1) < MIN_CLUSTERS:
        raise InfeasibleTestError(reasons.too_few_clusters(MIN_CLUSTERS, count))
    return Clustered(*clusters) if len(clusters) == 1 else TwoWay(*clusters)


def cluster_codes(labels: Any) -> Ints:
    """Number cluster labels from zero, refusing missing ones."""
    codes = pd.factorize(labels)[0]
    if (codes < 0).any():
        raise ValueError("groups has missing labels. Give every row of the fit a cluster.")
    return codes


def _labels(groups: Any, source: Source) -> "list[pd.Series[Any]]":
    """Return the one or two columns of labels that `groups=` stands for."""
    items: list[Any]
    if hasattr(groups, "columns"):
        is_labelled = isinstance(groups, pd.DataFrame)
        items = [s if is_labelled else s.to_numpy() for _, s in as_frame(groups).items()]
    elif isinstance(groups, list | tuple) and 0 < len(groups) <= 2:
        items = list(groups)
    else:
        items = list(np.transpose(groups)) if np.ndim(groups) == 2 else [groups]
    if not 0 < len(items) <= 2 or any(not is_label(i) and np.ndim(i) != 1 for i in items):
        raise ValueError(
            "groups must be a column name or one label for each row, or a pair of those for "
            "two-way clusters."
        )
    return [source.column(i, []) if is_label(i) else source.align(i, "groups") for i in items]


def _time(time: Any, source: Source) -> tuple[str, Floats]:
    """Return the name and the values of the time variable that `time=` stands for."""
    if is_label(time) and time == "row" and "row" not in source.names:
        return "the rows", source.row_numbers()
    if is_label(time):
        name, series = str(time), source.column(time, ["row"])
    elif np.ndim(time) == 1:
        name, series = str(getattr(time, "name", None) or "time"), source.align(time, "time")
    else:
        raise ValueError("time must be a column name, one time for each row, or 'row'.")
    return name, to_column(series, name).values


def _outermost(clusters: tuple[Ints, ...]) -> tuple[Ints, ...]:
    """Drop clusters that lie within others, and put the most numerous first."""
    kept: list[Ints] = []
    for codes in sorted(clusters, key=np.max):
        if not any(is_nested(codes, outer) for outer in kept):
            kept.append(codes)
    return tuple(reversed(kept))


def _by_spread(codes: Ints, response: Floats) -> Ints:
    """Number the groups in an order that their labels, the rows' order and units do not affect."""
    spreads = np.bincount(codes, (response - response.mean()) ** 2)
    return np.argsort(np.argsort(spreads, kind="stable"))[codes]


def _serial(timeline: Timeline, own: ErrorStructure) -> Serial:
    if timeline.n_times < MIN_CLUSTERS:
        raise InfeasibleTestError(reasons.too_few_times(MIN_CLUSTERS, timeline.n_times))
    return Serial(timeline, own.name, own.order)
