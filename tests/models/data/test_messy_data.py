"""Messy data give the clean result, or an error that names the cause."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from statsmodels.formula.api import ols

from statsmodels_gof import lack_of_fit
from tests.helpers import assert_same, quick

FORMULA = "y ~ np.sqrt(x) + z"


def as_dates(days):
    return pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")


ORDERINGS = {
    "nullable": lambda v: v.astype("Int64"),
    "arrow": lambda v: v.astype("double[pyarrow]"),
    "float32": lambda v: v.astype("float32"),
    "unsigned": lambda v: v.astype("uint8"),
    "strings": lambda v: v.astype(int).astype(str),
    "dates": as_dates,
    "zoned dates": lambda v: as_dates(v).dt.tz_localize("UTC"),
    "date objects": lambda v: as_dates(v).dt.date,
    "arrow dates": lambda v: as_dates(v).astype("timestamp[us][pyarrow]"),
    "ISO dates": lambda v: as_dates(v).astype(str),
    "ISO times": lambda v: as_dates(v).dt.strftime("%Y-%m-%dT%H:%M:%S+01:00"),
    "periods": lambda v: as_dates(v).dt.to_period("D"),
    "durations": lambda v: pd.to_timedelta(v, "h"),
    "ordered": lambda v: pd.Categorical.from_codes(
        v.astype(int), list("tsrqponmlkjihgfedcba"), True
    ),
    "offset": lambda v: v + 1e12,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ORDERINGS)
def test_dtype_of_an_ordering(frame, method, kind):
    messy = frame.assign(other=ORDERINGS[kind](frame.other))
    assert_same(*(quick("y ~ x", method, data=d, order_by="other") for d in (frame, messy)), 1e-4)


def test_boolean_ordering(frame, method):
    flags = frame.other > 9
    assert_same(*(quick("y ~ x", method, data=frame, order_by=v) for v in (flags, 1.0 * flags)))


FRAMES = {
    "nullable": lambda d: d.convert_dtypes(),
    "arrow": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "integers": lambda d: d.astype({"x": "int32", "z": "int64"}),
    "dict": lambda d: {name: column.tolist() for name, column in d.items()},
    "polars": lambda d: pl.DataFrame(d.to_dict("list")),
    "multiindex": lambda d: d.set_index([d.g, d.index % 4]),
    "duplicate labels": lambda d: d.set_axis([0] * len(d)),
    "huge": lambda d: d.assign(y=d.y * 1e12, z=d.z * 1e12),
    "tiny": lambda d: d.assign(y=d.y * 1e-12, x=d.x * 1e-12),
    "far from zero": lambda d: d.assign(z=d.z + 1e12),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FRAMES)
def test_form_of_the_data_with_a_missing_value(frame, method, kind):
    frame.loc[4, "y"] = np.nan
    assert_same(*(quick(FORMULA, method, data=d) for d in (frame, FRAMES[kind](frame))), 1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(singular|rank)")
@pytest.mark.parametrize(
    "kind", ["integers", "dict", "multiindex", "duplicate labels", "huge", "tiny"]
)
@pytest.mark.filterwarnings("ignore:Using dict data")
def test_form_of_the_data_behind_a_fit(frame, method, kind):
    fit = ols(FORMULA, FRAMES[kind](frame)).fit()
    assert_same(quick(fit, method), quick(FORMULA, method, data=frame), 1e-4)


def test_float32_arrays(frame, method):
    single = frame[["y", "x", "z"]].astype("float32")
    fits = (
        sm.OLS(d.y, sm.add_constant(d[["x", "z"]])).fit() for d in (single, single.astype(float))
    )
    assert_same(*(quick(fit, method) for fit in fits))


def test_awkward_names(frame, method):
    expected = quick("y ~ x + z", method, data=frame, order_by="x")
    renamed = frame.rename(columns={"x": "âge du sol", "z": "é"})
    result = quick("y ~ Q('âge du sol') + é", method, data=renamed, order_by="âge du sol")
    assert_same(expected, result)
    assert list(result.table.index) == ["âge du sol"]
    numbered = sm.OLS(frame.y, pd.DataFrame({0: 1.0, 1: frame.x, 2: frame.z})).fit()
    for order_by in (1, [1]):
        assert_same(expected, quick(numbered, method, order_by=order_by))


def test_numbers_stored_as_text_are_pointed_out(frame):
    text = frame.assign(x=frame.x.astype(str).str.replace(".", ","), w=frame.y.astype(str))
    for formula in ("y ~ x", "y ~ w"):
        with pytest.raises(ValueError, match="holds numbers as text.*to_numeric"):
            quick(formula, data=text)
    assert "'x' holds numbers as text" in quick("y ~ x + z", data=text).notes[0]
    assert "as text" not in str(quick("y ~ C(x) + z", data=text))
    with pytest.raises(ValueError, match="cannot be read, such as '.*,0'.*decimal=','"):
        quick("y ~ z", data=text, order_by="x")


@pytest.mark.parametrize("edited", ["response", "design"])
@pytest.mark.parametrize("model", [sm.OLS, sm.GLM, partial(sm.WLS, weights=np.arange(1, 91))])
def test_arrays_edited_after_the_fit(frame, model, edited):
    y, design = frame.y.to_numpy().copy(), sm.add_constant(frame.x.to_numpy())
    fit = model(y, design).fit()
    (y if edited == "response" else design[:, 1])[:] += 0.1 * frame.x.to_numpy() ** 2
    with pytest.raises(ValueError, match="arrays have changed since it was fitted"):
        quick(fit)


@pytest.mark.filterwarnings("ignore:.*(singular|rank)")
def test_an_ill_scaled_array_fit_is_not_taken_for_an_edited_one(frame):
    fit = sm.OLS(frame.y.to_numpy(), np.vander(frame.x.to_numpy() + 2000, 4)).fit()
    assert "badly scaled" in quick(fit).notes[0]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_frame_sorted_in_place_after_the_fit(frame, method):
    expected = quick(FORMULA, method, data=frame)
    fit, plain = ols(FORMULA, frame).fit(), ols("y ~ x + z", frame).fit()
    expected_plain = quick(plain, method)
    frame.sort_values("y", inplace=True)
    assert_same(expected, quick(fit, method))
    frame.reset_index(drop=True, inplace=True)
    assert_same(expected_plain, quick(plain, method))
    for call in (lambda: quick(fit, method), lambda: quick(plain, method, order_by="other")):
        with pytest.raises(ValueError, match="changed since the model was fitted"):
            call()


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("formula", ["np.log(y) ~ np.log(x)", "np.log(y) ~ 1"])
def test_reordering_is_noticed_without_any_plain_column(frame, formula):
    frame["y"] += 5
    fit = ols(formula, frame).fit()
    assert quick(fit, order_by="other").nobs == 90
    frame.sort_values("z", inplace=True, ignore_index=True)
    with pytest.raises(ValueError, match="changed since"):
        quick(fit, order_by="other")


def test_series_with_unmatchable_labels(frame):
    data = frame.set_axis(frame.index // 2)
    for series in (data.other.iloc[::-1], frame.other.set_axis(frame.index + 500)):
        with pytest.raises(ValueError, match="cannot be matched"):
            quick("y ~ x", data=data, order_by=series)


@pytest.mark.filterwarnings("ignore:.*(singular|rank)")
def test_cubic_in_calendar_years(frame, method):
    formula = "y ~ x + I(x**2) + I(x**3)"
    years = quick(ols(formula, frame.assign(x=frame.x + 2000)).fit(), method)
    assert_same(years, quick(formula, method, data=frame), 1e-4)


def test_a_point_of_leverage_one_says_nothing(frame, method):
    data = frame.assign(alone=1.0 * (frame.index == 0))
    wild = data.assign(y=data.y + 1000 * data.alone)
    assert_same(*(quick("y ~ x + alone", method, data=d, order_by="x") for d in (data, wild)))


def test_intercept_only_model_along_an_outside_column(frame, method):
    assert quick("y ~ 1", method, data=frame, order_by="x").pvalue <= 0.01


@pytest.mark.slow
def test_formula_sees_the_callers_names(frame, method):
    def root(values):
        return np.sqrt(values)

    outside = frame.z.to_numpy()  # noqa: F841
    expected = quick(FORMULA, method, data=frame)
    formula = "y ~ root(x) + outside"
    assert_same(expected, lack_of_fit(formula, method, data=frame, n_resamples=99))
    assert_same(expected, quick(ols(formula, frame).fit(), method))


@pytest.mark.slow
def test_pickled_and_stripped_fits(frame, method):
    frame.loc[4, "y"] = np.nan
    fit = ols("y ~ I(x**2) + z", frame).fit()
    assert_same(quick(fit, method), quick(pickle.loads(pickle.dumps(fit)), method))
    fit.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        quick(fit, method)


@pytest.mark.parametrize(
    ("change", "formula", "message"),
    [
        (lambda d: d.add_suffix(" "), "y ~ x", r"no column 'y'. Did you mean 'y '\?.*Q\('y '\)"),
        (lambda d: d, "y ~ np.log(Other + 1)", r"no column 'Other'. Did you mean 'other'\?$"),
        (lambda d: d, "y ~ Q('othre')", "Did you mean 'other'"),
        (lambda d: d.astype({"y": str}), "y ~ x", "'y' holds numbers as text. Convert"),
        (
            lambda d: d.assign(y=["mm", *map(str, d.y[1:])]),
            "y ~ x",
            "'y' holds numbers as text, and 'mm' in row 0 cannot be read",
        ),
        (lambda d: d.add_prefix("a "), "a y ~ a x", r"must be quoted: write Q\('a y'\)"),
        (lambda d: d, "g ~ x", "the response 'g' is not numeric"),
        (
            lambda d: d.assign(date=as_dates(d.index).astype(str)),
            "y ~ x + date",
            "'date' holds dates, so the model has a dummy for each of its 90 values",
        ),
    ],
)
def test_a_formula_that_fails_says_why(frame, change, formula, message):
    with pytest.raises(ValueError, match=message):
        quick(formula, data=change(frame))


@pytest.mark.parametrize(
    ("typo", "shown"), [("É", "'É'"), ("é ", "'é '"), ("e\u0301", r"'e\u0301'")]
)
def test_levels_that_look_alike_get_a_note(frame, typo, shown):
    frame["g"] = frame.g.replace("a", "é")
    assert "differ only" not in str(quick("y ~ x + g", data=frame))
    frame.loc[89, "g"] = typo
    note = quick("y ~ x + C(g)", data=frame).notes[0]
    assert note.startswith("Levels of 'g' differ only by case, spaces or Unicode form: 'é' (")
    assert f"and {shown} (1 row)" in note
