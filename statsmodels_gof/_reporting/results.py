"""The result of a test."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

from statsmodels_gof._utils.options import USUAL_LEVEL, validate_level

from .migrations import upgraded_result
from .records import ResultData
from .storage import fields_from_plain, to_plain, validate_stored_format
from .summaries.of_tests import result_summary
from .summaries.summary import Printable, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A pickle holds the state that `__getstate__` builds. To change that, raise this number and add a
# step to `migrations`.
STORED_FORMAT = 3


@dataclass(frozen=True, eq=False, repr=False)
class TestResults(ResultData, Printable):
    """The outcome of a lack-of-fit or goodness-of-fit test.

    It is immutable, holds no reference to the model, can be pickled, and unpacks as
    ``(statistic, pvalue)``. The tests create it; it is not meant to be built by hand.

    Attributes
    ----------
    statistic : float
        The test statistic. With several orderings, the largest of theirs.
    pvalue : float
        The overall p-value, above 0 and at most 1.
    pvalue_error : float
        Its Monte Carlo standard error: how much it varies with `rng`. It is 0 if no draws
        decided the p-value, and otherwise at least the smallest p-value that they can give.
    method : str
        The name of the test.
    nobs : int
        The number of observations tested.
    calibration : str
        Where the p-value came from: ``"wild"``, ``"parametric"``, ``"asymptotic"`` or, in
        `constant_variance` alone, ``"permutation"``.
    n_resamples : int
        The number of null draws, which is 0 under asymptotic calibration.
    null_distribution : ndarray or None
        The statistic on each null draw, or None under asymptotic calibration.
    effect_size : float
        The root-mean-square departure, corrected for noise. For a model it is in residual
        standard deviations, and for a distribution it is relative to the null density. It is NaN
        with ``explain=False``.
    departure_rms : float
        The same departure in the response's units. It is NaN for a distribution.
    notes : tuple of str
        What was done with the data, and any reason for caution.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import lack_of_fit
    >>> result = lack_of_fit("volume ~ year", data=nile.load_pandas().data)
    >>> statistic, pvalue = result
    >>> pvalue < 0.05, result.details["ordering"]
    (True, 'year')
    """

    __test__ = False  # not a pytest class

    def __post_init__(self) -> None:
        if self.null_distribution is not None:
            self.null_distribution.flags.writeable = False

    @property
    def details(self) -> Mapping[str, Any]:
        """Every automatic choice, for the leading ordering.

        That is the first cause of a rejection, or else the row with the most evidence.
        ``details["ordering"]`` names it, and ``details["order"]`` is the dimension
        selected along it.
        """
        return MappingProxyType(copy.deepcopy(self._details))

    @property
    def table(self) -> pd.DataFrame:
        """One row for each ordering, with `statistic`, `pvalue` and `pvalue_adjusted`."""
        index = pd.Index([row.label for row in self._rows], name="ordering")
        return pd.DataFrame([row.entries for row in self._rows], index=index)

    @property
    def causes(self) -> pd.DataFrame:
        """What the conclusion names at the 5% level, strongest first.

        The columns are `variables` (a tuple of names), `departure` and `effect_size`. It has no
        rows if the test does not reject, or with ``explain=False``. A term in several variables is
        an "interaction", and a departure that no term accounts for has an empty name.
        """
        named = self._conclusion.named_at(USUAL_LEVEL) if self.pvalue <= USUAL_LEVEL else []
        rows = [(cause.variables, cause.departure, cause.effect_size) for cause in named]
        frame = pd.DataFrame(rows, columns=["variables", "departure", "effect_size"])
        return frame.astype({"effect_size": float})

    def summary(self, alpha: float = 0.05) -> Summary:
        """Summarise the test.

        Parameters
        ----------
        alpha : float, default 0.05
            The level at which the conclusion is drawn.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        return result_summary(self, validate_level(alpha))

    def to_frame(self) -> pd.DataFrame:
        """Return the overall result as one row, ready to be stacked with others.

        Returns
        -------
        DataFrame
            Indexed by method. For one row per ordering, see `table`.
        """
        row = {
            "statistic": self.statistic,
            "pvalue": self.pvalue,
            "effect_size": self.effect_size,
            "ordering": self._details["ordering"],
            "nobs": self.nobs,
            "calibration": self.calibration,
            "n_resamples": self.n_resamples,
        }
        return pd.DataFrame([row], index=pd.Index([self.method], name="method"))

    def plot(
        self, kind: str | None = None, *, ordering: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the result. This needs matplotlib.

        Parameters
        ----------
        kind : {"departure", "calibration", "components", "cusum", "null", "qq", "rootogram"}
            The estimated departure with a simultaneous 95% null band; observed against predicted
            means, with such a band; the standardised components with the selected order; the
            cumulative residuals among null paths; or the statistic against its null distribution.
            A test of a distribution also has a Q-Q plot with a simultaneous band and, for counts,
            a hanging rootogram. The default is the departure, or the calibration if the test
            rejects for a fault along the predictions.
        ordering : str, optional
            A variable or a row of `table`. By default, the one with the most evidence.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which has not been shown.
        """

        from .figures.of_tests import plot_result

        return plot_result(self, kind, ordering, ax)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        if self.not_tested:
            return f"TestResults(method={self.method!r}, not tested)"
        return (
            f"TestResults(method={self.method!r}, statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.4g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"format": STORED_FORMAT, **to_plain(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        validate_stored_format(state["format"], STORED_FORMAT)
        for name, value in fields_from_plain(ResultData, upgraded_result(state)).items():
            object.__setattr__(self, name, value)
        self.__post_init__()
