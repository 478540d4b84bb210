"""The base class of every lack-of-fit test."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from statsmodels_gof._engine.calibration.subtests import Subtest
from statsmodels_gof._engine.draws.choice import draws_for_mean, kind_of_draws
from statsmodels_gof._engine.orderings.binned_fit import BinnedFit
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._engine.plan import Plan, Settings
from statsmodels_gof._models.readers.registry import read_model
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedOptionError
from statsmodels_gof._reporting.records import Description
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.options import keyword_options, validate_known_options
from statsmodels_gof._utils.progress import SILENT, Stages
from statsmodels_gof._utils.types import Seed

from .run import run


@dataclass(frozen=True)
class Shared:
    """The binned fits and settings that a report's methods share, passed in place of the model."""

    binned_parts: tuple[BinnedFit, ...]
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
    _has_many_terms: ClassVar[bool] = False  # see `NullDraws`
    _hidden_columns: ClassVar[tuple[str, ...]] = ()  # see `Description`
    _known_scale: float | None = None
    _stages = SILENT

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
        progress: bool | None = None,
        explain: bool = True,
        **unknown: Any,
    ) -> None:
        classes = [cls for cls in type(self).__mro__ if issubclass(cls, LackOfFitTest)]
        known = dict.fromkeys(name for cls in classes for name in keyword_options(cls.__init__))
        validate_known_options(self.method, unknown, known)
        is_shared = isinstance(model, Shared)
        self._settings = (
            model.settings
            if is_shared
            else Settings.of(calibration, n_resamples, rng, progress, explain)
        )
        if self._is_asymptotic and not self._has_limit_law:
            raise UnsupportedOptionError(
                f"Method {self.method!r} has no limit law to give an asymptotic p-value. Use "
                "calibration='auto', 'wild' or 'parametric'."
            )
        self._binned_parts: tuple[BinnedFit, ...] = (
            model.binned_parts
            if is_shared
            else BinnedFit.of_parts(read_model(model, data, groups, time).parts, order_by, max_bins)
        )
        self._binned = self._binned_parts[0]
        kind_of_draws(self._binned.fit, self._settings.calibration)  # refuses one that is not valid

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
        stages = Stages(self._settings.progress)
        return run([self._plans(stages)], self._settings.explain, stages)[0]

    def _plans(self, stages: Stages = SILENT) -> list[Plan]:
        """Plan each part of the model that can be tested, with draws of its own."""
        plans, errors = [], []
        for number, binned in enumerate(self._binned_parts):
            part = copy.copy(self)
            part._binned, part._stages = binned, stages
            part._settings = replace(self._settings, seed=self._settings.seed + number)
            try:
                plans.append(part._plan())
            except InfeasibleTestError as error:
                errors.append((binned.fit.spec.target.part, error))
        if not plans:
            raise errors[0][1]
        skipped = tuple(notes.part_not_tested(name, error.reason) for name, error in errors)
        return [replace(plan, notes=(*plan.notes, *skipped)) for plan in plans]

    @abstractmethod
    def _plan(self) -> Plan:
        """Return the plan for one part, usually through `_plan_of`, without changing any state."""

    @property
    def _is_asymptotic(self) -> bool:
        return self._settings.calibration == "asymptotic"

    def _plan_of(
        self,
        subtests: Iterable[Subtest],
        binned: BinnedFit | None = None,
        n_cells: int = 0,
    ) -> Plan:
        """Return a plan of these subtests, with the usual description and null draws.

        For `n_cells`, see `draws_for_mean`.
        """
        binned, settings = binned or self._binned, self._settings
        draws, curves = draws_for_mean(
            binned,
            settings.calibration,
            settings.seed,
            scale=self._known_scale,
            many_terms=self._has_many_terms,
            n_cells=n_cells,
        )
        n_resamples = 0 if self._is_asymptotic else settings.n_resamples
        return Plan(
            self.method,
            tuple(subtests),
            self._description(binned.fit.spec),
            draws,
            curves,
            n_resamples,
        )

    def _description(self, spec: Specification) -> Description:
        return Description(
            title=f"{self._title} Lack-of-Fit Test",
            statistic_name=self._statistic_name,
            null=spec.target.null
            or f"The mean of {spec.response_name} has the form that the model gives it.",
            alternative="The residuals have a pattern in their mean along some ordering.",
            response=spec.response_name,
            model=spec.model_name,
            formula=spec.formula,
            units=spec.target.units or spec.response_name,
            quantity=spec.target.noun,
            hidden_columns=self._hidden_columns,
        )

    def _orderings(self) -> list[Ordering]:
        """Return the orderings that can show a departure, or raise if there is none."""
        orderings = self._binned.informative(stages=self._stages)
        if not orderings:
            raise self._binned.nothing_to_order_by()
        return orderings
