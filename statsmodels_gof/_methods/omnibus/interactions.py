"""Scores for the products of pairs of variables."""

import numpy as np

from ..._data.columns import Column, without_rounding_noise
from ..._draws.samplers import Batch
from ..._fit.fit import Fit
from ..._options import listing
from ..._orderings.probes import MAX_WHITENED_ELEMENTS, Directions
from ..._orderings.resolve import Ordering
from ..._types import Floats

MAX_FEATURES = 64
MAX_CONTRASTS = 12

_TAIL = 3.0  # standard deviations at which a variable is clipped


class Interactions:
    """Products of standardised variables, or of a categorical variable's contrasts."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.notes: list[str] = []
        features = self._features()
        self._names = [name for _, name, _ in features]
        self._values = [values for _, _, values in features]
        self._spreads = [_mean_and_sd(values) for values in self._values]
        owners = np.array([owner for owner, _, _ in features], dtype=np.intp)
        self._owners = owners
        self._first, self._second = np.nonzero(owners[:, None] < owners)
        self.pairs: list[tuple[str, str]] = []
        if len(self._first):
            self._probe = Directions(fit, len(self._first), self._products)
            # Clipping keeps a product that the model has from vanishing exactly.
            self._lacking = self._probe.residual_lengths > 0.05 * self._probe.lengths
            indices = zip(self._first[self._lacking], self._second[self._lacking], strict=True)
            self.pairs = [(self._names[i], self._names[j]) for i, j in indices]

    @classmethod
    def of(cls, fit: Fit) -> "Interactions | None":
        interactions = cls(fit)
        return interactions if interactions.pairs else None

    def squared_scores(self, batch: Batch) -> Floats:
        """Return a row for each of `pairs`, over the mean of its robust and pooled variances."""
        fit, probe = self._fit, self._probe
        variance = fit.variance(batch.total)
        pooled = probe.residual_lengths[self._lacking, None] * variance
        return (
            2
            * batch.scores(probe)[self._lacking] ** 2
            / (batch.noise(probe)[self._lacking] + pooled)
        )

    def ordering(self, pair: tuple[str, str]) -> Ordering:
        first, second = (self._standardised(self._names.index(name), slice(None)) for name in pair)
        first *= second
        variables = self._fit.spec.variables
        owners = tuple(variables[self._owners[self._names.index(name)]].name for name in pair)
        label = f"{pair[0]} \N{MULTIPLICATION SIGN} {pair[1]} (each standardised)"
        return Ordering(label, Column(without_rounding_noise(first)), product=owners)

    def _features(self) -> list[tuple[int, str, Floats]]:
        spec = self._fit.spec
        features, crowded = [], []
        for owner, variable in enumerate(spec.variables):
            column = variable.column
            if column and not column.nominal:
                features.append((owner, variable.name, column.values))
            elif len(column.levels[1:] if column else variable.own_columns) > MAX_CONTRASTS:
                crowded.append(variable.name)
            elif column:
                names = [f"{variable.name}[{level}]" for level in column.levels[1:]]
                features += [(owner, *each) for each in zip(names, column.dummies().T, strict=True)]
            else:
                features += [
                    (owner, spec.column_names[j], spec.design[:, j]) for j in variable.own_columns
                ]
        features = [f for f in features if np.ptp(f[2][:64]) > 0 or np.ptp(f[2]) > 0]
        if crowded:
            self.notes.append(f"Too many levels to search for interactions: {listing(crowded)}.")
        most = MAX_FEATURES
        if spec.is_correlated:
            most = min(most, int((2 * MAX_WHITENED_ELEMENTS / self._fit.n_rows) ** 0.5))
        if len(features) > most:
            self.notes.append(
                f"Interactions were searched among the {most} of {len(features)} terms "
                "most correlated with the fitted values."
            )
            predictor = self._fit.predictor
            centred = predictor - predictor.mean()
            strength = [-abs(centred @ values) / values.std() for _, _, values in features]
            features = [features[i] for i in np.sort(np.argsort(strength)[:most])]
        return features

    def _standardised(self, index: int, rows: slice) -> Floats:
        mean, sd = self._spreads[index]
        values = self._values[index][rows] - mean
        values /= sd
        return np.clip(values, -_TAIL, _TAIL, out=values)

    def _products(self, rows: slice) -> Floats:
        features = np.array([self._standardised(i, rows) for i in range(len(self._names))])
        weighted = features * self._fit.root_weights[rows]
        products = np.empty((len(self._first), features.shape[1]))
        for product, first, second in zip(products, self._first, self._second, strict=True):
            np.multiply(weighted[first], features[second], out=product)
        return products.T


def _mean_and_sd(values: Floats) -> tuple[float, float]:
    centred = np.array(values)  # one pass over a strided column, not three
    centred -= (mean := centred.mean())
    return mean, (centred @ centred / len(centred)) ** 0.5
