"""Predictions for rows that did not train them."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._models.data.arrays import ModelArrays
from statsmodels_gof._models.data.columns import Column, as_frame, is_label
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.fit import Estimator, Fit
from statsmodels_gof._models.readers.glm.estimator import GeneralizedLinear
from statsmodels_gof._models.readers.glm.families import (
    family_of,
    is_linear,
    is_out_of_range,
    scale_of,
)
from statsmodels_gof._models.readers.linear import LeastSquares
from statsmodels_gof._models.readers.weights import Weighting, by_precision
from statsmodels_gof._models.specification import Specification, Target
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import external, notes
from statsmodels_gof._utils.types import Floats

from .classes import classes_of, labels_of_columns, table_of
from .rows import OutsideReader, arrays_of, numbers, variables_of

PREDICTED = "predicted"  # the name of the variable that holds the predictions


@dataclass(frozen=True, eq=False, repr=False)
class Predictions:
    """Observed and predicted values, as `from_predictions` returns them.

    Examples
    --------
    >>> from statsmodels_gof import from_predictions
    >>> from_predictions([0, 1, 1], [0.2, 0.6, 0.9])
    Predictions(nobs=3, family='Binomial')
    """

    _arrays: ModelArrays
    _predicted: Floats  # with a column for each of `_classes`, if there are any
    _weights: Floats
    _family: Any
    _data: pd.DataFrame | None
    _classes: tuple[str, ...] = ()  # their labels, if there are more than two

    def __repr__(self) -> str:
        return f"Predictions(nobs={len(self._predicted)}, family={type(self._family).__name__!r})"


def from_predictions(
    observed: Any,
    predicted: Any,
    data: Any = None,
    family: Any = None,
    *,
    weights: Any = None,
    classes: Any = None,
) -> Predictions:
    """Make predictions from any source a model whose calibration can be tested.

    Nothing is estimated, so a constant bias and a wrong slope count as lack of fit. **The rows must
    not have trained the model**: a flexible one fits its own rows too well, and is then rejected
    or passed for the wrong reason.

    Parameters
    ----------
    observed : array_like
        The outcomes: amounts, or the labels of any classes. Rows where an outcome or its prediction
        is missing are left out.
    predicted : array_like
        Their predicted means or probabilities, not classes or log odds. For classes, a column for
        each, as from scikit-learn's ``predict_proba``. Of two classes, the second's will do. Of
        more, each is tested against the rest, and the summary names the one that is off.
    data : DataFrame, dict or array_like, optional
        The columns to look along, which must have been known before the outcome. Copies of
        `observed` or `predicted` are ignored. Series are matched by their index labels.
    family : str or statsmodels family, optional
        ``"gaussian"``, ``"binomial"``, ``"poisson"`` or ``"gamma"``. It sets the weights and the
        scale of the plots. The default is binomial for outcomes of 0 and 1, and otherwise Gaussian.
    weights : array_like, optional
        Precisions: the trials behind a proportion, or the exposure behind a rate.
    classes : array_like, optional
        The labels of the classes, in the order of the columns, such as an estimator's ``classes_``.
        By default they are the columns' names if those are labels, or else the sorted labels.

    Returns
    -------
    Predictions
        For `lack_of_fit`, `lack_of_fit_report` and `power_against`.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels_gof import from_predictions, lack_of_fit
    >>> rng = np.random.default_rng(1)
    >>> age = rng.uniform(40, 80, 2000)
    >>> risk = (age - 30) / 100
    >>> died = rng.random(2000) < risk
    >>> lack_of_fit(from_predictions(died, risk, {"age": age})).pvalue > 0.05
    True
    >>> lack_of_fit(from_predictions(died, 0.7 * risk, {"age": age})).details["departure"]
    'constant bias'
    """
    if hasattr(type(predicted), "predict"):
        name = type(predicted).__name__
        raise TypeError(str(external.estimator(name, hasattr(predicted, "predict_proba"))))
    labelled = (
        each.index
        for each in (observed, predicted, data)
        if isinstance(each, pd.Series | pd.DataFrame)
    )
    index = next(labelled, None)
    name = str(getattr(observed, "name", None) or "observed")
    table = table_of(_in_order(predicted, index, "predicted"), len(np.atleast_1d(observed)))
    classes = labels_of_columns(observed, predicted) if classes is None else classes
    may_be_classes = family is None or classes is not None or table.shape[1] > 1
    found = (
        classes_of(observed, table, classes) if may_be_classes or not _is_number(observed) else None
    )
    response, labels = (found.codes, found.labels) if found else (numbers(observed, "observed"), [])
    means = table if len(labels) > 2 else table[:, -1]
    if len(labels) == 2:
        name, labels = f"{name} = {labels[1]}", []
    precisions = (
        np.ones(len(response))
        if weights is None
        else numbers(_in_order(weights, index, "weights"), "weights", len(response))
    )
    if any(np.isinf(each).any() for each in (response, table, precisions)):
        raise ValueError(
            "observed, predicted or weights has infinite values. Correct or remove them."
        )
    is_kept = ~np.isnan(response + table.sum(axis=1) + precisions)
    if not is_kept.any():
        raise ValueError("No row has both an observed and a predicted value.")

    frame = None if data is None else _frame(_in_order(data, index, "data"), len(response), index)
    arrays = arrays_of(response, name, index, is_kept)
    family = _family(family, 1.0 * (arrays.endog == 0) if labels else arrays.endog, means[is_kept])
    if found and type(family).__name__ != "Binomial":
        raise ValueError("observed holds classes, whose family is binomial. Leave family out.")
    return Predictions(
        arrays, means[is_kept], precisions[is_kept], family, frame, tuple(map(str, labels))
    )


def _is_number(values: Any) -> bool:
    try:
        numbers(values, "observed")
    except ValueError:
        return False
    return True


def _in_order(values: Any, index: "pd.Index[Any] | None", name: str) -> Any:
    """Put pandas values in the order of `index`. Others are matched by position."""
    if (
        not isinstance(values, pd.Series | pd.DataFrame)
        or index is None
        or values.index.equals(index)
    ):
        return values
    if not (values.index.is_unique and index.isin(values.index).all()):
        raise ValueError(
            f"The index of {name} cannot be matched with that of observed. Give them the same "
            "labels, or pass arrays to match them by position."
        )
    return values.loc[index]


def _frame(data: Any, n_rows: int, index: "pd.Index[Any] | None") -> pd.DataFrame:
    """Return a copy of `data` as a frame, naming unnamed columns x0, x1, ..."""
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name or "x")
    elif isinstance(data, list | np.ndarray) and not getattr(
        getattr(data, "dtype", None), "names", None
    ):
        data = pd.DataFrame(data).add_prefix("x")
    frame = as_frame(data)
    if len(frame) != n_rows:
        raise ValueError(f"data has {len(frame):,} rows, and observed has {n_rows:,}.")
    return (frame if index is None else frame.set_axis(index)).copy()


def _family(given: Any, response: Floats, means: Floats) -> Any:
    """Return the GLM family that was given, or the default, and validate the values against it."""
    if given is None:
        given = "binomial" if np.isin(response, (0, 1)).all() else "gaussian"
    given = family_of(given)
    for name, values in (("observed", response), ("predicted", means)):
        if is_out_of_range(given, values).any():
            raise ValueError(
                f"{name} has values that the {type(given).__name__} family cannot have. Pass means "
                "or probabilities, not log odds or percentages, or choose family='gaussian'."
            )
    if type(given).__name__ == "Binomial" and np.isin(means, (0, 1)).all():
        raise ValueError("predicted holds classes. Pass probabilities, as from predict_proba.")
    return given


class PredictionReader(OutsideReader):
    """The reader of `Predictions`, as a model with an offset and no coefficients."""

    model: Predictions

    @property
    def _name(self) -> str:
        return f"Predictions ({type(self.model._family).__name__})"

    def _target(self, response: str) -> Target:
        null = f"The predictions of {response} are right on average, overall and along each column."
        return Target("predicted mean", null, scale=scale_of(self.model._family.link, response))

    def _weighting(self, response: Floats) -> Weighting:
        return by_precision(self.model._weights)

    def _parts(self, spec: Specification) -> list[Fit]:
        """Return one part, or one for each of several classes against the rest."""
        if not self.model._classes:
            return [self._fit(spec)]
        name, given = spec.response_name, self.model._predicted[spec.source.model_rows()]
        null = f"Each class of {name} has its predicted probability, overall and along each column."
        outcomes, parts = 1.0 * (spec.response == np.arange(given.shape[1])[:, None]), []
        for label, response, means in zip(self.model._classes, outcomes, given.T, strict=True):
            part = f"{name} = {label}"
            noun, scale = f"probability of {part}", f"log odds of {part}"
            target = Target(noun, null, "probability", scale, part, is_confounded=True)
            parts.append(
                self._against(replace(spec, response=response, target=target), means, outcomes)
            )
        return parts

    def _fit(self, spec: Specification) -> Fit:
        given = self.model._predicted[spec.source.model_rows()]
        return self._against(spec, given, spec.response[None])

    def _against(self, spec: Specification, given: Floats, outcomes: Floats) -> Fit:
        """Return the fit whose offset is the `given` predictions, on the scale of the link."""
        family = self.model._family
        variables, messages = self._columns(spec, given, outcomes)
        messages.append(notes.held_out_rows_assumed())
        means = _inside_range(type(family).__name__, given)
        if count := np.count_nonzero(means != given):
            messages.append(notes.certain_predictions(int(count)))
        predictor = family.link(means)
        if np.ptp(means):
            is_taken = any(v.name == PREDICTED for v in variables)
            name = f"{PREDICTED}_" if is_taken else PREDICTED
            variables.insert(0, Variable(name, Column(predictor, is_prediction=True), (), ()))

        spec = replace(spec, offset=predictor, variables=tuple(variables))
        estimator = LeastSquares() if is_linear(family) else GeneralizedLinear(family)
        return estimator.fit(spec.with_notes(*messages, _calibration(spec, estimator, means)))

    def _columns(
        self, spec: Specification, means: Floats, outcomes: Floats
    ) -> tuple[list[Variable], list[Message]]:
        """Return the variables to look along, and notes on unusable columns.

        Leave out labels of clusters, and the prediction or any of the `outcomes` in any coding.
        """
        groups = self._declared.groups
        labels = [
            g
            for g in (groups if isinstance(groups, list | tuple) and len(groups) <= 2 else [groups])
            if is_label(g)
        ]
        names = [] if self.model._data is None else [n for n in self.model._data if n not in labels]
        found, messages = variables_of(
            {str(n): spec.source.column(n, []) for n in names}, means, spec.response
        )
        varying = [each for each in (*outcomes, means) if np.ptp(each)]
        classes = pd.factorize(outcomes.argmax(axis=0))[0] if len(outcomes) > 1 else None

        def is_copy(values: Floats) -> bool:
            if classes is not None and np.array_equal(pd.factorize(values)[0], classes):
                return True
            return any(abs(np.corrcoef(values, each)[0, 1]) > 1 - 1e-12 for each in varying)

        return [v for v in found if v.column and not is_copy(v.column.values)], messages


def _inside_range(family: str, means: Floats) -> Floats:
    """Move predictions of exactly zero, or probabilities of one, slightly inside their range.

    A certain prediction has no variance, and no place on the scale of the link.
    """
    if family == "Gaussian":
        return means
    means = np.where(means == 0, 0.5 * (means.mean() or 1) / len(means), means)
    return np.where((means == 1) & (family == "Binomial"), 1 - 0.5 / len(means), means)


def _calibration(spec: Specification, estimator: Estimator, means: Floats) -> Message:
    """Return a note with the mean prediction, the mean outcome and the calibration slope."""
    predicted, observed = (
        np.average(each, weights=spec.weights) for each in (means, spec.response)
    )
    slope = None
    assert spec.offset is not None
    with contextlib.suppress(InfeasibleTestError):  # as when they separate the outcomes
        if np.ptp(spec.offset):
            line = np.column_stack([np.ones(len(means)), spec.offset])
            refit = estimator.fit(replace(spec, design=line), spec.offset)
            slope = np.linalg.lstsq(line, refit.predictor)[0][1]
    return notes.calibration_of_predictions(predicted, observed, slope, spec.target.part)
