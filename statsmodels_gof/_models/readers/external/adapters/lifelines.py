"""The adapter for lifelines' CoxPHFitter."""

from typing import Any

import formulaic
import numpy as np
import pandas as pd
from lifelines import CoxPHFitter

from statsmodels_gof._models.readers.external.protocol import ExternalFormula, ExternalModel
from statsmodels_gof._reporting.errors import UnsupportedModelError

_COLUMNS = ("duration_col", "event_col", "weights_col", "cluster_col", "entry_col")
_OTHER_DATA = (
    "data are not those that the CoxPHFitter was fitted to: {}. Pass that frame, unchanged."
)


def describe(fitter: Any, data: pd.DataFrame | None) -> ExternalModel:
    """Describe a fitted Cox model. It keeps no covariates, so its `data` are needed."""
    _validate(fitter)
    if data is None:
        raise ValueError(
            "A CoxPHFitter keeps no covariates. Pass the frame that it was fitted to, as data=."
        )
    columns = {argument: getattr(fitter, argument) for argument in _COLUMNS}
    strata = [] if fitter.strata is None else np.ravel(fitter.strata).tolist()
    rows = _fitted_rows(fitter, data, [*filter(None, columns.values()), *strata])
    terms, design = _design(fitter, rows)
    given = {argument: None if name is None else rows[name] for argument, name in columns.items()}
    events = np.ones(len(rows)) if given["event_col"] is None else given["event_col"].astype(bool)
    _validate_same(fitter, given["duration_col"], events, design)

    def refitted(frame: pd.DataFrame, formula: str | None) -> ExternalModel:
        other = CoxPHFitter(alpha=fitter.alpha, strata=fitter.strata)
        return describe(other.fit(frame, **columns, robust=fitter.robust, formula=formula), frame)

    def refit(added: pd.DataFrame) -> ExternalModel:
        others = rows[list(dict.fromkeys([*filter(None, columns.values()), *strata]))]
        return refitted(pd.concat([others, design[fitter.params_.index], added], axis=1), None)

    formula = None
    if terms is not None:
        formula = ExternalFormula(
            text=terms,
            response=str(fitter.duration_col),
            terms=terms,
            spec=design.model_spec,
            write=lambda response, terms: terms,
            refit=lambda terms: refitted(rows, terms),
        )
    return ExternalModel(
        name="CoxPHFitter",
        response=given["duration_col"],
        design=pd.DataFrame(design),
        params=fitter.params_,
        family="cox",
        cov_params=_covariance(fitter),
        frequencies=given["weights_col"],
        groups=given["cluster_col"],
        is_robust=bool(fitter.robust or fitter.cluster_col),
        events=events,
        entry=given["entry_col"],
        strata=rows.groupby(strata, observed=True).ngroup() if strata else None,
        data=rows,
        row_labels=rows.index,
        formula=formula,
        refit=refit,
        results=fitter,
        measures={"Partial log-likelihood": fitter.log_likelihood_},
        options={"clusters": "cluster_col="},
    )


def _validate(fitter: Any) -> None:
    why = None
    if not isinstance(fitter, CoxPHFitter):
        why = "of lifelines, only CoxPHFitter is read"
    elif not hasattr(fitter, "params_"):
        why = "it has not been fitted; call its fit() first"
    elif type(fitter._model).__name__ != "SemiParametricPHFitter":
        why = "its baseline hazard is parametric. Fit it with baseline_estimation_method='breslow'"
    elif np.any(fitter._model.penalizer):
        why = "it is penalised, and shrinkage biases its residuals. Fit it with penalizer=0"
    elif (fitter.weights % 1 != 0).any():
        why = "its weights are not whole numbers, and only counts of repeated rows are honoured"
    if why:
        raise UnsupportedModelError(f"Cannot test {type(fitter).__name__}: {why}.")


def _fitted_rows(fitter: Any, data: pd.DataFrame, needed: list[Any]) -> pd.DataFrame:
    """Return the rows that were fitted, by their labels if there are others too."""
    if missing := [name for name in needed if name not in data.columns]:
        raise ValueError(_OTHER_DATA.format(f"there is no column {missing[0]!r}"))
    labels = fitter.durations.index
    rows = data if len(data) == len(labels) else data[data.index.isin(labels)]
    if len(rows) != len(labels):
        raise ValueError(_OTHER_DATA.format(f"they have {len(data):,} rows, not {len(labels):,}"))
    return rows


def _design(fitter: Any, rows: pd.DataFrame) -> tuple[str | None, Any]:
    """Return the formula and the design. A list of plainly named numbers is made a formula."""
    mapping = fitter.regressors.mappings["beta_"]
    try:
        if not isinstance(mapping, list):
            return fitter.formula, mapping.get_model_matrix(rows, na_action="raise")
        is_plain = all(str(n).isidentifier() and rows[n].dtype.kind in "iuf" for n in mapping)
        if not (mapping and is_plain):
            return None, rows[mapping].astype(float)
        terms = " + ".join(mapping)
        return terms, formulaic.Formula(terms).get_model_matrix(rows, na_action="raise")
    except (KeyError, ValueError, formulaic.errors.FormulaicError) as error:
        raise ValueError(_OTHER_DATA.format(f"its covariates cannot be built ({error})")) from error


def _validate_same(fitter: Any, times: Any, events: Any, design: pd.DataFrame) -> None:
    """Refuse data unless they have the fitted times, events and hazards, in any order."""
    centred = design[fitter.params_.index].to_numpy(float) - fitter._norm_mean.to_numpy()
    hazards = np.exp(centred @ fitter.params_.to_numpy())
    stored = fitter._predicted_partial_hazards_["P"], fitter.event_observed, fitter.durations
    new, old = (np.array(each, dtype=float) for each in ((hazards, events, times), stored))
    new, old = new[:, np.lexsort(new)], old[:, np.lexsort(old)]
    if not np.array_equal(new[1:], old[1:]):
        raise ValueError(_OTHER_DATA.format("their durations or events differ"))
    if not np.allclose(new[0], old[0], rtol=1e-4, atol=0):
        raise ValueError(_OTHER_DATA.format("their covariates differ"))


def _covariance(fitter: Any) -> Any:
    """Return the covariance, scaled to the standard errors: of a sandwich it keeps only those."""
    covariance = np.asarray(fitter.variance_matrix_)
    factors = np.asarray(fitter.standard_errors_) / np.sqrt(np.diag(covariance))
    return covariance * np.outer(factors, factors)
