"""Reading a statsmodels result into a `Fit`."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._data import variables
from .._data.columns import as_frame, is_label
from .._data.formula import Formula, formula_model
from .._data.source import Source
from .._errors import InfeasibleTestError
from .._fit.fit import Fit, generalized, least_squares, not_converged
from .._fit.specification import Specification
from .._types import Floats, Ints
from .glm.separation import settled_levels
from .support import (
    CLUSTERED,
    DISCRETE,
    LINEAR,
    check_one_response,
    covariance_type,
    supported_result,
)
from .weights import read_weights

MIN_CLUSTERS = 8


def read_fit(model: Any, data: Any = None, groups: Any = None) -> Fit:
    """Accept a fitted result, a formula with its data, or a `Fit` already read."""
    if isinstance(model, Fit):
        return model
    if isinstance(model, str):
        if data is None:
            raise ValueError(f"The formula {model!r} needs its variables: pass data=DataFrame.")
        frame = as_frame(data)
        unfitted = formula_model(model, frame)
        check_one_response(unfitted)
        return least_squares(_specification(unfitted, None, frame, groups))

    result = supported_result(model)
    spec = _specification(result.model, result, data, groups)
    if spec.family is None:
        return _compared_with(result, least_squares(spec))

    with np.errstate(over="ignore"):
        levels = settled_levels(spec, spec.family.link.inverse(_predictor(spec, result)))
    if levels:
        settled = np.any(list(levels.values()), axis=0)
        spec = _specification(result.model, result, data, groups, spec.source.model_rows()[settled])
        note = (
            f"Rows left out because their level has no events, or only events, so that its "
            f"coefficient is infinite: {np.count_nonzero(settled):,} ({_in_brief(list(levels))})."
        )
        spec = replace(spec, notes=(*spec.notes, note))
    fit = generalized(spec, _predictor(spec, result))
    # An infinite coefficient never converges, and `generalized` has checked the others.
    optimiser = getattr(result, "mle_retvals", None) or {}
    if not (levels or optimiser.get("converged", getattr(result, "converged", True))):
        raise not_converged()
    return fit


def _predictor(spec: Specification, result: Any) -> Floats:
    predictor = spec.design @ np.asarray(result.params, dtype=float)
    return predictor if spec.offset is None else predictor + spec.offset


def _in_brief(names: list[str]) -> str:
    return "; ".join(names[:5]) + (f"; and {len(names) - 5:,} more" if len(names) > 5 else "")


def _specification(
    model: Any, result: Any, data: Any, groups: Any, left_out: Ints | None = None
) -> Specification:
    """Describe a model. Without a `result`, it has just been built from `data`."""
    weights = _weights(model)
    response, design = _frozen(model.endog), _frozen(model.exog)
    offset = _offset(model)
    for label, values in (("response", response), ("design", design), ("weights", weights)):
        if not np.isfinite(values).all():
            raise ValueError(
                f"There are NaN or infinite values in the model's {label}, so its fit is not "
                "usable. Remove those rows, or fit with missing='drop'."
            )

    family, model_name = _family(model), type(model).__name__
    frequencies = _frozen(model.freq_weights) if model_name == "GLM" else np.ones(1)
    weighting = read_weights(
        weights, frequencies, response, type(family).__name__, design.shape[1]
    ).without(left_out)
    rows, row_notes = weighting.rows, list(weighting.notes)
    if rows is not None:
        response, design = response[rows], design[rows]
        offset = None if offset is None else offset[rows]
    formula = Formula.of(model)
    source = Source(model, formula, data, rows, is_fresh=result is None)
    names = list(model.exog_names)
    if formula is None:
        found = variables.from_design(design, names, range(design.shape[1]))
    else:
        found = variables.from_formula(formula, source, design, names)
        row_notes += variables.text_notes(formula, source)
    if source.n_dropped:
        row_notes.insert(0, f"Rows dropped by the fit for missing values: {source.n_dropped:,}.")

    response_name = model.endog_names
    return Specification(
        response=response,
        design=design,
        column_names=tuple(map(str, names)),
        weights=weighting.weights,
        repeats=weighting.repeats,
        offset=offset,
        family=family,
        variables=tuple(found),
        clusters=_clusters(result, source, groups),
        source=source,
        model_name=f"GLM ({type(family).__name__})" if model_name == "GLM" else model_name,
        response_name=str(response_name[0] if isinstance(response_name, list) else response_name),
        formula=None if formula is None else formula.text,
        robust_covariance=covariance_type(result).startswith("hc"),
        notes=tuple(row_notes),
    )


def _frozen(values: Any) -> Floats:
    """View the caller's array as float64 in a way that cannot change it."""
    view = np.asarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def _weights(model: Any) -> Floats:
    name, ones = type(model).__name__, np.ones(len(model.endog))
    # By class, not by attribute: OLS stores weights= and then ignores them.
    if name == "WLS":
        return ones * _frozen(model.weights)
    if name == "GLS" and model.sigma is not None:
        return ones / (np.diag(model.sigma) if np.ndim(model.sigma) == 2 else model.sigma)
    if name == "GLM":
        return ones * _frozen(model.var_weights) * _frozen(model.n_trials)
    return ones


def _offset(model: Any) -> Floats | None:
    if type(model).__name__ in LINEAR:
        return None
    # statsmodels has already taken the logarithm of the exposure.
    parts = [getattr(model, name, None) for name in ("offset", "exposure")]
    given = [_frozen(part) for part in parts if part is not None]
    return np.zeros(len(model.endog)) + sum(given) if given else None


def _family(model: Any) -> Any:
    name = type(model).__name__
    if name == "GLM":
        return copy.deepcopy(model.family)
    if name not in DISCRETE:
        return None

    from statsmodels.genmod import families

    if name == "Poisson":
        return families.Poisson()
    return families.Binomial(families.links.Probit() if name == "Probit" else None)


def _clusters(result: Any, source: Source, groups: Any) -> Ints | None:
    if groups is not None:
        if is_label(groups):
            labels = source.column(groups, [])
        elif np.ndim(groups) == 1:
            labels = source.align(groups, "groups")
        else:
            raise ValueError(
                "groups must be a column name or one label for each row. Two-way clusters are "
                "not supported."
            )
    elif covariance_type(result) in CLUSTERED:
        # By position, as statsmodels matched them.
        labels = source.align(np.ravel(result.cov_kwds["groups"]), "groups")
    else:
        return None

    codes, distinct = pd.factorize(labels)
    if (codes < 0).any():
        raise ValueError("groups has missing labels. Give every row of the fit a cluster.")
    if len(distinct) < MIN_CLUSTERS:
        raise InfeasibleTestError(
            f"Too few clusters: a valid test needs at least {MIN_CLUSTERS}, and there are "
            f"{len(distinct)}. Put the clusters in the model as a categorical term instead."
        )
    return codes


def _compared_with(result: Any, fit: Fit) -> Fit:
    """Add a note if statsmodels' coefficients do not solve the least-squares problem."""
    spec = fit.spec
    theirs = spec.design @ np.asarray(result.params, dtype=float)
    theirs -= spec.response
    theirs *= fit.root_weights
    excess = abs(theirs @ theirs / fit.total - 1)
    if excess > 1e-9 and not _solves_again(result):
        raise ValueError(
            "The model's arrays have changed since it was fitted: statsmodels keeps the caller's "
            "own, and they were edited in place. Fit the model again."
        )
    if excess <= 1e-3:
        return fit
    note = (
        "The given coefficients do not minimise the sum of squares, as happens with badly "
        "scaled variables. The test uses an accurate fit of the same model; centre and scale "
        "the variables before relying on the coefficients."
    )
    return replace(fit, spec=replace(spec, notes=(*spec.notes, note)))


def _solves_again(result: Any) -> bool:
    """Apply the stored solution of the least-squares problem to the arrays as they are now."""
    model, params = result.model, np.asarray(result.params, dtype=float)
    inverse = getattr(model, "pinv_wexog", None)
    if inverse is None or getattr(model.data, "frame", None) is not None:
        return True  # a formula builds arrays of its own
    response, fitted = model.whiten(model.endog), model.whiten(model.exog @ params)
    rows = np.linalg.norm(inverse, axis=1)
    condition = np.linalg.norm(model.wexog) * np.linalg.norm(rows)
    rounding = 100 * np.finfo(inverse.dtype).eps * condition * np.linalg.norm(response)
    slack = rows * (rounding + 1e-3 * np.std(response - fitted))
    return all((np.abs(inverse @ now - params) <= slack).all() for now in (response, fitted))
