import csv
import dataclasses
import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from statsmodels.iolib.summary import Summary

from benchmarks import monte_carlo_error
from statsmodels_gof import InfeasibleTestError, TestResults, lack_of_fit_report
from statsmodels_gof._draws.samplers import RowSampler

from .helpers import assert_same, quick


@pytest.fixture
def result(frame, method):
    return quick("y ~ x + z", method, data=frame, calibration="wild", n_resamples=199)


def test_pvalue_and_critical_values_agree_with_the_draws(result):
    statistic, pvalue = result
    draws = result.null_distribution
    assert len(draws) == result.n_resamples == 199
    assert (
        pvalue
        == (1 + np.sum(draws >= statistic - 1e-9)) / 200
        == result.table.pvalue_adjusted.min()
    )
    assert statistic == result.table.statistic.max()
    assert (result.table.pvalue <= result.table.pvalue_adjusted).all()
    assert statistic > result.critical_value(min(pvalue, 0.99))
    assert np.sum(draws >= result.critical_value(0.05)) == 10
    with pytest.raises(ValueError, match="n_resamples=999"):
        result.critical_value(0.001)


def test_is_immutable_and_pickles(result):
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert str(copy) == str(result)
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.pvalue = 1
        with pytest.raises(TypeError):
            copy.details["order"] = 1
        with pytest.raises(ValueError, match="read-only"):
            copy.null_distribution[0] = 1
        table = copy.table
        table["pvalue"] = 2
        assert (copy.table.pvalue <= 1).all()


def test_results_stored_in_format_1_open_whole():
    stored = pickle.loads((Path(__file__).parent / "stored" / "format_1.pickle").read_bytes())
    for kept, (statistic, pvalue, critical_value) in stored["results"]:
        assert (*kept, kept.critical_value(0.1)) == pytest.approx(
            (statistic, pvalue, critical_value)
        )
        assert kept.table.pvalue_adjusted.min() == pvalue
        assert "H0" in str(kept)
        assert (kept.pvalue_error > 0) == (kept.n_resamples > 0)
        for kind in ("departure", "components", "cusum", "null"):
            assert kept.plot(kind, ax=Figure().add_subplot()).axes[0].has_data()
    assert list(stored["report"].to_frame().index) == ["omnibus", "pure_error"]


def test_a_newer_format_is_refused(frame):
    state = quick("y ~ x", data=frame).__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="Upgrade"):
        TestResults.__new__(TestResults).__setstate__(state)


def test_summary(result):
    summary = result.summary()
    text = summary.as_text()
    assert isinstance(summary, Summary)
    assert str(result) == text
    assert result._repr_html_() == summary.as_html()
    assert max(map(len, text.splitlines())) == 78
    for expected in ("y ~ x + z", "H0:", "H1:", "Monte Carlo error", "Critical value (5%)"):
        assert expected in text
    assert f"{result.pvalue:.4f}" in text
    summary.add_extra_txt(["My own note"])
    assert summary.as_text().endswith("My own note")


def test_conclusion_follows_the_level(frame):
    result = quick("y ~ x + z", data=frame, order_by="other")
    assert "No evidence against" in str(result.summary(result.pvalue / 2))
    assert "is rejected" in str(result.summary(result.pvalue))


def test_a_pvalue_is_never_zero(frame):
    result = quick(
        "y ~ x", data=frame.assign(y=frame.y + 100 * frame.x**2), calibration="asymptotic"
    )
    assert result.pvalue > 0
    assert "<1e-300" in str(result)
    assert "0.0000" not in str(result)


def test_names_stay_text(frame):
    name, response = "<b>a,b</b> & 5%_{x}^\\", '=SUM("y")'
    design = pd.DataFrame({"const": 1.0, name: frame.x})
    summary = quick(sm.OLS((frame.y + frame.x**2).rename(response), design).fit()).summary()

    assert "<b>" not in summary.as_html()
    assert summary.as_html().count("&lt;b&gt;a,b&lt;/b&gt; &amp; 5%") == 2
    escaped = r"\textless{}/b\textgreater{} \& 5\%\_\{x\}\textasciicircum{}\textbackslash{}"
    assert summary.as_latex().count(escaped) == 2
    assert summary.as_latex().count("%") == summary.as_latex().count(r"\%")
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert name in cells
    assert "'" + response in cells


def test_report_matches_single_calls_on_shared_draws(frame, monkeypatch):
    sizes, draw = [], RowSampler._draw
    monkeypatch.setattr(
        RowSampler, "_draw", lambda self, size, rng: sizes.append(size) or draw(self, size, rng)
    )
    report = lack_of_fit_report("y ~ x + z", data=frame, n_resamples=99, rng=5)
    assert sizes.count(99) == 2  # one set for statistics with many terms, and one for the rest
    assert not report.skipped
    for method, result in report.results.items():
        assert_same(result, quick("y ~ x + z", method, data=frame, rng=5))
    assert str(pickle.loads(pickle.dumps(report))) == str(report)


def test_report_gives_the_verdict_first_and_reasons_for_the_rest(untied):
    report = lack_of_fit_report(
        "y ~ x + z", data=untied(), methods=["pure_error", "lee", "omnibus"]
    )
    table = report.to_frame()
    assert list(table.index) == ["omnibus", "pure_error", "lee"]
    assert table.reason["pure_error"].startswith("No replicates")
    assert table.pvalue["omnibus"] == report["omnibus"].pvalue < 0.05
    assert str(report).index("is rejected") < str(report).index("All Methods")
    with pytest.raises(KeyError, match="No replicates"):
        report["pure_error"]


def test_report_raises_when_nothing_can_run(frame):
    with pytest.raises(InfeasibleTestError, match="Nothing to order by"):
        lack_of_fit_report("y ~ 1", data=frame)
    with pytest.raises(ValueError, match="Unknown method"):
        lack_of_fit_report("y ~ x", data=frame, methods=["reset"])


@pytest.mark.parametrize("name", ["a\n\nb", "a\rb"])
def test_line_breaks_in_names_do_not_reach_any_format(frame, name):
    fit = sm.OLS(frame.y, pd.DataFrame({"const": 1.0, name: frame.x})).fit()
    summary = quick(fit, "pure_error", order_by=name).summary()
    assert r"\textbf{Analysis of variance (a b)}" in summary.as_latex()
    assert ["Analysis of variance (a b)"] in csv.reader(io.StringIO(summary.as_csv()))


def test_each_table_is_one_latex_tabular(result):
    summary = result.summary()
    assert summary.as_latex().count(r"\begin{tabular}") == len(summary.tables)


def test_a_verdict_within_the_monte_carlo_error_is_called_doubtful(frame):
    result = quick("y ~ x + z", data=frame, order_by="other")
    p, error = result.pvalue, result.pvalue_error
    assert error == pytest.approx((p * (1 - p) / 99) ** 0.5, rel=0.05)
    assert f"{error:.4f}" in str(result)
    for alpha, is_doubtful in (
        (p - 1.9 * error, True),
        (p + error, True),
        (p - 2.1 * error, False),
    ):
        assert ("in doubt" in " ".join(str(result.summary(alpha)).split())) is is_doubtful
    exact = quick("y ~ x + z", "pure_error", data=frame)
    assert exact.pvalue_error == 0
    assert "doubt" not in str(exact.summary(exact.pvalue))


@pytest.mark.simulation
@pytest.mark.parametrize("name", ["house prices, 3 variables", "adaptive_neyman, pooled"])
def test_the_printed_error_is_the_spread_over_seeds(name):
    _, spread, printed = monte_carlo_error.spread(name, 40)
    assert 1 / 1.5 < printed / spread < 1.5
