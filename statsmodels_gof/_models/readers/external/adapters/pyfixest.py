"""The adapter for pyfixest's `feols`, `fepois` and `feglm`."""

import copy
from importlib.metadata import version
from typing import Any

import formulaic
import numpy as np
import pandas as pd
import pyfixest
from statsmodels.genmod import families

from statsmodels_gof._models.readers.external.protocol import ExternalFormula, ExternalModel
from statsmodels_gof._reporting.errors import UnsupportedModelError

_OLDEST = (0, 60)  # earlier releases keep other attributes
# For each class of result: the function that fits it, its argument `family`, and ours.
_CLASSES: dict[str, tuple[str, str | None, Any]] = {
    "Feols": ("feols", None, "gaussian"),
    "Fepois": ("fepois", None, "poisson"),
    "Fegaussian": ("feglm", "gaussian", "gaussian"),
    "Felogit": ("feglm", "logit", "binomial"),
    "Feprobit": ("feglm", "probit", families.Binomial(families.links.Probit())),
}
_REFUSALS = {
    "Feiv": "with instrumental variables, residuals need not have mean zero given the regressors. "
    "Test the first stage or the reduced form, fitted by feols",
    "FixestMulti": "it holds several fits. Test each of its to_list()",
    "FeolsCompressed": "it keeps no rows. Fit it with use_compression=False",
}
_OPTIONS = {
    "robust": "vcov='hetero'",
    "clusters": "vcov={'CRV1': the clusters' column}",
    "time": "vcov={'CRV1': the units' column}, or vcov='NW' with time_id, lag and any panel_id in "
    "vcov_kwargs",
}
_WEIGHTS = "a column that weights= names, with any gaps filled by 1"  # it crashes on a missing one
_BY_POSITION = (
    "The fit kept no row labels, so rows are named by their positions, as are any weights, and a "
    "Series is matched by position. Pass data= to use the labels."
)


def describe(fit: Any, data: pd.DataFrame | None) -> ExternalModel:
    """Describe a fit. It keeps its own rows, so `data` are needed only for their labels."""
    _validate(fit)
    from pyfixest.estimation.formula.factor_interaction import factor_interaction

    rows, (function, family, own_family) = fit._data, _CLASSES[type(fit).__name__]
    specs = fit._model_spec["second_stage"]
    context = {"i": factor_interaction, **fit._context}
    spec = _with_all_levels(specs.rhs)
    response, design = (_matrix(side, rows, context) for side in (specs.lhs, spec))
    left, terms = (side.strip() for side in fit.FixestFormula.second_stage.split("~", 1))
    effects = f" | {fit._fixef}" if fit._has_fixef else ""
    # Its index holds positions in the user's frame, whose own labels are lost.
    n_given = len(rows) + len(fit._na_index) + fit.n_separation_na
    labels = None if data is None else _labels(data, fit, n_given)

    def write(response: str, terms: str) -> str:
        return f"{response} ~ {terms}{effects}"

    def refit(formula: str, frame: pd.DataFrame = rows) -> ExternalModel:
        options = _arguments(fit) | ({"family": family} if family else {})
        return describe(getattr(pyfixest, function)(formula, frame, **options), None)

    def refit_columns(columns: pd.DataFrame) -> ExternalModel:
        added = columns.set_axis([f"added_{j + 1}" for j in range(columns.shape[1])], axis=1)
        return refit(write(left, " + ".join([terms, *added.columns])), rows.assign(**added))

    weights = None if fit._weights_name is None else rows[fit._weights_name]
    are_counts = fit._weights_type == "fweights"
    return ExternalModel(
        name=f"{function} ({family})" if family else function,
        response=response.iloc[:, 0],
        design=design,
        params=fit.coef() if len(fit._coefnames) else pd.Series(dtype=float),
        family=own_family,
        cov_params=fit._vcov if len(fit._coefnames) else None,
        weights=None if are_counts else weights,
        frequencies=weights if are_counts else None,
        offset=None if fit._offset_name is None else rows[fit._offset_name],
        absorbed=_columns(rows, fit._fixef.split("+")) if fit._has_fixef else None,
        **_dependence(fit),
        is_robust=fit._vcov_type not in ("iid", ""),
        data=rows,
        row_labels=labels,
        dropped_rows=np.delete(np.arange(n_given), rows.index),
        formula=ExternalFormula(
            text=fit._fml,
            response=left,
            terms=terms,
            spec=spec,
            names=context,
            write=write,
            refit=refit,
        ),
        refit=refit_columns,
        results=fit,
        measures=_measures(fit),
        options=_OPTIONS | ({"weights": _WEIGHTS} if function == "feols" else {}),
        notes=[_BY_POSITION] if labels is None else [],
    )


def _validate(fit: Any) -> None:
    name, why = type(fit).__name__, None
    if tuple(map(int, version("pyfixest").split(".")[:2])) < _OLDEST:
        why = "pyfixest is too old. Upgrade it to {}.{} or later".format(*_OLDEST)
    elif name not in _CLASSES:
        why = _REFUSALS.get(name, "of pyfixest, only the fits of feols, fepois and feglm are read")
    elif fit._method != _CLASSES[name][0] and not fit._method.startswith("feglm"):
        why = f"its method is {fit._method!r}, and its errors are not those of one regression"
    elif not len(getattr(fit, "_data", ())):
        why = "it kept no data. Fit it with store_data=True and lean=False"
    if why:
        raise UnsupportedModelError(f"Cannot test {name}: {why}.")


def _labels(data: pd.DataFrame, fit: Any, n_given: int) -> "pd.Index[Any] | None":
    """Return the labels of the fitted rows, if `data` has the response to recognise them by."""
    rows, specs = fit._data, fit._model_spec["second_stage"]
    kept = data.iloc[rows.index] if len(data) == n_given else data
    for name in {*specs.lhs.variables, *specs.rhs.variables} & {*rows} & {*data}:
        is_number = rows[name].dtype.kind in "biuf" and kept[name].dtype.kind in "biuf"
        if len(kept) != len(rows) or (
            is_number
            and not np.allclose(kept[name].astype(float), rows[name].astype(float), 1e-6, 0)
        ):
            raise ValueError(
                f"The column {name!r} of data is not the one that was fitted. Pass the frame that "
                "the model was fitted to, with its rows in the same order."
            )
    return kept.index if {*specs.lhs.variables} & {*data} else None


def _with_all_levels(spec: Any) -> Any:
    """Return a copy that can be run again. `i()` records its levels without the reference."""
    states = copy.deepcopy(spec.encoder_state)
    for _, state in states.values():
        for key, contrasts in state.items():
            if key.startswith("__contrasts_"):
                contrasts["levels"] = contrasts["categories"]
    return spec.update(encoder_state=states)


def _matrix(spec: Any, rows: pd.DataFrame, context: dict[str, Any]) -> pd.DataFrame:
    """Build one side of the formula again, since the fit keeps it only demeaned and weighted."""
    try:
        return pd.DataFrame(spec.get_model_matrix(rows, context=context, na_action="raise"))
    except (ValueError, formulaic.errors.FormulaicError) as error:
        raise UnsupportedModelError(
            f"Cannot test this fit: its formula cannot be run again on the rows that it kept, as "
            f"happens with a lag. Compute such terms as columns before fitting. ({error})"
        ) from error


def _columns(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return some factors. pyfixest adds a column `a_b` to its data for `a^b`."""
    return pd.DataFrame({name.strip(): rows[name.strip().replace("^", "_")] for name in names})


def _dependence(fit: Any) -> dict[str, Any]:
    rows = fit._data
    if fit._is_clustered:
        return {"groups": fit._cluster_df.iloc[:, : len(fit._clustervar)]}
    if fit._vcov_type != "HAC":
        return {}
    is_within = fit._vcov_type_detail == "NW" and fit._panel_id is not None
    groups = rows[fit._panel_id] if is_within else None
    return {"groups": groups, "time": rows[fit._time_id], "lags": fit._lag}


def _arguments(fit: Any) -> dict[str, Any]:
    """Return the arguments that fit another formula as this one was fitted."""
    kind = fit._vcov_type_detail or None
    arguments = {
        "vcov": {kind: "+".join(fit._clustervar)} if fit._is_clustered else kind,
        "ssc": fit._ssc_dict,
        "fixef_rm": "none",  # any singletons that it dropped are gone already
        "collin_tol": fit._collin_tol,
        "drop_intercept": fit._drop_intercept,
        "demeaner": fit._demeaner,
        "context": fit._context,
    }
    if fit._vcov_type == "HAC":
        given = {"lag": fit._lag, "time_id": fit._time_id, "panel_id": fit._panel_id}
        arguments["vcov_kwargs"] = {key: each for key, each in given.items() if each is not None}
    if fit._weights_name is not None:
        arguments |= {"weights": fit._weights_name, "weights_type": fit._weights_type}
    if fit._offset_name is not None:
        arguments["offset"] = fit._offset_name
    return arguments


def _measures(fit: Any) -> dict[str, float]:
    if fit.deviance is not None:
        return {"Deviance": float(np.sum(fit.deviance))}
    within = {"Within R-squared": float(fit._r2_within)} if fit._has_fixef else {}
    return {"RMSE": float(fit._rmse), "R-squared": float(fit._r2), **within}
