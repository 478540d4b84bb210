"""The adapter for linearmodels' PanelOLS, PooledOLS, RandomEffects and AbsorbingLS."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import formulaic
import numpy as np
import pandas as pd

from statsmodels_gof._models.readers.external.protocol import ExternalFormula, ExternalModel
from statsmodels_gof._reporting.errors import UnsupportedModelError

_PANELS = ("PanelOLS", "PooledOLS", "RandomEffects")
_INSTRUMENTAL = ("IV2SLS", "IVLIML", "IVGMM", "IVGMMCUE", "IV3SLS", "IVSystemGMM")
_EFFECTS = r"\+?\s*\b(EntityEffects|FixedEffects|TimeEffects)\b"
_NEEDS_DATA = (
    "The fit kept its columns and not its data, so each column was taken as a variable of its own. "
    "Pass data= to test along the variables themselves, and to get a mended formula."
)
_UNRELATED = (
    "That the random effects are unrelated to the regressors is assumed, and not tested. Compare "
    "the coefficients with those of PanelOLS with EntityEffects."
)


def describe(results: Any, data: pd.DataFrame | None) -> ExternalModel:
    """Describe a result. Its `data` are needed only for a formula that transforms variables."""
    if not hasattr(results, "params"):
        name = type(results).__name__
        raise UnsupportedModelError(f"Cannot test {name}: pass the result of a model's fit().")
    name = type(getattr(results, "model", results)).__name__
    if name in _PANELS:
        return _with_formula(_panel(results), data)
    if name == "AbsorbingLS":
        return _absorbing(results)
    why = f"of linearmodels, only {', '.join(_PANELS)} and AbsorbingLS are read"
    if name in _INSTRUMENTAL:
        why = (
            "with instrumental variables, residuals need not have mean zero given the regressors. "
            "Test the first stage or the reduced form, fitted by least squares"
        )
    raise UnsupportedModelError(f"Cannot test {name}: {why}.")


# Panels


def _panel(results: Any) -> ExternalModel:
    """Describe a panel model by its arrays."""
    model = results.model
    response, design = model.dependent.dataframe.iloc[:, 0], model.exog.dataframe
    index, name = response.index, type(model).__name__
    entities, times = (pd.Series(index.get_level_values(j), index) for j in (0, 1))
    weights = model.weights.dataframe.iloc[:, 0]

    effects = []
    if name == "PanelOLS":
        effects += [entities.rename(index.names[0] or "entity")] * model.entity_effects
        effects += [times.rename(index.names[1] or "time")] * model.time_effects
        effects += [model._other_effect_cats.dataframe] if model.other_effects else []
    is_kept = np.array(model.not_null).ravel()
    if model._singleton_index is not None:
        is_kept[is_kept] = ~model._singleton_index

    def refit(columns: pd.DataFrame) -> ExternalModel:
        return _panel(
            _refitted(results, type(model), response, pd.concat([design, columns], axis=1))
        )

    description = ExternalModel(
        name=name,
        response=response,
        design=design,
        params=results.params,
        cov_params=results.cov,
        weights=weights if model._is_weighted else None,
        absorbed=pd.concat(effects, axis=1) if effects else None,
        **_dependence(results, entities, times),
        row_labels=index,
        dropped_rows=np.flatnonzero(~is_kept),
        refit=refit,
        results=results,
        measures={"R-squared": results.rsquared, "Log-likelihood": results.loglik},
        options={
            "robust": "cov_type='robust'",
            "clusters": "cov_type='clustered', with cluster_entity, cluster_time or clusters",
            "time": "cov_type='clustered' with cluster_entity=True, or cov_type='kernel'",
            "weights": "weights",
        },
    )
    if name != "RandomEffects":
        return description
    # Its transformation counts an entity's rows, whatever their weights.
    between, within = (results.variance_decomposition[key] for key in ("Effects", "Residual"))
    ratios = between / within / weights.groupby(level=0, observed=True).transform("mean")
    return replace(
        description, random_intercepts=entities, variance_ratio=ratios, notes=[_UNRELATED]
    )


def _covariance(results: Any) -> Any:
    """Return the object that computed the covariance, which alone knows its options."""
    return results._deferred_cov.__self__


def _dependence(
    results: Any, entities: "pd.Series[Any]", times: "pd.Series[Any]"
) -> dict[str, Any]:
    covariance = _covariance(results)
    kind = type(covariance).__name__
    if kind == "ClusteredCovariance":
        return {"groups": _clusters(covariance._clusters), "is_robust": True}
    if kind == "DriscollKraay":
        return {"time": times, "lags": int(covariance._bw), "is_robust": True}
    if kind == "ACCovariance":
        return {"groups": entities, "time": times}
    return {"is_robust": kind == "HeteroskedasticCovariance"}


def _clusters(labels: Any) -> Any:
    """Return the labels, or None if each row is its own cluster, as it is when none are given."""
    is_by_row = labels is None or all(each.is_unique for _, each in pd.DataFrame(labels).items())
    return None if is_by_row else labels


def _refitted(results: Any, build: Callable[..., Any], *inputs: Any) -> Any:
    """Build a panel model from some `inputs`, and fit it with the options of the `results`."""
    model, covariance = results.model, _covariance(results)
    arguments = {"weights": model.weights.dataframe} if model._is_weighted else {}
    if type(model).__name__ == "PanelOLS":
        others = model._other_effect_cats.dataframe if model.other_effects else None
        arguments |= {"other_effects": others, "drop_absorbed": True}
        if isinstance(build, type):  # a formula names these itself
            arguments |= {name: getattr(model, name) for name in ("entity_effects", "time_effects")}

    kind, index = type(covariance).__name__, model.dependent.index
    options: dict[str, Any] = {"cov_type": _COV_TYPES[kind], "debiased": results._debiased}
    if kind == "ClusteredCovariance":
        clusters = pd.DataFrame(covariance._clusters, index).add_prefix("cluster")
        options |= {"clusters": clusters, "group_debias": covariance._group_debias}
    elif kind in ("DriscollKraay", "ACCovariance"):
        options |= {"kernel": covariance._kernel, "bandwidth": covariance._bandwidth}
    if type(model).__name__ == "PanelOLS":
        options |= {"auto_df": False, "count_effects": covariance._extra_df > 0}
    return build(*inputs, **arguments).fit(**options)


_COV_TYPES = {
    "HomoskedasticCovariance": "unadjusted",
    "HeteroskedasticCovariance": "robust",
    "ClusteredCovariance": "clustered",
    "DriscollKraay": "kernel",
    "ACCovariance": "autocorrelated",
}


def _with_formula(description: ExternalModel, data: pd.DataFrame | None) -> ExternalModel:
    """Add a panel model's formula, if it can be run on `data`, or else on the model's columns."""
    results, text = description.results, description.results.model.formula
    if text is None:
        return description
    left, right = (side.strip() for side in text.split("~", 1))
    effects = "".join(f" + {name}" for name in re.findall(_EFFECTS, right))
    terms = re.sub(_EFFECTS, "", right).strip(" +")
    own = pd.concat([description.response, description.design], axis=1)
    rows = own if data is None else _fitted_rows(data, description)
    design = _design(left, terms, rows, description)
    if design is None and data is not None:
        raise ValueError(
            f"The formula {text!r} does not give the fitted model from data. Pass the frame that "
            "it was fitted to, unchanged, or leave data out."
        )
    if design is None:
        return replace(description, notes=[*description.notes, _NEEDS_DATA])

    def refit(formula: str) -> ExternalModel:
        refitted = _refitted(results, type(results.model).from_formula, formula, rows)
        return _with_formula(_panel(refitted), rows)

    formula = ExternalFormula(
        text=text,
        response=left,
        terms=terms,
        spec=design.model_spec,
        write=lambda response, terms: f"{response} ~ {terms}{effects}",
        refit=refit,
    )
    return replace(description, design=pd.DataFrame(design), data=rows, formula=formula)


def _fitted_rows(data: pd.DataFrame, description: ExternalModel) -> pd.DataFrame:
    """Return the rows of the user's frame that were fitted, by their entity and time."""
    index, dropped = description.design.index, description.dropped_rows
    if data.index.nlevels != 2 and set(index.names) <= set(data.columns):
        data = data.set_index(index.names, drop=False)
    if len(data) == len(index) + len(dropped):
        kept = data.iloc[np.delete(np.arange(len(data)), dropped)]
        if kept.index.equals(index):
            return kept
    if not (data.index.nlevels == 2 and data.index.is_unique and index.isin(data.index).all()):
        raise ValueError(
            "data lacks some of the fitted rows, or has them twice. Pass the frame that the model "
            "was fitted to, with its index of entities and times."
        )
    return data.loc[index]


def _design(response: str, terms: str, rows: pd.DataFrame, description: ExternalModel) -> Any:
    """Return the model matrix of the terms, or None unless the formula gives the fitted arrays."""
    fitted = description.design
    with contextlib.suppress(KeyError, ValueError, formulaic.errors.FormulaicError):
        # As in linearmodels, there is no constant unless one is written.
        left, right = (
            formulaic.Formula(f"0 + {side or 0}").get_model_matrix(rows, na_action="raise")
            for side in (response, terms)
        )
        pairs = (left.iloc[:, 0], description.response), (right[fitted.columns], fitted)
        if all(np.allclose(new, old, rtol=1e-6, atol=0) for new, old in pairs):
            return right
    return None


# Absorbing least squares


def _absorbing(results: Any) -> ExternalModel:
    """Describe a fit of AbsorbingLS, which takes no formula."""
    model, config = results.model, results.cov_config
    if model._interaction_list:
        raise UnsupportedModelError(
            "Cannot test AbsorbingLS with interactions: absorbed slopes are not covered. Give "
            "them as columns of exog, or a crossing of factors as one column of absorb."
        )
    response = model.dependent.pandas.iloc[:, 0]
    index, exog = response.index, model.exog.pandas
    factors, numbers = (
        each.set_axis(index) for each in (model._absorb_inter.cat, model._absorb_inter.cont)
    )
    if numbers.shape[1]:
        raise UnsupportedModelError(
            f"Cannot test AbsorbingLS with the number {numbers.columns[0]!r} in absorb, which gets "
            "one slope. If it holds labels, convert it with astype('category'). If not, move it "
            "to exog."
        )
    weights = model.weights.ndarray.ravel() if model._is_weighted else None
    kind = {"one-way": "clustered", "heteroskedastic": "robust"}.get(
        results.cov_type, results.cov_type
    )

    def refit(columns: pd.DataFrame) -> ExternalModel:
        design = pd.concat([exog.set_axis(index), columns], axis=1)
        absorb = factors if factors.shape[1] else None
        other = type(model)(response, design, absorb=absorb, weights=weights, drop_absorbed=True)
        options = {key: value for key, value in config.items() if key != "kappa"}
        return _absorbing(other.fit(cov_type=results.cov_type, **options))

    return ExternalModel(
        name="AbsorbingLS",
        response=response,
        design=exog.set_axis(index),
        params=results.params,
        cov_params=results.cov,
        weights=weights,
        absorbed=factors if factors.shape[1] else None,
        groups=_clusters(config.get("clusters")),
        time=np.arange(len(index)) if kind == "kernel" else None,
        lags=config.get("bandwidth"),
        is_robust=kind not in ("unadjusted", "homoskedastic"),
        row_labels=index,
        dropped_rows=np.flatnonzero(model._drop_locs),
        refit=refit,
        results=results,
        measures={"R-squared": results.rsquared},
        options={
            "robust": "cov_type='robust'",
            "clusters": "cov_type='clustered', with clusters=",
            "time": "cov_type='kernel'",
            "weights": "weights",
        },
    )
