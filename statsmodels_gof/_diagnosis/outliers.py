"""A few rows that lie far from the rest."""

import numpy as np

from .._fit.fit import Fit
from .._types import Floats, Ints
from .terms import Term, Trial, chi_square
from .working import Working

_MOST = 10
_MOST_LEVERAGE = 0.6
_TIMES_MEAN_LEVERAGE = 8


def outlying_rows(fit: Fit, least_gain: float, inflation: float) -> Ints:
    """Delete the most extreme row again and again, and return those beyond any normal sample's.

    None are returned if they clearly could not gain `least_gain` between them. Where they lie, the
    variance is `inflation` times the mean one.
    """
    if fit.has_rare_events or fit.spec.repeats is not None:  # whose residuals are always extreme
        return np.empty(0, dtype=np.intp)
    n_rows, residuals, left = fit.n_rows, fit.residuals.copy(), 1 - fit.leverage()
    removed: list[Floats] = []
    rows: list[int] = []
    count, total = 0, fit.total
    for step in range(min(_MOST, n_rows // 40 + 2, fit.df_resid - 4)):
        gains = residuals**2 / np.where(left > 1e-8, left, np.inf)
        if not rows and 2 * _MOST * gains.max() < least_gain:
            break
        rows.append(row := int(gains.argmax()))
        direction = -fit.basis @ fit.basis[row] - sum(other * other[row] for other in removed)
        direction[row] += 1
        removed.append(direction / np.sqrt(max(left[row], 1e-8)))
        if chi_square(gains[row], total, fit.df_resid - step - 1, inflation) > cost_of_a_row(
            n_rows
        ):
            count = step + 1  # outliers hide one another, so the last clear one counts
        residuals -= removed[-1] * (removed[-1] @ residuals)
        left, total = left - removed[-1] ** 2, total - gains[row]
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
