"""Choosing the interaction, or the slope by group, that fits best."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .._fit.fit import Fit
from .._linalg import row_chunks
from .._types import Floats
from .terms import Term, Trial, chi_square, cost_of_factor
from .working import added_directions

_MOST_COLUMNS = 48
_MOST_VALUES = 50_000_000
_CHEAP_ROWS = 50_000
_TRIED = 6  # of the pairs that score highest


@dataclass(frozen=True, eq=False)
class Feature:
    """One variable's side of a product: its values, a transform of them, or its contrasts.

    `code` has a `{0}` for the variable.
    """

    variable: str
    code: str
    columns: Floats
    is_factor: bool = False
    term: Term | None = None


def features_of(fit: Fit) -> list[Feature]:
    """Each variable as the model has it: by its own columns if they are one or a factor's."""
    features = []
    for variable in fit.spec.variables:
        own = variable.own_columns
        if len(own) > _MOST_COLUMNS and variable.column is None:
            continue
        is_whole = bool(own) and (len(own) == 1 or variable.column is None)
        if is_whole:
            columns = (
                fit.spec.design[:, own[0] : own[0] + 1]
                if len(own) == 1
                else fit.spec.design[:, own]
            )
            if len(own) > 1 and not np.ptp(columns.sum(axis=1)):  # a dummy for every level
                columns = columns[:, 1:]
            code = (variable.main_effect or "").replace("{", "{{").replace("}", "}}") or "{0}"
            features.append(Feature(variable.name, code, columns, variable.column is None))
        elif variable.column and variable.column.nominal:
            if len(variable.column.levels) <= _MOST_COLUMNS:
                features.append(Feature(variable.name, "{0}", variable.column.dummies(), True))
        elif variable.column:
            features.append(Feature(variable.name, "{0}", variable.column.values[:, None]))
    return features


def best_product(
    fit: Fit, features: Sequence[Feature], banned: Collection[object], rival: float
) -> Trial | None:
    """A product that clearly gains less than a `rival` term need not be tried."""
    pairs = [
        (i, j)
        for i, j in itertools.combinations(range(len(features)), 2)
        if features[i].variable != features[j].variable
        and ((features[i].variable, features[j].variable), "interaction") not in banned
    ]
    if not pairs:
        return None
    search = 2 * np.log(len(pairs))
    tried = (
        _tried(fit, features[i], features[j], search)
        for i, j in _promising(fit, features, pairs, rival)
    )

    def merit(trial: Trial) -> float:
        return chi_square(trial.gain, fit.total, fit.df_resid - trial.term.df) - trial.term.cost

    return max(filter(None, tried), key=merit, default=None)


def _promising(
    fit: Fit, features: Sequence[Feature], pairs: list[tuple[int, int]], rival: float
) -> list[tuple[int, int]]:
    """Score every pair roughly, in two matrix products."""
    means = np.concatenate([feature.columns.mean(axis=0) for feature in features])
    scores, lengths = np.zeros((2, len(means), len(means)))
    residuals = fit.spec.whitener.transposed(fit.residuals)
    for rows in row_chunks(fit.n_rows, len(means)):
        centred = np.hstack([feature.columns[rows] for feature in features]) - means
        weighted = centred * fit.root_weights[rows, None]
        scores += (weighted * residuals[rows, None]).T @ centred
        lengths += (weighted**2).T @ centred**2
    excess = scores**2 / (lengths + 1e-300) - fit.total / fit.df_resid
    starts = np.cumsum([0, *(feature.columns.shape[1] for feature in features[:-1])])
    by_pair = np.add.reduceat(np.add.reduceat(excess, starts, 0), starts, 1)
    ranked = sorted(pairs, key=lambda pair: -by_pair[pair])
    if fit.n_rows <= _CHEAP_ROWS:
        return ranked[: 3 * _TRIED]
    # A product that is much like its own factors scores too low here, but seldom by this much.
    least = max(by_pair[ranked[0]] / 4, rival / 2, 6 * fit.total / fit.df_resid)
    return [pair for pair in ranked[:_TRIED] if by_pair[pair] > least]


def _tried(fit: Fit, first: Feature, second: Feature, search: float) -> Trial | None:
    width = first.columns.shape[1] * second.columns.shape[1]
    if width > min(_MOST_COLUMNS, fit.df_resid / 4) or width * fit.n_rows > _MOST_VALUES:
        return None
    # Centring would change the span if the model lacked the main effects, so it is not done.
    columns = (first.columns[:, :, None] * second.columns[:, None]).reshape(fit.n_rows, width)
    added = added_directions(fit, columns)
    if added.shape[1] < width:  # already in the model, or a combination of levels is empty
        return None
    is_slope = first.is_factor != second.is_factor
    slope, group = ("{1}", "{0}") if first.is_factor else ("{0}", "{1}")
    term = Term(
        (first.variable, second.variable),
        "interaction",
        f"a slope in {slope} for each {group}" if is_slope else "the product of {0} and {1}",
        f"{first.code}:{second.code.replace('{0}', '{1}')}",
        width,
        cost_of_factor(width, fit.nobs) + search,
        lambda: columns,
        is_joint=True,
        needs=tuple(feature.term for feature in (first, second) if feature.term),
    )
    return Trial(term, float(np.sum((fit.residuals @ added) ** 2)))
