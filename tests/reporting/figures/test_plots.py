import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from statsmodels_gof import diagnose, goodness_of_fit, lack_of_fit_report, plot_power, power_study
from tests.helpers import assert_rate, quick

KINDS = ["departure", "components", "cusum", "null"]


@pytest.fixture(autouse=True)
def _never_shown(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("show() was called"))
    yield
    pyplot.close("all")


def line(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label)


@pytest.mark.parametrize("kind", KINDS)
def test_every_view_draws_on_the_given_axes(frame, method, kind):
    figure, (other, ax) = pyplot.subplots(1, 2)
    assert quick("y ~ x + z", method, data=frame).plot(kind, ax=ax) is figure
    assert ax.has_data()
    assert ax.get_xlabel()
    assert not other.has_data()


@pytest.mark.parametrize("name", ["inglot_ledwina", "zhang_cheng", "adaptive_neyman"])
@pytest.mark.parametrize("kind", KINDS)
def test_views_of_a_distribution(rng, name, kind):
    figure = goodness_of_fit(rng.exponential(size=200), "norm", name, n_resamples=99).plot(kind)
    assert "p = 0.0100" in figure.axes[0].get_title()


def test_the_curve_is_the_departure_in_the_variables_units(rng):
    x = rng.uniform(100, 200, 50_000)
    data = {"x": x, "y": x + 3 * np.cos(2 * np.pi * x / 50) + 5 * rng.standard_normal(50_000)}
    figure = quick("y ~ x", data=data).plot()
    grid, curve = line(figure, "estimated departure").get_data()
    assert np.sqrt(np.mean((curve - 3 * np.cos(2 * np.pi * grid / 50)) ** 2)) < 0.2
    assert len(figure.axes[0].collections[0].get_offsets()) <= 100


@pytest.mark.simulation
def test_the_band_is_simultaneous(rng):
    escapes = []
    for _ in range(300):
        x = rng.uniform(size=150)
        result = quick("y ~ x", data={"x": x, "y": (1 + x) * rng.standard_normal(150)})
        plot = result._plots["x"]["departure"]
        escapes.append((np.abs(plot.layer("estimate").y) > plot.layer("band").upper).any())
    assert_rate(np.mean(escapes), 300, 0.03, 0.05)


def test_dates_categories_and_dollar_signs_label_the_axis(frame):
    days = pd.Timestamp("2021-03-01") + pd.to_timedelta(frame.other, "D")
    figure = quick("y ~ x", data=frame, order_by=days.rename(r"$\bad$")).plot()
    figure.savefig(io.BytesIO())
    assert dates.num2date(np.mean(figure.axes[0].get_xlim())).month == 3
    grades = pd.cut(frame.other, 3, labels=["low", "mid", "high"])
    ax = quick("y ~ x", data=frame, order_by=grades).plot().axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["low", "mid", "high"]


def test_choice_of_view(frame):
    result = quick("y ~ x + z", data=frame, calibration="asymptotic")
    assert result.plot(ordering="z").axes[0].get_xlabel() == "z"
    assert line(result.plot("null"), "5% critical value").get_xdata()[0] == result.critical_value()
    with pytest.raises(ValueError, match="Unknown ordering"):
        result.plot(ordering="w")
    with pytest.raises(ValueError, match="Unknown kind"):
        result.plot("pie")


def test_report_has_a_panel_for_each_row(frame):
    report = lack_of_fit_report("y ~ x + z", data=frame, n_resamples=99)
    titles = {ax.get_title().split(":")[0] for ax in report.plot().axes}
    assert titles == {"x", "z", "fitted", "interactions"}
    assert len(report.plot(max_panels=2).axes) == 2
    assert len(report.plot(fig=pyplot.figure()).axes) == 4


@pytest.mark.parametrize("settings", [[1, 3], ["1", "3"]])
def test_power_plot(settings):
    study = power_study(lambda rng, k: rng.random() ** float(k), {"p": float}, settings=settings)
    drawn = plot_power(study).axes[0].lines[0].get_ydata()
    assert list(drawn) == study.rejection_rate.tolist()


def test_a_jump_is_drawn_as_one(rng):
    x = np.arange(200.0)
    figure = quick("y ~ x", data={"x": x, "y": 4 * (x >= 70) + rng.standard_normal(200)}).plot()
    rises = np.diff(line(figure, "estimated departure").get_ydata())
    assert (rises.argmax(), rises.max()) == (69, pytest.approx(4, abs=0.8))


def test_a_name_with_an_underscore_stays_in_the_legend():
    study = power_study(lambda rng: rng.random(), {"_mine": float}, n_replications=9)
    legend = plot_power(study).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["level 5%", "_mine"]


def test_an_interaction_is_drawn_at_a_few_levels(rng):
    x, z, noise = rng.uniform(-2, 2, (3, 900))
    data = {"x": x, "z": z.round(), "y": x * z.round() + noise}
    ax = quick("y ~ x + z", "omnibus", data=data).plot().axes[0]
    assert ax.get_xlabel() == "x"
    slopes = {c.get_label(): np.polyfit(*c.lines[0].get_data(), 1)[0] for c in ax.containers}
    assert slopes == pytest.approx({f"z = {level}": level for level in range(-2, 3)}, abs=0.3)


@pytest.mark.parametrize("n", [300, 30_000])
def test_a_sparse_tail_neither_sets_the_scale_nor_gets_a_curve(rng, n):
    x = np.append(rng.standard_normal(n), [30, 70])
    data = {"x": x, "y": 0.5 * np.cos(2 * x) + rng.standard_normal(n + 2)}
    ax = quick("y ~ x", "omnibus", data=data).plot().axes[0]
    (line,) = (line for line in ax.lines if line.get_label() == "estimated departure")
    along, curve = line.get_data()
    drawn = ~np.isnan(curve[1:] + curve[:-1])
    assert along[1:][drawn].max() < 10
    assert np.ptp(ax.get_ylim()) < 1.5 * np.ptp(ax.collections[0].get_offsets()[:, 1])


def _panel(diagnosis, title):
    figure = diagnosis.plot(fig=Figure(figsize=(11, 9), layout="constrained"))
    FigureCanvasAgg(figure).draw()
    return next(ax for ax in figure.axes if ax.get_title("left").startswith(title))


def test_a_balanced_design_has_no_axis_of_rounding_errors(rng):
    data = {"g": np.tile(list("abc"), 20), "y": rng.normal(size=60)}
    panel = _panel(diagnose("y ~ g", data=data, n_resamples=99), "Outliers")
    assert np.ptp(panel.get_xlim()) > 50


def test_the_labels_of_outliers_do_not_overlap(rng):
    x = rng.normal(size=500)
    y = x + rng.normal(0, np.where(np.arange(500) < 6, 0.01, 1)) + 9 * (np.arange(500) < 6)
    panel = _panel(diagnose("y ~ x", data={"x": x, "y": y}, n_resamples=99), "Outliers")
    boxes = [text.get_window_extent() for text in panel.texts if text.get_text()]
    assert boxes
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_rootogram_of_large_counts_gives_the_zeros_a_bar(rng):
    counts = np.append(rng.poisson(60, 5000), [0] * 4)
    figure = goodness_of_fit(counts, "poisson", n_resamples=99).plot(
        "rootogram", ax=Figure().add_subplot()
    )
    bar = figure.axes[0].patches[0]
    assert (bar.get_center()[0], bar.get_height()) == pytest.approx((0, 2))
