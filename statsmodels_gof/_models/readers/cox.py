"""Cox regression: the form of the log hazard, from martingale residuals."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.distributions.count_pmf import CountPmf
from statsmodels_gof._models.distributions.counts import Counts
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import Fit, is_at_optimum, not_converged
from statsmodels_gof._models.specification import FitOptions, Specification, Target
from statsmodels_gof._models.split_scores import SplitScores
from statsmodels_gof._models.whiteners import (
    UNCORRELATED,
    NuisanceParameters,
    RandomEffects,
    Whitener,
)
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.linalg import column_space, summing_matrix
from statsmodels_gof._utils.types import Floats, Ints

from .baseline_hazard import BaselineHazard
from .convergence import is_maximum
from .covariance import ErrorStructure, cluster_codes
from .newton import LARGEST_STEP, FisherScoring
from .reader import read_only
from .refitting import RefittingReader, spread_rows
from .smoothing import expected, simple_curves
from .weights import Weighting, by_precision

_FEWEST_EVENTS = 10  # the fewest events with which a model is tested
_MOST_DUMMIES = 40  # more strata are taken out by weighting, and take a sign each
# The most time intervals in which the baseline hazard may move: in one stratum, and in all.
_PIECES, _MOST_PIECES = 8, 24
_EVENTS_A_PIECE = 10  # the events needed for each such interval
_MOST_PERIODS = 64  # into which the event times are pooled, to test proportional hazards
_MOST_STEPS = 30  # the most Newton steps towards the maximum of the exact likelihood
_NOTABLE_SHRINKAGE = 0.05  # the shrinkage of the predictor by `ties=` beyond which a note is given
_NOTABLE_SHARE = 0.05  # the share of rows that enter at an event time beyond which a note is given


class Cox(FisherScoring):
    """The estimator of a Cox model, whose residuals are scaled martingale residuals.

    A row is weighted by the events that rows like it expect, smoothed along the variables. Its own
    exposure would do in a sum, but depends on its outcome and can be nearly zero.
    """

    largest_step = LARGEST_STEP

    def __init__(
        self, spec: Specification, predictor: Floats, baseline: BaselineHazard, strata: Ints
    ) -> None:
        super().__init__(predictor)
        self._baseline, self._strata, self._exposures = baseline, strata, baseline.exposures()
        self._curves, self._varying = simple_curves(spec, predictor), spec.design[:, :0]
        self._own_information = own = baseline.information()
        # A row that fails among ties expects less than one event, however high its hazard.
        self._elasticities = own / np.maximum(self._exposures, 1e-300)
        levels = np.maximum(np.bincount(strata, own) / np.bincount(strata), 1e-8)
        self._information = expected(own, self._curves, np.log(levels)[strata])

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        shift = predictor - self._fitted
        change = np.exp(shift * self._elasticities)
        if self._strata.max() < _MOST_DUMMIES:
            typical = self._own_information.sum() / self._exposures.sum()
            root_weights = np.sqrt(self._information * np.exp(shift * typical))
        else:  # no column fits a stratum's level, and the weighting that removes it is fixed
            root_weights, exposures = np.sqrt(self._information), self._exposures
            before, after = (np.bincount(self._strata, e) for e in (exposures, exposures * change))
            change *= (before / after)[self._strata]
        return (self._baseline.events - self._exposures * change) / root_weights, root_weights

    def mean(self, predictor: Floats) -> Floats:
        return predictor  # a departure is stated as one in the log hazard

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        return self._baseline.deviances(np.exp(_centred(predictor, self._strata)))

    def split_scores(self, fit: Fit, groups: Ints) -> SplitScores:
        """Return the scores in periods that have about equal numbers of events."""
        baseline, design = self._baseline, fit.spec.design
        times, codes = np.unique(baseline.times, return_inverse=True)
        counts = np.bincount(codes, baseline.counts)
        shares = (np.cumsum(counts) - counts / 2) / counts.sum()
        periods = np.unique((shares * _MOST_PERIODS).astype(np.intp), return_inverse=True)[1]
        summing = summing_matrix(groups, int(groups.max()) + 1, np.ones(len(groups))).tocsr()
        by_period = baseline.scores_by_period(design - design.mean(axis=0), periods[codes])
        scores, blocks = zip(
            *(((summing @ rows).T, block) for rows, block in by_period), strict=True
        )
        events = np.bincount(periods, counts)
        return SplitScores(
            places=np.bincount(periods, counts * times) / events,
            ends=times[np.flatnonzero(np.diff(periods, append=-1))],
            shares=events,
            by_group=np.array(scores),
            information=sparse.csr_array(sparse.block_diag(blocks)),
            total_information=float(self._own_information.sum()),
        )

    def with_varying_effects(self, fit: Fit, columns: Floats) -> Fit:
        other = copy.copy(self)
        other._varying = columns - columns.mean(axis=0)
        return other.linearised(fit.spec)[0]

    def nuisance(self, spec: Specification, predictor: Floats) -> Whitener:
        """Return the whitener that allows for the estimation of the baseline hazard.

        The baseline may move by a factor in each of a few time intervals, which covers nearly all
        of its effect. With many strata, only the level of each is taken out. The coefficients of
        any varying effects may move in those intervals too.
        """
        baseline, strata, n_strata = self._baseline, self._strata, self._strata.max() + 1
        residuals, root_weights = self.residuals_and_weights(spec, self._fitted)
        if n_strata > _MOST_DUMMIES:
            levels = (1e3 * root_weights, (np.arange(len(strata)), strata))
            return RandomEffects(sparse.csr_array(levels))
        slopes, scores = [], []
        for stratum in range(n_strata):
            times, rows = np.flatnonzero(baseline.strata == stratum), strata == stratum
            through = np.cumsum(baseline.counts[times])
            count = min(_PIECES, _MOST_PIECES // n_strata, through[-1] // _EVENTS_A_PIECE)
            cuts = np.searchsorted(through, through[-1] * np.arange(1, count) / max(count, 1))
            basis = column_space(self._curves, root_weights * rows)
            for stop in times[0] + 1 + np.unique(cuts):
                piece = times[0], stop
                slope = basis @ (baseline.information(*piece) / root_weights @ basis)
                score = baseline.events_within(*piece) - baseline.exposures(*piece)
                for multiplier in (1, *self._varying.T):
                    slopes.append(slope * multiplier)
                    scores.append(score * multiplier)
        return (
            NuisanceParameters.of(residuals, np.transpose(slopes), np.transpose(scores))
            if slopes
            else UNCORRELATED
        )

    def distribution(self, fit: Fit) -> FittedDistribution:
        """Return events as Poisson counts of each row's own exposure."""
        expected = self._own_information * np.exp(fit.predictor - self._fitted)
        theta = 0.0, 0.0, expected
        inverse_sd = 1 / fit.root_weights
        return FittedDistribution(
            Counts(CountPmf()), theta, expected, inverse_sd, expected * inverse_sd**2
        )

    def simulate(
        self, fit: Fit, predictor: Floats, row_ranks: Ints, rng: np.random.Generator
    ) -> Floats:
        raise InfeasibleTestError(reasons.cannot_simulate_data())

    def has_rare_events(self, fit: Fit) -> bool:
        return bool(self._baseline.events.mean() < 0.5)


class CoxReader(RefittingReader):
    """The reader of a Cox proportional hazards model, with its strata, entry times and clusters."""

    is_relative = True

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*super().assumptions, "proportional_hazards")

    def _fit_options(self) -> FitOptions:
        return FitOptions(for_clusters="fit(groups=...)")

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        given = {name: getattr(model, name) for name in ("entry", "strata", "offset")}
        by_row = {name: spread_rows(spread, v) for name, v in given.items() if v is not None}
        return by_row | {"status": spread(model.status), "ties": model.ties}

    def fitted(self, model: Any, **options: Any) -> Any:
        """Fit by BFGS first, since PHReg's Newton steps often diverge from a distant start."""
        near = model.fit(method="bfgs", maxiter=500).params
        return model.fit(groups=self._groups, start_params=near)

    def measures(self, result: Any) -> dict[str, float]:
        llf = result.model.loglike(result.params)
        return {"Parameters": len(result.params), "Partial log-likelihood": float(llf)}

    @property
    def _groups(self) -> Any:
        """The cluster labels of this fit, or None.

        The model has those of its latest fit. Only newer releases keep them in the result.
        """
        return getattr(self.result, "groups", self.model.groups)

    def _target(self, response: str) -> Target:
        null = (
            "The log hazard has the form that the model gives it, on average over time. That "
            "hazards are proportional is tested by proportional_hazards."
        )
        return Target("log hazard", null, "the log hazard", "log hazard")

    def _offset(self) -> Floats | None:
        return None if self.model.offset is None else read_only(self.model.offset, "offset")

    def _weighting(self, response: Floats) -> Weighting:
        """Leave out strata without events, and refuse a model with too few events."""
        strata = self._strata(np.arange(len(response)))
        is_idle = (np.bincount(strata, self.model.status != 0) == 0)[strata]
        if (n_events := int(np.count_nonzero(self.model.status))) < _FEWEST_EVENTS:
            raise InfeasibleTestError(reasons.too_few_events(_FEWEST_EVENTS, n_events))
        if not is_idle.any():
            return Weighting(np.ones(len(response)))
        note = notes.strata_without_events(is_idle.sum())
        return replace(by_precision(1.0 * ~is_idle), notes=(note,))

    def _structure(self, source: Source) -> ErrorStructure:
        rows, groups = source.model_rows(), self._groups
        clusters = () if groups is None else (cluster_codes(np.asarray(groups)[rows]),)
        if (strata := self._strata(rows)).max() >= _MOST_DUMMIES:
            return ErrorStructure((*clusters, strata), is_kept=True)
        return ErrorStructure(clusters)

    def _fit(self, spec: Specification) -> Fit:
        """Maximise the exact likelihood, from coefficients that took ties approximately."""
        rows, given = spec.source.model_rows(), self._predictor(spec)
        if not np.ptp(given) < 100:  # as when some level has no events
            raise not_converged()
        strata = self._strata(rows)
        if (count := strata.max() + 1) <= _MOST_DUMMIES:
            spec = spec.with_columns([f"stratum {j}" for j in range(count)], np.eye(count)[strata])
        fit = self._maximised(spec, given, is_as_given=True)
        messages = self._notes_on_ties(*(_centred(p, strata) for p in (given, fit.predictor)))
        return replace(fit, spec=fit.spec.with_notes(*messages))

    def fitted_to(self, fit: Fit, rows: Ints) -> Fit:
        """Fit to some rows, with a baseline hazard of their own."""
        strata = self._strata(fit.spec.source.model_rows())[rows]
        events = self.model.status[fit.spec.source.model_rows()[rows]] == 1
        if (n_events := int(events.sum())) < _FEWEST_EVENTS:
            raise InfeasibleTestError(reasons.too_few_events(_FEWEST_EVENTS, n_events))
        if not np.bincount(strata, events)[strata].all():
            raise not_converged()
        return self._maximised(fit.spec.of_rows(rows, UNCORRELATED), fit.predictor[rows])

    def _maximised(self, spec: Specification, predictor: Floats, is_as_given: bool = False) -> Fit:
        """Take Newton steps. A fit that `is_as_given` must at least maximise its own likelihood."""
        strata, step = self._strata(spec.source.model_rows()), np.zeros(len(predictor))
        for n_steps in range(_MOST_STEPS):
            fit, whitened_step = self._estimator(spec, predictor, strata).linearised(spec)
            if is_at_optimum(fit, whitened_step):
                return fit
            if is_as_given and not n_steps and not is_maximum(self.model, self.result.params):
                break
            last, step = step, fit.predictor_after(whitened_step) - predictor
            step /= 2 if step @ last < 0 else 1  # the smoothed information can make steps swing
            predictor = predictor + step * min(LARGEST_STEP / np.abs(step).max(), 1)
        raise not_converged()

    def _estimator(self, spec: Specification, predictor: Floats, strata: Ints) -> Cox:
        """Return the estimator with the baseline hazard that goes with this predictor."""
        model, rows = self.model, spec.source.model_rows()
        events, risks = 1.0 * (model.status[rows] == 1), np.exp(_centred(predictor, strata))
        baseline = BaselineHazard(self._entry[rows], spec.response, events, strata, risks)
        if not baseline.information().any():
            raise InfeasibleTestError(reasons.all_fail_at_once())
        return Cox(spec, predictor, baseline, strata)

    @cached_property
    def _entry(self) -> Floats:
        """When each row is first at risk: after its entry time, unless some row leaves at its own.

        statsmodels counts it at that time too, which is wrong for intervals (start, stop].
        """
        if self.model.entry is None:
            return np.full(len(self.model.endog), -np.inf)
        entry = np.asarray(self.model.entry, dtype=float)
        return entry if (entry == self.model.endog).any() else np.nextafter(entry, np.inf)

    def _notes_on_ties(self, given: Floats, exact: Floats) -> list[Message]:
        """Return a note if entries tie with events, or if `ties=` shrank the coefficients."""
        model = self.model
        if model.entry is not None and (self._entry != model.entry).any():
            share = np.isin(model.entry, model.endog[model.status == 1]).mean()
            if share > _NOTABLE_SHARE:
                return [notes.entry_at_event_times(share)]
        shrinkage = 1 - given @ exact / (exact @ exact) if exact.any() else 0
        return [notes.tied_times(model.ties, shrinkage)] if shrinkage > _NOTABLE_SHRINKAGE else []

    def _strata(self, rows: Ints) -> Ints:
        strata = self.model.strata
        return (
            np.zeros(len(rows), dtype=np.intp) if strata is None else pd.factorize(strata[rows])[0]
        )


def _centred(predictor: Floats, strata: Ints) -> Floats:
    return predictor - (np.bincount(strata, predictor) / np.bincount(strata))[strata]
