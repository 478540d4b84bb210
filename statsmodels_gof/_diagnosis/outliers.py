"""A few rows that lie far from the rest."""

from collections.abc import Iterator

import numpy as np

from .._fit.fit import Fit
from .._types import Floats, Ints
from .terms import Term, Trial, chi_square
from .working import Working

_MOST = 10
_MOST_LEVERAGE = 0.6
_TIMES_MEAN_LEVERAGE = 8


def deletions(fit: Fit) -> Iterator[tuple[int, float, float, int]]:
    """Delete the most extreme row again and again, as outliers hide one another.

    Yields each row, its gain, the sum of squares before, and the degrees of freedom after.
    """
    residuals, left, total = fit.residuals.copy(), 1 - fit.leverage(), fit.total
    removed: list[Floats] = []
    for step in range(min(_MOST, fit.n_rows // 40 + 2, fit.df_resid - 4)):
        gains = residuals**2 / np.where(left > 1e-8, left, np.inf)
        yield (row := int(gains.argmax())), float(gains[row]), total, fit.df_resid - step - 1
        direction = -fit.basis @ fit.basis[row] - sum(other * other[row] for other in removed)
        direction[row] += 1
        removed.append(direction / np.sqrt(max(left[row], 1e-8)))
        residuals -= removed[-1] * (removed[-1] @ residuals)
        left, total = left - removed[-1] ** 2, total - gains[row]


def outlying_rows(fit: Fit, least_gain: float, inflation: float) -> Ints:
    """Return the rows that are deleted up to the last one beyond any normal sample's.

    None are returned if they clearly could not gain `least_gain` between them. Where they lie, the
    variance is `inflation` times the mean one.
    """
    if fit.has_rare_events or fit.spec.repeats is not None:  # whose residuals are always extreme
        return np.empty(0, dtype=np.intp)
    rows: list[int] = []
    count = 0
    for row, gain, total, df in deletions(fit):
        if not rows and 2 * _MOST * gain < least_gain:
            break
        rows.append(row)
        if chi_square(gain, total, df, inflation) > cost_of_a_row(fit.n_rows):
            count = len(rows)
    return np.array(rows[:count], dtype=np.intp)


def cost_of_a_row(n_rows: int) -> float:
    return float(2 * np.log(n_rows) + 6)


def outlier_term(fit: Fit, rows: Ints, variables: tuple[str, ...]) -> Term:
    labels = [str(label) for label in dict.fromkeys(fit.spec.source.labels(rows))]
    words = f"the row{'s' * (len(labels) > 1)} labelled {', '.join(labels)}"
    return Term(
        variables,
        "outlying rows",
        words.replace("{", "{{").replace("}", "}}"),
        None,
        len(rows),
        len(rows) * cost_of_a_row(fit.n_rows),
        lambda: 1.0 * (np.arange(fit.n_rows)[:, None] == rows),
        rows=tuple(rows.tolist()),
    )


def unless_outliers(fit: Fit, trial: Trial) -> Term:
    """Blame a few rows instead, if they fit better and leave little for the term to do."""
    term = trial.term
    if term.departure == "outlying rows":
        return term
    if not len(rows := outlying_rows(fit, trial.gain, trial.inflation)):
        return term
    rival, working = outlier_term(fit, rows, term.variables), Working(fit)
    left = working.gain([rival, term]) - working.gain([rival])
    return rival if working.gain([rival]) > trial.gain > 4 * left else term


def leverage_notes(fit: Fit) -> list[str]:
    """Name a row that nearly fits itself. One with a level of its own does so by design."""
    if fit.spec.is_correlated or fit.nobs < _TIMES_MEAN_LEVERAGE * fit.basis.shape[1]:
        return []
    left = fit.variance_left()
    if left[row := int(left.argmin())] > 1 - _MOST_LEVERAGE:
        return []
    return [
        f"The row labelled {fit.spec.source.labels(np.array([row]))[0]} has a leverage of "
        f"{min(1 - left[row], 0.99):.2f}, so the fit passes close to it whether or not the model "
        "is right there, and the p-value is rougher. Check it, or transform the variable that "
        "sets it apart."
    ]
