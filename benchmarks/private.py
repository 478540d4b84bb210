"""The only reads of the package's private parts, for what its public API does not give."""

from statsmodels_gof._assumptions.context import CheckContext
from statsmodels_gof._assumptions.random_effects.check import check_random_effects
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.readers.registry import read_model


def check_of_random_effects(fit, n_resamples, seed):
    """Run that one check of `diagnose`, which has no function of its own."""
    context = CheckContext(read_model(fit), Settings.of("auto", n_resamples, seed), 0.05)
    return check_random_effects(context).check


def qq_band_holds(result):
    """Whether the band of a distribution test's Q-Q plot holds all its points."""
    plots = result._plots.get("errors") or next(iter(result._plots.values()))
    return plots["qq"].layer("flagged points") is None


def terms_in_words(diagnosis):
    """Return each finding's term in words, which `findings` has only if there is no formula."""
    return [finding.words for finding in diagnosis._record.findings]
