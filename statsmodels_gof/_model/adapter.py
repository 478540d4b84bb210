"""Reading a statsmodels result into a `Fit`."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InfeasibleTestError
from .._types import Floats, Ints
from . import variables
from .columns import as_frame, is_label
from .fit import Fit, Specification, generalized, least_squares, not_converged
from .formula import Formula, formula_model
from .source import Source
from .support import DISCRETE, LINEAR, check_one_response, covariance_type, supported_result

MIN_CLUSTERS = 8
MAX_EXPANDED_VALUES = 200_000_000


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
    predictor = spec.design @ np.asarray(result.params, dtype=float)
    fit = generalized(spec, predictor if spec.offset is None else predictor + spec.offset)
    optimiser = getattr(result, "mle_retvals", None) or {}
    if not optimiser.get("converged", getattr(result, "converged", True)):
        raise not_converged()
    return fit


def _specification(model: Any, result: Any, data: Any, groups: Any) -> Specification:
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

    rows, row_notes = _tested_rows(model, weights)
    if rows is not None:
        response, design, weights = response[rows], design[rows], weights[rows]
        offset = None if offset is None else offset[rows]
    formula = Formula.of(model)
    source = Source(model, formula, data, rows, is_fresh=result is None)
    names = list(model.exog_names)
    if formula is None:
        found = variables.from_design(design, names, range(design.shape[1]))
    else:
        found = variables.from_formula(formula, source, design, names)
    if source.n_dropped:
        row_notes.insert(0, f"Rows dropped by the fit for missing values: {source.n_dropped:,}.")

    family = _family(model)
    model_name = type(model).__name__
    response_name = model.endog_names
    return Specification(
        response=response,
        design=design,
        column_names=tuple(map(str, names)),
        weights=weights,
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


def _tested_rows(model: Any, weights: Floats) -> tuple[Ints | None, list[str]]:
    """Leave out rows of zero weight, and repeat each row as often as its frequency weight."""
    counts = _frozen(model.freq_weights) if type(model).__name__ == "GLM" else np.ones(1)
    if (weights < 0).any() or (counts < 0).any():
        raise ValueError("The model has negative weights. Fit it with weights of zero or more.")
    if (counts == 1).all() and weights.all():
        return None, []
    if not np.allclose(counts, np.rint(counts), rtol=0, atol=1e-8):
        raise ValueError(
            "freq_weights count repeated observations, so they must be whole numbers. Pass "
            "precision or sampling weights as var_weights."
        )
    repeats = np.rint(counts) * (weights > 0)
    if repeats.sum() * (model.exog.shape[1] + 4) > MAX_EXPANDED_VALUES and repeats.max() > 1:
        raise InfeasibleTestError(
            f"The freq_weights stand for {repeats.sum():,.0f} observations, beyond the limit for "
            "a model of this width. Fit one row per covariate pattern instead, with the mean "
            "response and the counts as var_weights."
        )
    if not repeats.any():
        raise InfeasibleTestError("Every row has zero weight. Fit the model with positive ones.")
    notes = []
    if not repeats.all():
        notes.append(f"Rows left out for their zero weight: {np.count_nonzero(repeats == 0):,}.")
    if repeats.max() > 1:
        notes.append("Each row counts as many independent observations as its frequency weight.")
    return np.repeat(np.arange(len(weights)), repeats.astype(np.intp)), notes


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
    elif covariance_type(result) == "cluster":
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
    if abs(theirs @ theirs - fit.total) <= 1e-3 * fit.total:
        return fit
    note = (
        "The given coefficients do not minimise the sum of squares, as happens with badly "
        "scaled variables. The test uses an accurate fit of the same model; centre and scale "
        "the variables before relying on the coefficients."
    )
    return replace(fit, spec=replace(spec, notes=(*spec.notes, note)))
