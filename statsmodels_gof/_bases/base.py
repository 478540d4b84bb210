"""What every lack-of-fit test shares."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from .._calibration.checks import Check
from .._draws.choice import choose_draws, kind_of_draws
from .._options import check_known_options, keyword_options
from .._orderings.layout import Layout
from .._orderings.resolve import Ordering
from .._readers import read_fit
from .._records import Description
from .._results import TestResults
from .._runner.plan import Plan, Settings
from .._runner.run import run
from .._types import Seed


@dataclass(frozen=True)
class Shared:
    """Stands in for the model and the common options, when a report's methods share them."""

    layout: Layout
    settings: Settings


class LackOfFitTest(ABC):
    """A test of whether a fitted model's mean is right.

    A method sets the class attributes and implements `_plan`. The constructor validates, and
    `fit` computes.
    """

    method: ClassVar[str]
    _title: ClassVar[str]
    _statistic_name: str
    _has_limit_law: ClassVar[bool] = True
    _has_many_terms: ClassVar[bool] = False  # see `Draws`

    def __init__(
        self,
        model: Any,
        *,
        data: Any = None,
        order_by: Any = "each",
        groups: Any = None,
        time: Any = None,
        max_bins: int | str | None = "auto",
        calibration: str = "auto",
        n_resamples: int = 1999,
        rng: Seed = 0,
        **unknown: Any,
    ) -> None:
        classes = [cls for cls in type(self).__mro__ if issubclass(cls, LackOfFitTest)]
        known = dict.fromkeys(name for cls in classes for name in keyword_options(cls.__init__))
        check_known_options(self.method, unknown, known)
        is_shared = isinstance(model, Shared)
        self._settings = model.settings if is_shared else Settings.of(calibration, n_resamples, rng)
        if self._is_asymptotic and not self._has_limit_law:
            raise ValueError(
                f"Method {self.method!r} has no limit law to give an asymptotic p-value. Use "
                "calibration='auto', 'wild' or 'parametric'."
            )
        self._layout: Layout = (
            model.layout
            if is_shared
            else Layout.of(read_fit(model, data, groups, time), order_by, max_bins)
        )
        self._kind_of_draws = kind_of_draws(self._layout.fit, self._settings.calibration)

    @classmethod
    def from_formula(cls, formula: str, data: Any, **options: Any) -> Self:
        """Fit a formula by least squares, and set up the test of it.

        Parameters
        ----------
        formula : str
            A statsmodels formula, such as ``"y ~ x + C(g)"``.
        data : DataFrame or dict
            The variables.
        **options
            The options of the class.

        Returns
        -------
        object
            The test, ready for `fit`.
        """
        return cls(formula, data=data, **options)

    def fit(self) -> TestResults:
        """Run the test.

        Returns
        -------
        TestResults
            The statistic, its p-value, and where the model fails.
        """
        return run([self._plan()])[0]

    @abstractmethod
    def _plan(self) -> Plan:
        """Say what to compute, usually through `_plan_of`. This must change nothing."""

    @property
    def _is_asymptotic(self) -> bool:
        return self._settings.calibration == "asymptotic"

    def _plan_of(
        self,
        checks: Iterable[Check],
        layout: Layout | None = None,
        scale: float | None = None,
        n_cells: int = 0,
    ) -> Plan:
        """Plan one check for each row of the result. See `choose_draws` for the options."""
        layout, settings = layout or self._layout, self._settings
        spec = layout.fit.spec
        description = Description(
            title=f"{self._title} Lack-of-Fit Test",
            statistic_name=self._statistic_name,
            facts=(("Dep. Variable", spec.response_name), ("Model", spec.model_name)),
            null=f"The mean of {spec.response_name} has the form that the model gives it.",
            alternative="The residuals have a pattern in their mean along some ordering.",
            formula=spec.formula,
            units=spec.response_name,
        )
        draws = choose_draws(
            layout,
            settings.calibration,
            settings.seed,
            scale=scale,
            many_terms=self._has_many_terms,
            n_cells=n_cells,
        )
        n_resamples = 0 if self._is_asymptotic else settings.n_resamples
        return Plan(self.method, tuple(checks), description, draws, n_resamples)

    def _orderings(self) -> list[Ordering]:
        orderings = self._layout.informative()
        if not orderings:
            raise self._layout.nothing_to_order_by()
        return orderings
