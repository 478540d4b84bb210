"""Testing the mean with an allowance for effects that change, which can pass for a missing term."""

from dataclasses import replace

import numpy as np

from statsmodels_gof._assumptions.mean.diagnosis import MeanOutcome, diagnosis_of_mean
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._models.split_scores import HasConstantEffects
from statsmodels_gof._reporting.errors import NotTestedError
from statsmodels_gof._reporting.wording import constant_effects as wording
from statsmodels_gof._terms.search import Rules

from .check import NEGLIGIBLE
from .run import ASSUMPTIONS, EffectsTest


def with_allowance(
    model: Model, mean: MeanOutcome, settings: Settings, rules: Rules
) -> MeanOutcome:
    """Diagnose a rejected mean again, if some effects change even once it has been mended."""
    alpha, initial, settled = mean.tested.record.alpha, mean.tested.test, mean.settled
    assumption = next((name for name in ASSUMPTIONS if name in model.assumptions), None)
    if assumption is None or initial.pvalue > alpha or not isinstance(settled, Model):
        return mean
    try:
        tested = EffectsTest(settled.fit, assumption, settings).run(alpha)
    except NotTestedError:
        return mean
    if tested.result.pvalue > alpha or tested.result.effect_size < NEGLIGIBLE:
        return mean
    # An interaction may itself be the mistake that is to be undone.
    columns = {key: each for key, each in tested.columns.items() if len(key) == 1} or tested.columns
    note = wording.mean_given_varying_effects(list(map(":".join, columns)), initial.pvalue)

    def allowing(fit: Fit) -> Fit:
        assert isinstance(fit.estimator, HasConstantEffects)
        relaxed = fit.estimator.with_varying_effects(fit, np.hstack(list(columns.values())))
        return replace(relaxed, spec=relaxed.spec.with_notes(note))

    return diagnosis_of_mean(model, settings, alpha, rules, allowing)
