"""Maximum likelihood for left-truncated counts, which are known to exceed some value."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize

from statsmodels_gof._models.distributions.count_pmf import CountPmf
from statsmodels_gof._models.distributions.counts import Counts
from statsmodels_gof._models.distributions.fitted import FittedDistribution
from statsmodels_gof._models.fit import (
    Estimator,
    Fit,
    StandardisedResiduals,
    linearised,
    not_converged,
)
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._models.whiteners import UNCORRELATED, NuisanceParameters, Whitener, roots
from statsmodels_gof._utils.linalg import column_space
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats

_STEP = 1e-4  # the step of a central difference in the linear predictor


class Truncated(Estimator):
    """The maximum likelihood estimator of a regression for counts above `least`.

    The residual is a count less its truncated mean. The dispersion moves that mean too, and is
    treated as a nuisance parameter.
    """

    def __init__(self, predictor: Floats, pmf: CountPmf, least: int) -> None:
        self._start, self.pmf, self._least = predictor, pmf, least

    def fit(self, spec: Specification, start: Floats | None = None) -> Fit:
        """Maximise the likelihood of these rows alone, from the fitted parameters."""
        basis = column_space(spec.design)
        with quietly():  # a start that is far off ends as a fit that has not converged
            model = self._maximised(spec.response, self._start if start is None else start, basis)
            spec = replace(spec, whitener=model._nuisance(spec, basis))
            return linearised(
                spec, model, model._start, *model.residuals_and_weights(spec, model._start)
            )

    def mean(self, predictor: Floats) -> Floats:
        return self._beyond(self.pmf, predictor)[1]

    def residuals_and_weights(
        self, spec: Specification, predictor: Floats
    ) -> tuple[Floats, Floats]:
        _, mean, variance = self._beyond(self.pmf, predictor)
        slope = (self.mean(predictor + _STEP) - self.mean(predictor - _STEP)) / (2 * _STEP)
        return (spec.response - mean) / np.sqrt(variance), np.maximum(
            slope / np.sqrt(variance), 1e-8
        )

    def deviances(self, spec: Specification, predictor: Floats) -> Floats:
        return -2 * self._log_chances(spec.response, self.pmf, predictor)

    def scores(self, counts: Floats, predictor: Floats, design: Floats) -> Floats:
        """Return each row's score for the coefficients, and for any dispersion."""
        return self.derivatives(partial(self._log_chances, counts), predictor, design)

    def derivatives(
        self, function: Callable[[CountPmf, Floats], Floats], predictor: Floats, design: Floats
    ) -> Floats:
        """Differentiate a function of each row by the coefficients, and by any dispersion."""
        pmf = self.pmf
        slope = (function(pmf, predictor + _STEP) - function(pmf, predictor - _STEP)) / (2 * _STEP)
        if pmf.alpha is None:
            return slope[:, None] * design
        # Forwards, as the dispersion may sit on its bound.
        step = 1e-3 * (abs(pmf.alpha) + self._exp(predictor).mean() ** (1 - pmf.power))
        at, once, twice = (function(pmf.moved(k * step), predictor) for k in range(3))
        return np.column_stack([slope[:, None] * design, (4 * once - twice - 3 * at) / (2 * step)])

    def standardised(self, fit: Fit) -> StandardisedResiduals:
        pearson, root_weights = self.residuals_and_weights(fit.spec, fit.predictor)
        up, down = (self._beyond(self.pmf, fit.predictor + s)[2] for s in (_STEP, -_STEP))
        return StandardisedResiduals(pearson, np.log(up / down) / (4 * _STEP * root_weights), False)

    def distribution(self, fit: Fit) -> FittedDistribution:
        _, mean, variance = self._beyond(self.pmf, fit.predictor)
        theta = np.log(self._exp(fit.predictor)), self.pmf.alpha or 0.0, 1.0
        counts = Counts(self.pmf, least=self._least)
        return FittedDistribution(counts, theta, mean, variance**-0.5)

    def has_rare_events(self, fit: Fit) -> bool:
        excess = self.mean(fit.predictor) - self._least - 1
        return bool(np.median(excess) < 1)

    def _maximised(self, counts: Floats, start: Floats, basis: Floats) -> "Truncated":
        """Return the estimator at the maximum of the likelihood, found by a quasi-Newton search.

        The search is in standard errors, so that one tolerance serves every model.
        """
        pmf, width = self.pmf, basis.shape[1]
        scores = self.scores(counts, start, basis)
        if not np.isfinite(scores).all():
            raise not_converged()
        information = scores.T @ scores + 1e-9 * np.eye(scores.shape[1])
        basis = basis @ roots(information[:width, :width])[0]
        unit = information[-1, -1] ** -0.5

        def at(point: Floats) -> Truncated:
            return Truncated(
                start + basis @ point[:width], pmf.moved(unit * point[-1]), self._least
            )

        def loss(point: Floats) -> tuple[float, Floats]:
            model = at(point)
            gradient = model.scores(counts, model._start, basis).sum(axis=0)
            gradient[width:] *= unit
            return -model._log_chances(counts, model.pmf, model._start).sum(), -gradient

        least = -np.inf if pmf.is_generalized else -(pmf.alpha or 0) / unit
        bounds = [(-np.inf, np.inf)] * width + ([] if pmf.alpha is None else [(least, np.inf)])
        options = {"gtol": 3e-3, "ftol": 1e-14, "maxiter": 200}
        found = optimize.minimize(
            loss, np.zeros(len(bounds)), jac=True, bounds=bounds, options=options
        )
        if not np.abs(found.jac[:width]).max() < 0.1:
            raise not_converged()
        return at(found.x)

    def _nuisance(self, spec: Specification, basis: Floats) -> Whitener:
        """Return the whitener that allows for the estimation of any dispersion."""
        if self.pmf.alpha is None:
            return UNCORRELATED
        sd = np.sqrt(self._beyond(self.pmf, self._start)[2])
        slopes = self.derivatives(lambda *point: self._beyond(*point)[1] / sd, self._start, basis)
        scores = self.scores(spec.response, self._start, basis)
        return NuisanceParameters.of(
            self.residuals_and_weights(spec, self._start)[0], slopes, scores
        )

    def _log_chances(self, counts: Floats, pmf: CountPmf, predictor: Floats) -> Floats:
        return pmf.log_chance(counts, self._exp(predictor)) - np.log(
            self._beyond(pmf, predictor)[0]
        )

    def _beyond(self, pmf: CountPmf, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        return pmf.beyond(self._least, self._exp(predictor))

    def _exp(self, predictor: Floats) -> Floats:
        """Return the mean before truncation, kept within safe bounds.

        Past a truncation above zero, the moments of a tiny mean would be lost to rounding.
        """
        return np.exp(np.clip(predictor, -12 if self._least else -30, 50))
