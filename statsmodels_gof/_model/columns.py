"""Turning a column of any dtype into numbers that keep its order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from .._types import Floats


@dataclass(frozen=True, eq=False)
class Column:
    """Values with an order. Dates are days since 1970, and categories their positions."""

    values: Floats
    is_date: bool = False
    levels: tuple[str, ...] = ()


def is_label(item: Any) -> bool:
    """Tell a column's name from its values."""
    return np.isscalar(item)


def as_series(values: Any) -> "pd.Series[Any]":
    if isinstance(values, pd.Series):
        return values
    if _is_polars(values):
        if type(values.dtype).__name__ == "Enum":
            levels = values.dtype.categories.to_list()
            return pd.Series(pd.Categorical(values.to_list(), levels, ordered=True))
        values = values.to_numpy()
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    return pd.Series(values)


def as_frame(data: Any) -> pd.DataFrame:
    """View a DataFrame, a mapping of columns, a record array or a Polars frame as pandas."""
    if isinstance(data, pd.DataFrame):
        return data
    if _is_polars(data) and hasattr(data, "columns"):
        return pd.DataFrame({name: as_series(data[name]) for name in data.columns})
    if isinstance(data, np.ndarray) and data.dtype.names:
        return pd.DataFrame(data)
    if hasattr(data, "items"):
        return pd.DataFrame({name: v for name, v in data.items() if np.ndim(v) == 1})
    raise TypeError(
        f"data must be a pandas or Polars DataFrame or a dict of columns; got "
        f"{type(data).__name__}."
    )


def to_column(series: "pd.Series[Any]", name: str) -> Column:
    """Convert a series, or raise ValueError if it has no order or has gaps."""
    column = _convert(series, name)
    n_bad = int(np.count_nonzero(~np.isfinite(column.values)))
    if n_bad:
        raise ValueError(
            f"{name!r} has {n_bad:,} missing (NaN) or infinite values in the rows of the fit, "
            "and those rows have no place in an ordering. Fill them in, or refit without them."
        )
    return column


def _is_polars(value: object) -> bool:
    return type(value).__module__.startswith("polars")


def _convert(series: "pd.Series[Any]", name: str) -> Column:
    if isinstance(series.dtype, pd.CategoricalDtype):
        if series.dtype.ordered:
            positions = series.cat.codes.where(series.notna()).to_numpy(dtype=float)
            return Column(positions, levels=tuple(map(str, series.dtype.categories)))
        series = series.astype(object)
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()

    kind = types.infer_dtype(series) if series.dtype == object else series.dtype.kind
    if kind in ("M", "date", "datetime", "datetime64"):
        moments = pd.to_datetime(series, utc=True).dt.tz_localize(None)
        return Column(_days(moments - pd.Timestamp(0).as_unit("s")), is_date=True)
    if kind in ("m", "timedelta", "timedelta64"):
        return Column(_days(pd.to_timedelta(series)))
    if kind not in ("c", "complex"):
        try:
            numbers = series if kind in ("b", "i", "u", "f") else pd.to_numeric(series)
            return Column(numbers.to_numpy(dtype=float, na_value=np.nan))
        except (TypeError, ValueError):
            pass
    raise ValueError(
        f"{name!r} has no order: its values are not real numbers, dates or ordered categories. "
        "Convert it with pandas.to_numeric, pandas.to_datetime or "
        "pandas.Categorical(..., ordered=True)."
    )


def _days(durations: "pd.Series[Any]") -> Floats:
    return durations.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan) / 86_400
