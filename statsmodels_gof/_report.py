"""Every lack-of-fit test of one model, side by side."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._bases.base import Shared
from ._display import contents
from ._display.summary import Printable, Summary
from ._errors import InfeasibleTestError, UnsupportedOptionError
from ._methods import METHODS
from ._options import check_choice, check_level
from ._orderings.layout import Layout
from ._progress import Stages
from ._readers import read_parts
from ._records import Record
from ._results import TestResults
from ._runner.plan import Settings
from ._runner.run import run
from ._types import Seed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(Printable):
    """The results of `lack_of_fit_report`.

    ``report["lee"]`` gives one method's `TestResults`. A report can be pickled, and is not meant
    to be built by hand.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import lack_of_fit_report
    >>> report = lack_of_fit_report("volume ~ year", data=nile.load_pandas().data)
    >>> report["omnibus"].pvalue < 0.01, list(report.skipped)
    (True, ['pure_error'])
    """

    def __init__(self, outcomes: Mapping[str, TestResults | str]) -> None:
        self._outcomes = dict(outcomes)  # pickled by this name

    @property
    def results(self) -> Mapping[str, TestResults]:
        """The result of each method that ran."""
        return MappingProxyType({m: o for m, o in self._outcomes.items() if not isinstance(o, str)})

    @property
    def skipped(self) -> Mapping[str, str]:
        """The reason for each method that could not run."""
        return MappingProxyType({m: o for m, o in self._outcomes.items() if isinstance(o, str)})

    def summary(self, alpha: float = 0.05) -> Summary:
        """Give the omnibus verdict, and then one row for each method.

        Parameters
        ----------
        alpha : float, default 0.05
            The level at which the conclusion is drawn.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        outcomes = {m: o if isinstance(o, str) else o._record() for m, o in self._outcomes.items()}
        return contents.report_summary(self._lead, outcomes, check_level(alpha))

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each method.

        Returns
        -------
        DataFrame
            The columns of `TestResults.to_frame`, and the `reason` of a method that did not run.
        """
        frame = pd.concat([result.to_frame() for result in self.results.values()])
        frame = frame.astype({"nobs": "Int64", "n_resamples": "Int64"}).reindex(
            list(self._outcomes)
        )
        return frame.assign(reason=[self.skipped.get(method, "") for method in frame.index])

    def plot(self, *, max_panels: int = 12, fig: "Figure | None" = None) -> "Figure":
        """Draw the estimated departure along each variable. This needs matplotlib.

        Parameters
        ----------
        max_panels : int, default 12
            With more rows than this, those with the most evidence are drawn.
        fig : matplotlib.figure.Figure, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which has not been shown.
        """
        from ._display import plots

        return plots.plot_panels(self._lead, max_panels, fig)

    def __getitem__(self, method: str) -> TestResults:
        if method in self.skipped:
            raise KeyError(f"{method!r} did not run: {self.skipped[method]}")
        return self.results[method]

    def __repr__(self) -> str:
        return f"Report(methods={list(self._outcomes)})"

    @property
    def _lead(self) -> Record:
        return next(iter(self.results.values()))._record()


def lack_of_fit_report(
    model: Any,
    *,
    data: Any = None,
    methods: Sequence[str] | None = None,
    order_by: Any = "each",
    groups: Any = None,
    time: Any = None,
    max_bins: int | str | None = "auto",
    calibration: str = "auto",
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
) -> Report:
    """Run the omnibus test and every other method, on shared cells and null draws.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with `data`.
    data : DataFrame or dict, optional
        The variables of a formula.
    methods : list of str, optional
        The methods to run, each with its defaults. By default, all. The verdict is that of the
        omnibus test or, if it is left out, of the first method.
    order_by, groups, time, max_bins, calibration, n_resamples, rng, progress
        As in `lack_of_fit`.

    Returns
    -------
    Report
        Each result equals that of `lack_of_fit` with the same arguments. A method that cannot
        run is listed with its reason.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import lack_of_fit_report
    >>> flows = nile.load_pandas().data
    >>> report = lack_of_fit_report("volume ~ year", data=flows, methods=["omnibus", "lee"])
    >>> report.to_frame()["ordering"].to_dict()
    {'omnibus': 'year', 'lee': 'year'}
    """
    asked = METHODS if methods is None else [methods] if isinstance(methods, str) else methods
    names = dict.fromkeys(check_choice("method", name, METHODS) for name in asked)
    if not names:
        raise ValueError("methods is empty. Name at least one, or use None for all.")
    # Checked here, so that a bad option is an error and not a reason in every row.
    settings = Settings.of(calibration, n_resamples, rng, progress)
    stages = Stages(settings.progress)
    shared = Shared(
        Layout.of_parts(read_parts(model, data, groups, time), order_by, max_bins), settings
    )

    outcomes: dict[str, TestResults | str] = {}
    plans = []
    for name in sorted(names, key=lambda name: name != "omnibus"):
        try:
            plans.append(METHODS[name](shared)._plans(stages))
            outcomes[name] = ""  # holds the method's place
        except (InfeasibleTestError, UnsupportedOptionError) as error:
            outcomes[name] = str(error)
    if not plans:
        raise InfeasibleTestError(next(iter(outcomes.values())))
    return Report(outcomes | {result.method: result for result in run(plans, stages)})
