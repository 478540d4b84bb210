"""The figures of a test's result."""

import math
from typing import Any

import numpy as np

from statsmodels_gof._reporting import formats
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.records import ResultData, in_part
from statsmodels_gof._reporting.summaries.of_tests import departure_in_words
from statsmodels_gof._utils.options import USUAL_LEVEL, validate_choice, validate_integer

from .drawing import Axes, Figure, axes_or_new, draw, figure_of, plain, pyplot

_KINDS = ("departure", "calibration", "components", "cusum", "qq", "rootogram", "null")
_NOT_FOR_THIS_TEST = {
    "qq": "This result has no Q-Q plot. Run goodness_of_fit for one.",
    "rootogram": "Only a test of the distribution of counts has a rootogram.",
}


def plot_result(result: ResultData, kind: str | None, ordering: Any, ax: Axes | None) -> Figure:
    """Draw one of a result's plots."""
    if kind is None:
        is_calibration = result._conclusion.is_miscalibrated and ordering is None
        kind = "calibration" if is_calibration else "departure"
    if validate_choice("kind", kind, _KINDS) == "null":
        plot, title = _null_plot(result), _overall(result)
    elif kind == "calibration":
        plot = _calibration(result, ordering)
        title = f"Calibration (whole test: p = {formats.pvalue(result.pvalue)})"
    else:
        names = _orderings(result)
        name = names[0] if ordering is None else validate_choice("ordering", str(ordering), names)
        if kind not in result._plots[name]:
            raise ValueError(_NOT_FOR_THIS_TEST.get(kind, f"This test has no {kind!r} plot."))
        plot, title = result._plots[name][kind], _title(result, name)
    draw(ax := axes_or_new(ax), plot)
    ax.set_title(plain(title), fontsize="medium")
    ax.legend(fontsize="small", framealpha=0.85)
    return figure_of(ax)


def plot_panels(result: ResultData, max_panels: int, fig: Figure | None) -> Figure:
    """Draw the departure along each ordering, in a grid."""
    names = _orderings(result)
    shown = names[: validate_integer("max_panels", max_panels, 1, 400)]
    n_columns = 2 if len(shown) == 4 else min(len(shown), max(3, math.isqrt(len(shown))))
    n_rows = math.ceil(len(shown) / n_columns)
    if fig is None:
        size = (max(4.2 * n_columns, 6.5), 3.1 * n_rows + 0.8)
        fig = pyplot.figure(figsize=size, layout="constrained")
    sharing_legend = []
    for index, name in enumerate(shown):
        ax, plot = fig.add_subplot(n_rows, n_columns, index + 1), result._plots[name]["departure"]
        draw(ax, plot)
        if plot.layer("means", "means of a level"):
            ax.legend(fontsize="x-small", framealpha=0.85)
        else:
            sharing_legend.append(ax)
        ax.set_title(plain(_title(result, name)), fontsize="medium")
        if index % n_columns:
            ax.set_ylabel("")
    left_out = f" ({len(shown)} of {len(names)} orderings)" if len(shown) < len(names) else ""
    fig.suptitle(_overall(result) + left_out)
    if sharing_legend:
        entries = sharing_legend[0].get_legend_handles_labels()
        fig.legend(*entries, loc="outside lower center", ncols=3, fontsize="small", frameon=False)
    return fig


def _orderings(result: ResultData) -> list[str]:
    """Name the orderings that have plots, the one with the most evidence first."""
    _validate_was_run(result)
    if not result._conclusion.is_explained:
        raise ValueError(
            "With explain=False, no curves were fitted. Use kind='null', or test again."
        )
    if not result._plots:
        raise ValueError(
            "This result has no ordered variable to plot along. Use kind='null', or test with an "
            "order_by."
        )
    return list(result._plots)


def _calibration(result: ResultData, ordering: Any) -> Plot:
    """Return the calibration plot of the leading part, or of the one that `ordering` is in."""
    names = _orderings(result)
    if ordering is not None:
        name = validate_choice("ordering", str(ordering), names)
        parts = {in_part("", row.part) for row in result._rows}
        suffix = max((each for each in parts if name.endswith(each)), key=len, default="")
        names = [each for each in names if each.endswith(suffix)]
    if plot := next(filter(None, (result._plots[n].get("calibration") for n in names)), None):
        return plot
    raise ValueError(
        "This result has no calibration plot. That needs a lack-of-fit test of predictions that "
        "vary, or of a GLM whose fitted values can be examined. For a linear model, test with "
        "order_by='fitted'."
    )


def _validate_was_run(result: ResultData) -> None:
    if result.not_tested:
        raise ValueError(f"This test was not run, so it has no plots. {result.not_tested}")


def _null_plot(result: ResultData) -> Plot:
    _validate_was_run(result)
    if (law := result._law) is None:
        assert result.null_distribution is not None
        density, edges = np.histogram(result.null_distribution, 50, density=True)
        label = f"{result.n_resamples:,} null draws"
    else:
        edges = np.linspace(law.isf(0.995), law.isf(0.001), 81)
        density = -np.diff([law.sf(edge) for edge in edges]) / np.diff(edges)
        label = f"{law}, for one ordering"
    name, critical_value = result._description.statistic_name, result.critical_value(0.05)
    return builders.null_distribution(name, label, edges, density, critical_value, result.statistic)


def _overall(result: ResultData) -> str:
    return f"{result._description.title}: p = {formats.pvalue(result.pvalue)}"


def _title(result: ResultData, name: str) -> str:
    row = next((row for row in result._rows if row.label == name), None)
    if row is None:
        return f"{name} (joint p = {formats.pvalue(result.pvalue)})"
    words = departure_in_words(result, row, USUAL_LEVEL)
    kind = f"{words}, " if words else ""
    adjusted = "adj. " if len(result._rows) > 1 else ""
    return f"{name}: {kind}{adjusted}p = {formats.pvalue(row.entries['pvalue_adjusted'])}"
