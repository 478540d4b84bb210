"""Cox regression: the form of the log hazard, from martingale residuals."""

import copy

import numpy as np
from scipy import sparse

from statsmodels_gof._models.distributions.count_pmf import CountPmf
from statsmodels_gof._models.distributions.counts import Counts
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._models.split_scores import SplitScores
from statsmodels_gof._models.whiteners import (
    UNCORRELATED,
    NuisanceParameters,
    RandomEffects,
    Whitener,
)
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import column_space, summing_matrix
from statsmodels_gof._utils.types import Floats, Ints

from .baseline_hazard import BaselineHazard
from .newton import LARGEST_STEP, FisherScoring
from .smoothing import expected, simple_curves

MOST_DUMMIES = 40  # more strata are taken out by weighting, and take a sign each
# The most time intervals in which the baseline hazard may move: in one stratum, and in all.
_PIECES, _MOST_PIECES = 8, 24
_EVENTS_A_PIECE = 10  # the events needed for each such interval
_MOST_PERIODS = 64  # into which the event times are pooled, to test proportional hazards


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
        if self._strata.max() < MOST_DUMMIES:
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
        return self._baseline.deviances(np.exp(centred(predictor, self._strata)))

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
        if n_strata > MOST_DUMMIES:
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


def centred(predictor: Floats, strata: Ints) -> Floats:
    return predictor - (np.bincount(strata, predictor) / np.bincount(strata))[strata]
