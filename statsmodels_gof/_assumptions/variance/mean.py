"""Taking a wrong mean out of the residuals, where it would pass for unequal variances."""

from collections.abc import Sequence

from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._models.fit import MIN_RESIDUAL_DF, Fit
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._terms.scope import Scope, search_of
from statsmodels_gof._terms.search import Rules

_NEGLIGIBLE = 0.05  # in standard deviations, which adds a quarter of a per cent to the variance


def mended_mean(fit: Fit, orderings: Sequence[Ordering]) -> tuple[Fit, Message] | None:
    """Return the fit with the terms that its mean lacks, and a note, if there are any."""
    scope = Scope({o.name: o for o in orderings}, is_fitted=not fit.spec.is_prediction)
    mended = search_of(fit, scope, Rules(negligible=_NEGLIGIBLE)).selected()
    if not mended.terms or mended.df_resid < 2 * MIN_RESIDUAL_DF:
        return None
    variables = list(dict.fromkeys(":".join(term.variables) for term in mended.terms))
    return mended.fit, notes.mean_removed_first(variables)
