"""The findings, remedies, notes and refusals of the tests of a mixed model's own assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

from statsmodels_gof._reporting import formats
from statsmodels_gof._reporting.messages import message, reason
from statsmodels_gof._utils.options import in_words

_SHAPES = {
    "light tails": "have light tails",
    "heavy tails": "have heavy tails",
    "skewed to the left": "are skewed to the left",
    "skewed to the right": "are skewed to the right",
}


@dataclass(frozen=True)
class MissingSlope:
    """A term whose coefficient varies between groups, by `sd` unless it is a factor's.

    Its `name` is empty for the intercept, and `term` is its code in a formula of random effects.
    The variance of its fixed coefficient is `inflation` times what the model states.
    """

    name: str
    term: str
    sd: float | None
    inflation: float


def term_name(column: str, is_intercept: bool) -> str:
    return "random intercepts" if is_intercept else f"random slopes of {column}"


def component_name(name: str) -> str:
    return f"random effects of {name}"


def shape_in_words(noun: str, departure: str, distribution: str = "normal") -> str:
    """Say how errors or random effects depart from a distribution."""
    usual = "are not normal" if distribution == "normal" else "do not follow it"
    return f"the {noun} {_SHAPES.get(departure, usual)}"


@message
def shapes_depart(departures: Sequence[tuple[str, str]], distribution: str = "normal") -> str:
    return in_words([shape_in_words(*each, distribution) for each in departures])


@message
def slopes_vary(slopes: Sequence[MissingSlope]) -> str:
    return " ".join(map(_slope_varies, slopes))


def _slope_varies(slope: MissingSlope) -> str:
    if slope.sd is None:
        return (
            f"The effect of {slope.name} differs between groups, so the standard errors of its "
            "contrasts are too small."
        )
    return (
        f"The {f'slope of {slope.name}' if slope.name else 'intercept'} differs between groups (SD "
        f"about {formats.rough(slope.sd)}), so its standard error should be about "
        f"{slope.inflation**0.5:.2g} times as large."
    )


@message
def add_random_slopes(slopes: Sequence[MissingSlope], formula: str | None) -> str:
    if formula is None:
        return f"Add {in_words([each.name or 'a constant' for each in slopes])} to exog_re."
    return f"Fit it with re_formula={formula!r}."


@message
def groups_lie_far_out(name: str, labels: Sequence[str]) -> str:
    which = f"{'those' if labels[1:] else 'that'} of {'groups' if labels[1:] else 'group'}"
    verb = "lie" if labels[1:] else "lies"
    return (
        f"Among the {name}, {which} {in_words(labels, 10)} {verb} further out than a normal "
        "distribution would put any."
    )


@message
def check_groups() -> str:
    return "Check those groups for errors, and see whether the conclusions hold without them."


@message
def effects_not_normal() -> str:
    return (
        "That matters for predicting a group's effect, and little for the coefficients. A variable "
        "that describes the groups may be missing."
    )


@message
def random_effects_are_ok(slopes: Sequence[str], terms: Sequence[str], faint: Sequence[str]) -> str:
    """The `slopes` and the random `terms` were examined. The `faint` terms could not be."""
    sentences = []
    if slopes:
        names = in_words([name or "the intercept" for name in slopes], 6)
        sentences.append(f"No evidence that a random effect is missing for {names}.")
    if terms:
        sentences.append(f"The {in_words(terms)} look normal, and none lies far out.")
    return " ".join([*sentences, *([effects_not_judged(faint).text] if faint else [])])


@message
def effects_not_judged(names: Sequence[str]) -> str:
    return (
        f"The distribution of the {in_words(names)} was not tested: that takes eight effects or "
        "more, predicted well enough to show their own shape."
    )


@message
def errors_within_groups() -> str:
    return "The errors are the residuals within groups, which hold nothing of the random effects."


@reason
def nothing_within_groups() -> tuple[str, str]:
    return (
        "The groups have too few rows to tell the errors from the random effects.",
        "Test the model with fewer random effects.",
    )


@reason
def no_effects_to_test(names: Sequence[str]) -> tuple[str, str]:
    return f"{effects_not_judged(names)} There is no further slope to try.", ""


@reason
def slope_comes_first() -> tuple[str, str]:
    return "A missing random slope would pass for such a fault. Add it, and diagnose again.", ""


@reason
def only_the_models_dependence() -> tuple[str, str]:
    return (
        "The tests allow for any dependence within the groups, but the fit's standard errors only "
        "for its random effects. No other grouping, or autocorrelation, was sought.",
        "",
    )
