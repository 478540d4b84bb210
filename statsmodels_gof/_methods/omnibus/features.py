"""The variables of a model, as factors in products."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._data.columns import Column, without_rounding_noise
from ..._fit.curves import CLIPPED_AT, most_correlated
from ..._fit.fit import Fit
from ..._options import POOL_ABOVE
from ..._orderings.partition import level_codes
from ..._orderings.resolve import Ordering
from ..._types import Floats, Ints

MAX_CONTRASTS = 12

_NEARLY_UNCORRELATED = 0.65  # the least variance of a unit combination of standardised variables


@dataclass(frozen=True, eq=False)
class Regressor:
    """A numeric variable, or one contrast of the factor that is its `owner`."""

    owner: str
    name: str
    values: Floats

    @cached_property
    def standardised(self) -> Floats:
        values = np.array(self.values)  # one pass over a strided column, not three
        values -= values.mean()
        values /= (values @ values / len(values)) ** 0.5
        np.clip(values, -CLIPPED_AT, CLIPPED_AT, out=values)
        return values.astype(np.float32) if len(values) > POOL_ABOVE else values


@dataclass(frozen=True, eq=False)
class Place:
    """Some features that may interact, or a factor beside one."""

    features: tuple[Regressor, ...]
    factor: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (*filter(None, [self.factor]), *(feature.name for feature in self.features))

    def ordering(self) -> Ordering:
        values = np.prod([feature.standardised for feature in self.features], axis=0, dtype=float)
        label = " \N{MULTIPLICATION SIGN} ".join(feature.name for feature in self.features)
        label += " (each standardised)" if len(self.features) > 1 else " (standardised)"
        owners = (*filter(None, [self.factor]), *(feature.owner for feature in self.features))
        return Ordering(label, Column(without_rounding_noise(values)), product=owners)


def features_of(fit: Fit) -> tuple[list[Regressor], list[str]]:
    """Return the features, and the factors that have too many contrasts to give any."""
    spec = fit.spec
    features, crowded = [], []
    for variable in spec.variables:
        owner, column = variable.name, variable.column
        if column and not column.nominal:
            features.append(Regressor(owner, owner, column.values))
        elif len(column.levels[1:] if column else variable.own_columns) > MAX_CONTRASTS:
            crowded.append(owner)
        elif column:
            contrasts = zip(column.levels[1:], column.dummies().T, strict=True)
            features += [Regressor(owner, f"{owner}[{level}]", each) for level, each in contrasts]
        else:
            own = variable.own_columns
            features += [Regressor(owner, spec.column_names[j], spec.design[:, j]) for j in own]
    return [f for f in features if np.ptp(f.values[:64]) > 0 or np.ptp(f.values) > 0], crowded


def factors_of(fit: Fit) -> dict[str, Ints]:
    """Number the levels of each variable that the model takes as categorical."""
    return {
        variable.name: level_codes(fit.spec.design, variable)
        for variable in fit.spec.variables
        if variable.categorical or variable.column is None or variable.column.nominal
    }


def uncorrelated(features: Sequence[Regressor]) -> list[Regressor]:
    """Change the features as little as will make them uncorrelated, or give none if they are."""
    values = np.array([feature.standardised for feature in features])
    sizes, axes = np.linalg.eigh(values @ values.T / values.shape[1])
    if sizes[0] > _NEARLY_UNCORRELATED:
        return []
    root = (axes / np.sqrt(np.maximum(sizes, 1e-4))) @ axes.T
    rotated = root.astype(values.dtype) @ values
    return [replace(f, values=each) for f, each in zip(features, rotated, strict=True)]


def strongest(fit: Fit, features: Sequence[Regressor], count: int) -> list[Regressor]:
    kept = most_correlated(fit.predictor, [feature.standardised for feature in features], count)
    return [features[i] for i in kept]
