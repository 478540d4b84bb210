"""The findings of a diagnosis: one for each cause of the rejection of the mean."""

from dataclasses import replace

from scipy import stats

from statsmodels_gof._reporting.checks import Finding
from statsmodels_gof._terms.explanation import Explanation
from statsmodels_gof._terms.plots import fitted_curve, shown_along, term_plot
from statsmodels_gof._terms.selection import CauseTerms
from statsmodels_gof._terms.terms import by_variables
from statsmodels_gof._terms.working import robust_chi_square
from statsmodels_gof._terms.writing import Writer, term_in_words
from statsmodels_gof._utils.options import SMALLEST_PVALUE

from .mender import Mended

_FINE = ("step", "oscillation", "local bump")  # the departures whose plots need more bins


def findings_of(explanation: Explanation, mended: Mended | None) -> tuple[Finding, ...]:
    """Return a finding for each cause, but none for a variable in focus."""
    selection = explanation.selection
    assert selection is not None
    focus = set(selection.search.rules.focus)
    own = {variable.name for variable in selection.model.fit.spec.variables}
    findings = []
    for cause, group in zip(explanation.causes, selection.groups, strict=True):
        is_index = len(cause.variables) == 1 and cause.variables[0] not in own
        if focus.isdisjoint(cause.variables) and (mended or not is_index):
            findings.append(_finding(replace(group, cause=cause), mended, is_index))
    return tuple(findings)


def _finding(group: CauseTerms, mended: Mended | None, is_index: bool) -> Finding:
    """Describe one cause: its terms, robust p-value, size, and plots before and after.

    A bend along the fitted values, which `is_index`, is mended by all the terms together.
    """
    cause, before, after = group.cause, group.before, group.after
    pvalue = stats.chi2.sf(robust_chi_square(before, after), max(after.rank - before.rank, 1))
    added = by_variables(mended.working.terms).get(cause.variables, []) if mended else []
    added = list(mended.working.terms) if mended and is_index else added
    owner, terms = (mended.working, added) if mended and added else (after, list(group.terms))
    term = ", and ".join(term_in_words(owner, each) for each in terms)
    words = "a bend along the fitted values" if is_index else term
    if mended and mended.formula and added:
        term = Writer(mended.working).code(added)

    along, is_fine = shown_along(after, cause.variables), cause.departure in _FINE
    has_curve = len(along) == 1 and not along[0][1].nominal and group.terms[0].kind != "outliers"
    curve = fitted_curve(before, after, cause.variables[0]) if has_curve else None
    return Finding(
        cause.variables,
        cause.departure,
        term,
        max(float(pvalue), SMALLEST_PVALUE),
        cause.effect_size,
        group.departure_rms,
        words,
        is_mended=bool(added),
        before=term_plot(before.fit, along, curve, is_fine),
        after=term_plot(after.fit, along, None, is_fine),
    )
