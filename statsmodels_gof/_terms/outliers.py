"""The term for outliers: a dummy variable for each of a few rows, which no formula is given."""

from dataclasses import replace

import numpy as np

from statsmodels_gof._engine.outliers import outlier_test
from statsmodels_gof._reporting.formats import rows_in_words
from statsmodels_gof._reporting.records import OUTLYING_ROWS
from statsmodels_gof._utils.types import Ints

from .terms import Basis, Term
from .working import WorkingModel

_ROW = "the number of the row"


def with_outliers(model: WorkingModel, variable: str) -> tuple[WorkingModel, Ints] | None:
    """Return the model with its outliers fitted, as a term along some variable, and those rows."""
    fit, regressors = model.fit, model.regressors
    if not len(rows := outlier_test(fit).rows()):
        return None
    words = rows_in_words(fit.spec.source.labels(rows))
    dummies = Basis(_ROW, words, words, lambda numbers: numbers[:, None] == rows)
    regressors = replace(regressors, values={**regressors.values, _ROW: np.arange(fit.n_rows)})
    term = Term((variable,), "outliers", ((dummies,),), departure=OUTLYING_ROWS)
    other = replace(model, regressors=regressors).with_term(term)
    return None if other is None else (other, rows)
