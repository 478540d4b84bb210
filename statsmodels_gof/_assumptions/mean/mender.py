"""Mending a rejected mean: refitting the user's model with the terms that the search found."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from statsmodels_gof._models.fit import MIN_RESIDUAL_DF
from statsmodels_gof._models.model import Model
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Reason
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._terms.regressors import Regressors
from statsmodels_gof._terms.selection import Selection
from statsmodels_gof._terms.terms import by_variables
from statsmodels_gof._terms.working import WorkingModel
from statsmodels_gof._terms.writing import Writer, named_columns


@dataclass(frozen=True, eq=False)
class Mended:
    """The user's model, refitted with the terms of a `working` model."""

    working: WorkingModel
    formula: str | None
    results: Any
    model: Model | Reason  # or why nothing is left to test


def mend(model: Model, selection: Selection) -> Mended | None:
    """Refit with the terms that were found. None means that no terms could be fitted."""
    start = selection.search.start
    for working in (each for each in _attempts(selection) if each and each.terms):
        with contextlib.suppress(InfeasibleTestError, np.linalg.LinAlgError):
            return _refitted(model, working.relinearised(), working.fits_exactly(start))
    return None


def _attempts(selection: Selection) -> Iterator[WorkingModel | None]:
    """Yield the mended model and, should it separate or diverge, others with one cause changed."""
    whole = selection.mended
    yield whole
    for term in reversed(whole.terms):
        yield selection.search.instead_of(whole, term)
    for terms in reversed(by_variables(whole.terms).values()):
        yield whole.without(*terms)


def _refitted(model: Model, working: WorkingModel, is_exact: bool) -> Mended:
    """Refit by formula if the terms can be written, and otherwise with their columns."""
    assert model.refitter is not None
    fit, writer, formula = working.fit, Writer(working), None
    # From its own start, statsmodels can fail to converge under a link such as the inverse.
    start = None if fit.estimator.is_linear_in_response else fit.predictor
    if model.formula_refitter and writer.can_write:
        formula = writer.formula()
        results = model.formula_refitter.with_formula(formula, start)
    else:
        largest, regressors = model.largest_part, working.regressors
        on_all_rows = regressors if largest.n_rows == fit.n_rows else Regressors.of(largest, {})
        results = model.refitter.with_columns(*named_columns(working, on_all_rows), start)
    if is_exact or working.df_resid < MIN_RESIDUAL_DF:
        reason = reasons.nothing_left_to_test("exact" if is_exact else "few rows")
        return Mended(working, formula, results, reason)
    return Mended(working, formula, results, model.refitter.read(results, formula is not None))
