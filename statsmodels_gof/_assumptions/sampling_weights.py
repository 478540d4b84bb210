"""Weights that undo sampling, and so say nothing of any row's variance."""

from dataclasses import replace

import numpy as np

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._utils.linalg import are_whole

_CLEARLY = 2.0  # the log likelihood ratio by which equal variances must fit better


def without_sampling_weights(model: Model) -> Model | None:
    """Return the model refitted without its weights, if they look like sampling weights.

    They do if the residuals are likelier with one variance than with one over the weights.
    """
    fit, spec = model.fit, model.fit.spec
    if not np.ptp(spec.weights) or spec.is_correlated or spec.repeats is not None:
        return None
    if not (spec.options.robust or spec.robust_covariance) or model.parts[1:]:
        return None
    # The weights of proportions, rates and binary outcomes are trials, exposures or frequencies.
    is_of_events = spec.stated_scale is not None and not are_whole(spec.response)
    if is_of_events or np.isin(spec.response, (0, 1)).all():
        return None
    if not spec.has_sampling_weights and _log_ratio(fit) < _CLEARLY:
        return None
    plain = fit.refit(fit.predictor, weights=np.ones(fit.n_rows), has_sampling_weights=True)
    return replace(model, parts=(plain,), likelihood_source=None)


def _log_ratio(fit: Fit) -> float:
    """Return the normal log likelihood of equal variances, less that of the weights'."""
    weights = fit.spec.weights
    unweighted = np.sum(fit.residuals**2 / weights)
    return float(fit.n_rows * np.log(fit.rss / unweighted) - np.log(weights).sum()) / 2
