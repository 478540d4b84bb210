"""Fitting a Cox model to censored times, whichever package estimated it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from statsmodels_gof._models.fit import Fit, is_at_optimum, not_converged
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._models.whiteners import UNCORRELATED
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.types import Floats, Ints

from .baseline_hazard import BaselineHazard
from .covariance import ErrorStructure
from .cox import MOST_DUMMIES, Cox, centred
from .newton import LARGEST_STEP
from .weights import Weighting

_FEWEST_EVENTS = 10  # the fewest events with which a model is tested
_MOST_STEPS = 30  # the most Newton steps towards the maximum of the exact likelihood

LOG_HAZARD = Target(
    "log hazard",
    "The log hazard has the form that the model gives it, on average over time. That hazards are "
    "proportional is tested by proportional_hazards.",
    "the log hazard",
    "log hazard",
)


@dataclass(frozen=True, eq=False)
class FollowUp:
    """How each of a model's rows was followed, up to the time that is its response.

    `events` is 1 where that ended in an event. A row is at risk from its `entry` on, that time
    included, among those with its label in `strata`.
    """

    events: Floats
    entry: Floats
    strata: np.ndarray | None

    def strata_of(self, rows: Ints) -> Ints:
        """Number the strata of some rows from zero."""
        if self.strata is None:
            return np.zeros(len(rows), dtype=np.intp)
        return pd.factorize(self.strata[rows])[0]

    def without_idle_strata(self, weighting: Weighting) -> Weighting:
        """Leave out strata without events, and refuse a model with too few events."""
        _validate_enough(self.events)
        strata = self.strata_of(np.arange(len(self.events)))
        idle = np.flatnonzero((np.bincount(strata, self.events) == 0)[strata])
        if not len(idle):
            return weighting
        messages = (*weighting.notes, notes.strata_without_events(len(idle)))
        return replace(weighting.without(idle), notes=messages)

    def with_strata(self, structure: ErrorStructure, rows: Ints) -> ErrorStructure:
        """Take the strata of the tested rows as clusters too, if they are too many for dummies."""
        if (strata := self.strata_of(rows)).max() < MOST_DUMMIES:
            return structure
        return ErrorStructure((*structure.clusters, strata), is_kept=True)

    def fit(self, spec: Specification, given: Floats, is_maximum: Callable[[], bool]) -> Fit:
        """Maximise the exact likelihood, from a `given` predictor that took ties approximately.

        If the two differ, `is_maximum` must tell that it maximised its own likelihood.
        """
        if not np.ptp(given) < 100:  # as when some level has no events
            raise not_converged()
        strata = self.strata_of(spec.source.model_rows())
        if (count := strata.max() + 1) <= MOST_DUMMIES:
            spec = spec.with_columns([f"stratum {j}" for j in range(count)], np.eye(count)[strata])
        return self._maximised(spec, given, is_maximum)

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        """Fit to some rows, with a baseline hazard of their own."""
        model_rows = fit.spec.source.model_rows()
        strata, events = self.strata_of(model_rows)[rows], self.events[model_rows[rows]]
        _validate_enough(events)
        if not np.bincount(strata, events)[strata].all():
            raise not_converged()
        return self._maximised(fit.spec.of_rows(rows, UNCORRELATED), fit.predictor[rows], None)

    def _maximised(
        self, spec: Specification, predictor: Floats, is_maximum: Callable[[], bool] | None
    ) -> Fit:
        """Take Newton steps."""
        strata, step = self.strata_of(spec.source.model_rows()), np.zeros(len(predictor))
        for n_steps in range(_MOST_STEPS):
            fit, whitened_step = self._estimator(spec, predictor, strata).linearised(spec)
            if is_at_optimum(fit, whitened_step):
                return fit
            if is_maximum and not n_steps and not is_maximum():
                break
            last, step = step, fit.predictor_after(whitened_step) - predictor
            step /= 2 if step @ last < 0 else 1  # the smoothed information can make steps swing
            predictor = predictor + step * min(LARGEST_STEP / np.abs(step).max(), 1)
        raise not_converged()

    def _estimator(self, spec: Specification, predictor: Floats, strata: Ints) -> Cox:
        """Return the estimator with the baseline hazard that goes with this predictor."""
        rows, risks = spec.source.model_rows(), np.exp(centred(predictor, strata))
        baseline = BaselineHazard(self.entry[rows], spec.response, self.events[rows], strata, risks)
        if not baseline.information().any():
            raise InfeasibleTestError(reasons.all_fail_at_once())
        return Cox(spec, predictor, baseline, strata)


def _validate_enough(events: Floats) -> None:
    if (count := int(events.sum())) < _FEWEST_EVENTS:
        raise InfeasibleTestError(reasons.too_few_events(_FEWEST_EVENTS, count))
