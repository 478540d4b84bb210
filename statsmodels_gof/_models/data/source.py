"""The user's data, lined up with the rows that the model was fitted on."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_gof._utils.options import listing, suggestion
from statsmodels_gof._utils.types import Floats, Ints

from .arrays import ModelArrays
from .columns import as_frame, as_series
from .formula import Formula

_ROWS_CHECKED = 200  # the rows on which the formula is run again, to detect a changed frame
_FRAME_CHANGED = (
    "The data frame has changed since the model was fitted (it may have been sorted or edited "
    "in place), so its rows no longer match the residuals. Fit the model again."
)


class Source:
    """The user's data, as a source of columns that are aligned with the rows of a fit.

    `rows` picks, from the rows of the statsmodels model, those that the test uses. It leaves out
    zero weights and repeats frequency weights. None means every row once. A model that `is_fresh`
    has just been built from `data`, which therefore needs no checking.
    """

    def __init__(
        self,
        model: ModelArrays,
        formula: Formula | None,
        data: Any,
        rows: Ints | None,
        is_fresh: bool,
    ) -> None:
        self._model: ModelArrays | None = model
        self._formula, self._rows, self._is_fresh = formula, rows, is_fresh
        self._dropped = np.asarray(model.dropped_rows, dtype=np.intp)
        self._n_fitted = len(model.exog)
        self.response_names = () if formula is None else formula.response.names
        self._extra = None if data is None or is_fresh else as_frame(data)
        if is_fresh:
            self._frame = data
        else:
            self._frame = pd.DataFrame() if formula is None else as_frame(model.data.frame)
            if formula is not None and not self.n_dropped and len(self._frame) > self._n_fitted:
                self._dropped = self._unrecorded(formula)
        self._n_given = self._n_fitted + len(self._dropped)
        self._labels: Any = data.index[self._kept] if is_fresh else model.row_labels

    @property
    def n_dropped(self) -> int:
        return len(self._dropped)

    @property
    def has_copies(self) -> bool:
        """Whether some row is repeated, for a frequency weight."""
        return self._rows is not None and bool((np.diff(self._rows) == 0).any())

    @property
    def names(self) -> list[Hashable]:
        extra = [] if self._extra is None else [*self._extra.columns, *self._extra.index.names]
        names = [*self._frame.columns, *getattr(self._labels, "names", ()), *extra]
        return [name for name in dict.fromkeys(names) if name is not None]

    def detached(self) -> "Source":
        """Return a copy that can be pickled, which a model and its formula cannot."""
        other = copy.copy(self)
        try:
            other._frame_positions = self._frame_positions if len(self._frame) else slice(None)
        except ValueError:  # a changed frame matters only to those who ask for its columns
            other._frame = pd.DataFrame()
        other._model = other._formula = None
        return other

    def of_rows(self, rows: Ints) -> "Source":
        """Return the source of some of the tested rows."""
        other = copy.copy(self)
        other._rows = self.model_rows()[rows]
        return other

    def of_tested_rows(self) -> "Source":
        """Return a source that takes arrays with a value for each tested row."""
        other, count = copy.copy(self), len(self.model_rows())
        vars(other).pop("_kept", None)
        other._rows, other._dropped = None, self._dropped[:0]
        other._n_fitted = other._n_given = count
        return other

    @property
    def usable_formula(self) -> Formula | None:
        """The formula, if it gives the whole design and its frame still holds the fitted rows."""
        if self._formula is None or not self._formula.is_whole:
            return None
        try:
            self._frame_positions  # noqa: B018  It raises if the frame has changed.
        except ValueError:
            return None
        return self._formula

    def design_with(self, changes: Mapping[str, Any], rows: Ints | None = None) -> Floats | None:
        """Rebuild the design on the tested rows, with new values for some columns of the frame.

        Given some `rows`, the formula is run on those alone. None means that it cannot be run
        again.
        """
        assert self._formula is not None
        frame = self._frame.reset_index(drop=True)
        positions = self.from_frame(frame.index.to_series()).to_numpy()
        if rows is not None or self.has_copies:
            frame = frame.iloc[positions if rows is None else positions[rows]].reset_index(
                drop=True
            )
            positions = frame.index.to_numpy()
        # An untested row keeps its place, since a lag or a mean may need it, and copies the first.
        places = np.zeros(len(frame), dtype=np.intp)
        places[positions] = np.arange(len(positions))
        for name, values in changes.items():
            frame[self.label(name)] = values if np.ndim(values) == 0 else values[places]
        design = self._formula.evaluate(frame)
        return None if design is None else design.reindex(positions).to_numpy()

    def on_model_rows(self, column: int) -> Floats | None:
        """Return a column of the design on the model's untested rows too, if it has one."""
        design = None if self._model is None else self._model.exog
        return None if design is None or column >= design.shape[1] else design[:, column]

    def label(self, name: Hashable) -> Hashable:
        """Return the label of the formula's column that has a variable's name."""
        return label_of(self._frame, name)

    def in_formula_data(self, name: Hashable) -> bool:
        return self.label(name) in self._frame.columns

    def column(self, name: Hashable, also_known: list[str]) -> "pd.Series[Any]":
        """Return a column or an index level on the tested rows.

        `also_known` completes the error message.
        """
        if self.in_formula_data(name):
            return self.from_frame(_one_column(self._frame, name))
        if self._extra is not None and name in self._extra.columns:
            return self.align(_one_column(self._extra, name), str(name))
        if name in getattr(self._labels, "names", ()):
            return self._tested(self._labels.get_level_values(name).to_series())
        if self._extra is not None and name in self._extra.index.names:
            index = self._extra.index
            return self.align(pd.Series(index.get_level_values(name), index), str(name))  # type: ignore[arg-type]
        known = list(dict.fromkeys([*self.names, *also_known]))
        raise ValueError(
            f"Unknown column {name!r}: choose from {listing(known)}, or pass the values as an "
            f"array.{suggestion(name, known)}"
        )

    def whole_columns(self, names: Iterable[str]) -> pd.DataFrame:
        """Return those of `names` that the formula's frame has, with its dropped rows too."""
        found = [name for name in names if self.in_formula_data(name)]
        labels = [_one_column(self._frame, name).name for name in found]
        return self._frame[labels].set_axis(found, axis=1)

    def from_frame(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        """Pick the tested rows from values that go with the rows of the formula's frame."""
        return self._tested(values.iloc[self._frame_positions])

    def is_row_count(self, length: int) -> bool:
        return length in (self._n_fitted, self._n_given)

    def align(self, values: Any, name: str) -> "pd.Series[Any]":
        """Match a Series by its labels, and anything else by position."""
        series = as_series(values)
        if isinstance(values, pd.Series) and self._labels is not None:
            positions = self._positions_in(series.index)
            if positions is None:
                raise ValueError(
                    f"The index of {name!r} cannot be matched with the rows of the fit: its "
                    "labels are missing, or duplicated and in another order. Use a Series from "
                    "the fitted data, or an array in the order of the fitted rows."
                )
            return self._tested(series.iloc[positions])
        if not self.is_row_count(len(series)):
            before = f" ({self._n_given:,} before rows were dropped)" if self.n_dropped else ""
            raise ValueError(
                f"{name!r} has length {len(series):,}, but the fit has {self._n_fitted:,} "
                f"rows{before}. Pass one value for each row, or a column name."
            )
        return self._tested(series if len(series) == self._n_fitted else series.iloc[self._kept])

    def original_order(self) -> Ints | None:
        """Return the order that undoes a sorting of the formula's frame since the fit, if any."""
        positions, everyone = self._frame_positions, np.arange(len(self._frame))
        if len(everyone) != self._n_given:
            raise ValueError(_FRAME_CHANGED)
        if np.array_equal(everyone[positions], everyone[self._kept]):
            return None
        order = np.empty_like(everyone)
        order[self._kept], order[self._dropped] = (
            everyone[positions],
            np.delete(everyone, positions),
        )
        return order

    def before_dropping(self, values: Any) -> Floats:
        """Spread values for the model's rows over all that it was given, filling with NaN."""
        spread = np.full(self._n_given, np.nan)
        spread[self._kept] = values
        return spread

    def model_rows(self) -> Ints:
        """The row of the statsmodels model that each tested row comes from."""
        return np.arange(self._n_fitted) if self._rows is None else self._rows

    def labels(self, rows: Ints) -> list[Any]:
        """Name some tested rows by their index labels, or by position if they have none."""
        if self._labels is None:
            return self.row_numbers()[rows].astype(int).tolist()
        return list(self._labels[self.model_rows()[rows]])

    def row_numbers(self) -> Floats:
        """Return each tested row's position in the data, before any rows were dropped."""
        numbers = np.arange(self._n_given, dtype=float)[self._kept]
        return numbers if self._rows is None else numbers[self._rows]

    def _unrecorded(self, formula: Formula) -> Ints:
        """Find the dropped rows by running the formula, since GEE does not record them."""
        numbered = self._frame.reset_index(drop=True)
        kept = numbered.index
        for built in (formula.evaluate(numbered), formula.evaluate_response(numbered)):
            kept = kept if built is None else kept.intersection(built.index)
        dropped = np.delete(np.arange(len(numbered)), kept)
        return dropped if len(kept) == self._n_fitted else self._dropped

    def _tested(self, series: "pd.Series[Any]") -> "pd.Series[Any]":
        return series if self._rows is None else series.iloc[self._rows]

    @cached_property
    def _kept(self) -> Ints | slice:
        return np.delete(np.arange(self._n_given), self._dropped) if self.n_dropped else slice(None)

    def _positions_in(self, index: "pd.Index[Any]") -> Ints | slice | None:
        """Locate the fitted rows in an index by their labels, or return None if that fails."""
        if len(index) == self._n_given and index[self._kept].equals(self._labels):
            return self._kept
        if index.equals(self._labels):
            return slice(None)
        if index.is_unique and self._labels.is_unique:
            positions = index.get_indexer(self._labels)
            if (positions >= 0).all():
                return positions
        return None

    @cached_property
    def _frame_positions(self) -> Ints | slice:
        """Locate the fitted rows in the formula's frame, which the user can still change."""
        if self._is_fresh:
            return self._kept
        assert self._model is not None
        if isinstance(self._model.data.frame, pd.DataFrame) and self._labels is not None:
            positions = self._positions_in(self._frame.index)
        else:
            by_length = {self._n_fitted: slice(None), self._n_given: self._kept}
            positions = by_length.get(len(self._frame))
        if positions is None or not self._reproduces_fit(np.arange(len(self._frame))[positions]):
            raise ValueError(_FRAME_CHANGED)
        return positions

    def _reproduces_fit(self, positions: Ints) -> bool:
        """Tell whether these rows of the frame still give the fitted design and response."""
        assert self._formula is not None
        assert self._model is not None
        formula, frame = self._formula, self._frame
        design, response = self._model.exog, self._model.data.endog

        plain = {term.plain_name: design[:, term.columns[0]] for term in formula.terms}
        plain[formula.response.bare] = response
        for name, fitted in plain.items():
            if name in frame.columns and fitted.ndim == 1 and frame[name].dtype.kind in "iuf":
                current = frame[name].to_numpy(dtype=float, na_value=np.nan)[positions]
                if not agree(current, fitted):
                    return False

        sample = np.unique(np.linspace(0, len(positions) - 1, _ROWS_CHECKED).astype(np.intp))
        numbered = frame.reset_index(drop=True)
        for evaluate, fitted in ((formula.evaluate, design), (formula.evaluate_response, response)):
            rebuilt = evaluate(numbered.iloc[positions[sample]])
            if rebuilt is None or agree(rebuilt.to_numpy(), fitted[sample]):
                continue
            # A lag or a mean is right only on the whole frame, and may need its index too.
            whole, labelled = evaluate(numbered), evaluate(frame)
            if whole is not None and agree(whole.reindex(positions).to_numpy(), fitted):
                continue
            if labelled is not None and agree(labelled.to_numpy(), fitted):
                continue
            if whole is None or np.array_equal(whole, np.asarray(evaluate(numbered))):
                # Two runs that differ mean a random term, which proves nothing.
                return False
        return True


def label_of(frame: pd.DataFrame, name: Hashable) -> Hashable:
    """Return the column label for a variable's name. It may be a number, as in `Q(2020)`."""
    if name in frame.columns:
        return name
    return next((label for label in frame.columns if str(label) == name), name)


def _one_column(frame: pd.DataFrame, name: Hashable) -> "pd.Series[Any]":
    column: Any = frame[label_of(frame, name)]
    if isinstance(column, pd.DataFrame):
        raise ValueError(f"The data have several columns named {name!r}. Rename all but one.")
    series: pd.Series[Any] = column
    return series


def agree(current: Floats, fitted: Floats) -> bool:
    """Tell whether values are those that were fitted, up to single precision."""
    if current.size != fitted.size:
        return False
    current = current.reshape(fitted.shape)
    if np.array_equal(current, fitted):
        return True
    fitted = np.asarray(fitted, dtype=float)
    slack = 1e-5 * np.ptp(fitted, axis=0) + 1e-14 * np.abs(fitted).max(axis=0)
    return bool((np.abs(current - fitted) <= slack).all())
