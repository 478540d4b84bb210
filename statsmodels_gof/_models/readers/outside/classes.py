"""Outcomes that are class labels, as a classifier's are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.columns import as_series
from statsmodels_gof._utils.options import listing
from statsmodels_gof._utils.types import Floats

from .rows import numbers

_ROUNDING = 0.01  # by which a row's probabilities may miss a sum of one, as stored ones do


@dataclass(frozen=True, eq=False)
class Classes:
    """Each row's class, as its position among the `labels`, or NaN if it is missing."""

    codes: Floats
    labels: list[Any]


def classes_of(observed: Any, probabilities: Floats, given: Any) -> Classes | None:
    """Match the outcomes with the columns of some probabilities, or return None for amounts.

    The `given` labels are those of the columns. By default the labels are in sorted order, as
    scikit-learn has them. One column is the probability of the last of two classes.
    """
    outcomes, labels = _outcomes(observed)
    width = probabilities.shape[1]
    if width > 1:
        _validate_probabilities(probabilities)
    if given is not None:
        labels = _validated(
            np.ravel(np.asarray(given, dtype=object)).tolist(), labels, max(width, 2)
        )
    elif width <= 2 and _are_shares(labels):
        _validate_not_swapped(labels, probabilities)
        return None
    elif width == 1:
        is_number = all(isinstance(label, int | float) for label in labels)
        if is_number and (len(labels) != 2 or ((probabilities < 0) | (probabilities > 1)).any()):
            return None
    if len(labels) != max(width, 2):
        raise ValueError(
            f"predicted has the probabilities of {max(width, 2)} classes, and observed has "
            f"{len(labels):,}: {listing(labels)}. Pass a column for each class, as predict_proba "
            "gives them, and their labels as classes=."
        )
    codes = pd.Index(labels, dtype=object).get_indexer(pd.Index(outcomes, dtype=object))
    found = Classes(np.where(codes < 0, np.nan, codes), labels)
    if width == 1 and given is None:
        _validate_not_reversed(found, probabilities[:, 0])
    return found


def table_of(predicted: Any, n_rows: int) -> Floats:
    """Return some predictions as a matrix, which has one column unless they are of classes."""
    if np.ndim(predicted) != 2 or not np.shape(predicted)[1]:
        return numbers(predicted, "predicted", n_rows)[:, None]
    table = (
        predicted if isinstance(predicted, pd.DataFrame) else pd.DataFrame(np.asarray(predicted))
    )
    return np.column_stack([numbers(each, "predicted", n_rows) for _, each in table.items()])


def labels_of_columns(observed: Any, predicted: Any) -> list[Any] | None:
    """Return the names of the columns of probabilities, if those are the classes' labels."""
    if not isinstance(predicted, pd.DataFrame) or predicted.shape[1] < 2:
        return None
    labels = set(_outcomes(observed)[1])
    names: list[Any] = list(predicted.columns)
    is_numbered = names == list(range(len(names)))  # which says nothing of a class that is absent
    return names if labels == set(names) or (labels < set(names) and not is_numbered) else None


def _validate_probabilities(table: Floats) -> None:
    if (np.abs(table.sum(axis=1) - 1) > _ROUNDING).any() or (table < 0).any():
        raise ValueError(
            "predicted must have one value for each row, or the probabilities of classes, which "
            f"add up to one in each; got shape {table.shape}. Test several outcomes one at a time."
        )


def _validated(given: list[Any], seen: list[Any], count: int) -> list[Any]:
    if len(given) != count or len(set(given)) != count:
        raise ValueError(f"classes must have {count} distinct labels; got {listing(given)}.")
    if others := [label for label in seen if label not in given]:
        raise ValueError(f"observed has {listing(others)}, which classes lacks.")
    return given


def _validate_not_swapped(shares: list[Any], predicted: Floats) -> None:
    if len(shares) > 2 and predicted.shape[1] == 1 and _outcomes(predicted)[1] == [0, 1]:
        raise ValueError(
            "observed looks like probabilities, and predicted like classes. The outcomes come "
            "first: from_predictions(observed, predicted)."
        )


def _validate_not_reversed(classes: Classes, predicted: Floats) -> None:
    """Refuse probabilities that are clearly those of the class that sorts first."""
    pairs = np.column_stack([classes.codes, predicted])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if (
        len(pairs)
        and np.ptp(pairs, axis=0).all()
        and np.corrcoef(pairs.T)[0, 1] < -3 / len(pairs) ** 0.5
    ):
        first, last = classes.labels
        raise ValueError(
            f"predicted is taken as the probability of {last!r}, which sorts last, but is higher "
            f"for {first!r}. Say which class it is for, by putting that last: "
            f"classes=[{last!r}, {first!r}]."
        )


def _outcomes(observed: Any) -> "tuple[pd.Series[Any], list[Any]]":
    """Return the outcomes, and their distinct values in order."""
    outcomes = as_series(observed if np.ndim(observed) == 1 else np.ravel(observed))
    return outcomes, pd.factorize(np.asarray(outcomes.dropna().unique()), sort=True)[1].tolist()


def _are_shares(labels: list[Any]) -> bool:
    """Tell whether sorted outcomes are zeros, ones or proportions."""
    return all(isinstance(end, int | float) and 0 <= end <= 1 for end in labels[:1] + labels[-1:])
