"""The notes and refusals for models that other packages fitted, and for absorbed effects."""

from statsmodels_gof._reporting.messages import message, reason


@message
def dropped_rows(count: int) -> str:
    return f"Rows that the fit left out: {count:,}."


@message
def own_note(text: str) -> str:
    """A sentence that came with the description of the model."""
    return text


@message
def incidental_bias(rows_each: float) -> str:
    return (
        f"With about {rows_each:.0f} outcomes for each effect, the coefficients of a binary model "
        "are biased. With tens of thousands of effects, that alone can cause a rejection."
    )


@reason
def estimator(name: str, gives_probabilities: bool) -> tuple[str, str]:
    method = ', method="predict_proba"' if gives_probabilities else ""
    return (
        f"Cannot test {name} itself: it keeps no rows, and fits those that trained it too well.",
        "Test its predictions of held-out rows:\n"
        "    from sklearn.model_selection import cross_val_predict\n"
        f"    predicted = cross_val_predict(estimator, X, y{method})\n"
        "    lack_of_fit(from_predictions(y, predicted, X))",
    )


@reason
def not_honoured(name: str, feature: str) -> tuple[str, str]:
    return f"Cannot test {name} with {feature}: a model of its kind is not covered with those.", ""


@reason
def not_at_optimum() -> tuple[str, str]:
    return (
        "The coefficients are not the model's estimates: the fit has not converged, or is "
        "penalised, or its data have changed since.",
        "Fit it again, with no penalty and, if need be, more iterations.",
    )


@reason
def no_level_varies() -> tuple[str, str]:
    return (
        "The absorbed effects predict every response exactly: no level has both outcomes.",
        "Fit the model with fewer effects.",
    )


@reason
def refit_failed(name: str, why: str) -> tuple[str, str]:
    return f"{name} could not be fitted with those terms: {why}", ""


@reason
def too_many_effects(n_levels: int, n_others: int, most: int) -> tuple[str, str]:
    return (
        f"Too many effects to absorb: the largest factor has {n_levels:,} levels, and the others "
        f"{n_others:,}. The second number, times their sum, may be at most {most:,}.",
        "Test a fit to some of the units, or one with coarser effects.",
    )


@reason
def too_many_cells(n_cells: int) -> tuple[str, str]:
    return (
        f"{n_cells:,} cells are too many to test beside so many absorbed effects.",
        "Use the default test, with max_bins='auto'.",
    )


@reason
def too_many_effects_to_refit(most: int) -> tuple[str, str]:
    return (
        f"partial=True estimates every effect again, and takes at most {most:,}.",
        "Leave it out.",
    )


@reason
def distribution_with_effects() -> tuple[str, str]:
    return (
        "The distribution of a generalised linear model cannot be tested with absorbed effects.",
        "If the effects are few, fit them as dummies.",
    )
