"""What every lack-of-fit test shares."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

from .._calibration.checks import Check
from .._options import (
    check_choice,
    check_known_options,
    check_resamples,
    keyword_options,
    root_seed,
)
from .._orderings.layout import Layout
from .._orderings.resolve import Ordering
from .._readers.adapter import read_fit
from .._records import Description
from .._results import TestResults
from .._runner.plan import Plan, kind_of_draws
from .._runner.run import run
from .._types import Seed

CALIBRATIONS = ("auto", "wild", "parametric", "asymptotic")


class LackOfFitTest(ABC):
    """A test of whether a fitted model's mean is right.

    A method sets the class attributes and implements `_checks`. The constructor validates, and
    `fit` computes.
    """

    method: ClassVar[str]
    _title: ClassVar[str]
    _statistic_name: str
    _has_limit_law: ClassVar[bool] = True
    _has_many_terms: ClassVar[bool] = False  # see `corrected_residuals`

    def __init__(
        self,
        model: Any,
        *,
        data: Any = None,
        order_by: Any = "each",
        groups: Any = None,
        max_bins: int | str | None = "auto",
        calibration: str = "auto",
        n_resamples: int = 1999,
        rng: Seed = 0,
        **unknown: Any,
    ) -> None:
        classes = [cls for cls in type(self).__mro__ if issubclass(cls, LackOfFitTest)]
        known = dict.fromkeys(name for cls in classes for name in keyword_options(cls.__init__))
        check_known_options(self.method, unknown, known)
        self._requested = check_choice("calibration", calibration, CALIBRATIONS)
        self._n_resamples = check_resamples(n_resamples)
        self._seed = root_seed(rng)
        if calibration == "asymptotic" and not self._has_limit_law:
            raise ValueError(
                f"Method {self.method!r} has no limit law to give an asymptotic p-value. Use "
                "calibration='auto', 'wild' or 'parametric'."
            )
        if isinstance(model, Layout):  # shared by a report's methods
            self._layout = model
        else:
            self._layout = Layout(read_fit(model, data, groups), order_by, max_bins)
        if self._layout.fit.spec.clusters is not None and calibration not in ("auto", "wild"):
            raise ValueError(
                f"calibration={calibration!r} assumes independent rows, but these are clustered. "
                "Use calibration='auto' or 'wild'."
            )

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
    def _checks(self) -> list[Check]:
        """Return one check for each row of the result."""

    def _plan(self) -> Plan:
        """Say what to compute. A method overrides this to add details or notes."""
        checks = self._checks()
        spec = self._layout.fit.spec
        draws = kind_of_draws(self._layout.fit, self._requested)
        description = Description(
            title=f"{self._title} Lack-of-Fit Test",
            statistic_name=self._statistic_name,
            facts=(("Dep. Variable", spec.response_name), ("Model", spec.model_name)),
            null=f"The mean of {spec.response_name} has the form that the model gives it.",
            alternative="The residuals have a pattern in their mean along some ordering.",
            formula=spec.formula,
        )
        return Plan(
            self.method,
            self._layout,
            checks,
            description,
            self._requested,
            self._n_resamples,
            self._seed,
            has_many_terms=self._has_many_terms and draws == "wild",
        )

    def _orderings(self) -> list[Ordering]:
        orderings = self._layout.informative()
        if not orderings:
            raise self._layout.nothing_to_order_by()
        return orderings
