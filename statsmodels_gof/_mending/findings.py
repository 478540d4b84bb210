"""Describing each cause of a mended model."""

from dataclasses import replace

import numpy as np
from scipy import stats

from .._diagnosis.effect_size import from_response_units, size_of_terms
from .._diagnosis.labels import SPECIAL
from .._diagnosis.pictures import picture_of, shown_along
from .._diagnosis.terms import Term
from .._diagnosis.working import robust_chi_square
from .._fit.fit import Fit
from .._options import SMALLEST_PVALUE
from .._records import Finding
from .mended import Mended
from .writing import Writer


def findings_of(fit: Fit, mended: Mended, writer: Writer) -> tuple[Finding, ...]:
    findings = [_finding(mended, terms, writer) for terms in mended.causes.by_variables()]
    if mended.causes.working.fit.spec.weights is fit.spec.weights:
        return tuple(findings)
    # They were found with other weights.
    return tuple(
        replace(f, effect_size=from_response_units(fit, f.departure_rms)) for f in findings
    )


def _finding(mended: Mended, terms: list[Term], writer: Writer) -> Finding:
    first, causes = terms[0], mended.causes.beneath(terms)
    without, whole = causes.working.with_terms(causes.others(*terms)), causes.mended
    together = replace(
        first,
        df=sum(term.df for term in terms),
        build=lambda: np.hstack([term.columns for term in terms]),
    )
    rank = max(whole.basis.shape[1] - without.basis.shape[1], 1)
    pvalue = float(stats.chi2.sf(robust_chi_square(without, together), rank))

    along = shown_along(whole, first, {axis.name: axis.column for axis in writer.axes})
    words = ", and ".join(dict.fromkeys(term.words.format(*term.variables) for term in terms))
    is_written, is_fine = mended.formula and not first.rows, first.departure in SPECIAL
    return Finding(
        first.variables,
        first.departure,
        " + ".join(map(writer.code, terms)) if is_written else words,
        max(pvalue, SMALLEST_PVALUE),
        *size_of_terms(causes, terms),
        words,
        is_mended=not first.rows,
        before=picture_of(without, along, None if first.rows else together.columns, is_fine),
        after=picture_of(whole, along, None, is_fine),
    )
