"""The function that diagnoses a model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._bases.base import Shared
from .._diagnosis.axes import Axis
from .._diagnosis.finder import CauseFinder, default_negligible
from .._diagnosis.joint.features import features_of
from .._fit.fit import Fit
from .._methods.omnibus import OmnibusTest
from .._options import check_integer, check_level, check_positive
from .._orderings.layout import Layout
from .._progress import progress_bar
from .._readers import read_parts, reader_of
from .._readers.refitting import Refitter
from .._records import Story
from .._results import TestResults
from .._runner.plan import Plan, Settings
from .._runner.run import bare_pvalue, run
from .._types import Seed
from .alternatives import Alternative, find_alternative
from .findings import findings_of
from .mended import Mender
from .result import Diagnosis
from .writing import Writer

_ONE_PART = (
    "The terms were chosen for the {}. If another part is still off, diagnose the mended results."
)


def diagnose(
    model: Any,
    *,
    data: Any = None,
    groups: Any = None,
    time: Any = None,
    alpha: float = 0.05,
    negligible: float | None = None,
    max_findings: int = 6,
    n_resamples: int = 1999,
    rng: Seed = 0,
    progress: bool | None = None,
) -> Diagnosis:
    """Find why a model's mean is wrong, and write the model that fits.

    If the omnibus test rejects, terms are added one at a time until the model passes or what is
    left is negligible. The candidates are powers and logarithms, hinges, steps, waves, bumps,
    natural splines and interactions.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with `data`.
    data, groups, time, n_resamples, rng
        As in `lack_of_fit`.
    alpha : float, default 0.05
        The level at which a model is rejected.
    negligible : float, optional
        The effect size below which a departure is left alone. The default is a tenth of the
        effect size of the model's own terms, kept between 0.01 and 0.05.
    max_findings : int, default 6
        The most terms to add.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds.

    Returns
    -------
    Diagnosis
        The findings, the mended formula and its fit, a summary and a plot.

    See Also
    --------
    lack_of_fit : The test alone.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels.formula.api import ols
    >>> from statsmodels_gof import diagnose
    >>> diagnose(ols("volume ~ year", nile.load_pandas().data).fit()).formula
    'volume ~ year + I(year > 1898)'
    """
    alpha, settings = check_level(alpha), Settings.of("auto", n_resamples, rng)
    max_findings = check_integer("max_findings", max_findings, 1, 50)
    if negligible is not None and negligible != 0:
        negligible = check_positive("negligible, unless it is 0,", negligible)
    reader = reader_of(model, data, groups, time)
    parts = read_parts(reader)
    if parts[0].spec.is_prediction:
        raise TypeError(
            "Predictions have no model to mend, and lack_of_fit already names their faults. To "
            "recalibrate them, fit a GLM with the predictions as a regressor, and diagnose that."
        )

    def omnibus(others: Sequence[Fit]) -> list[Plan]:
        return OmnibusTest(Shared(Layout.of_parts(others), settings))._plans()

    def pvalue_of(other: Fit) -> float:
        return bare_pvalue(omnibus([other])[0])

    def test(others: Sequence[Fit]) -> TestResults:
        result = run([omnibus(others)])[0]
        bar.update()
        return result

    with progress_bar(None, "Diagnosis", progress) as bar:
        plans = omnibus(parts)
        initial = run([plans])[0]
        bar.update()
        fit = next(
            (p for p in parts if p.spec.target.part == initial.details.get("part")), parts[0]
        )
        refitter = Refitter(reader, parts, fit)
        negligible = default_negligible(fit) if negligible is None else negligible
        story = Story(alpha, negligible, fit.spec.notes)
        formula = None if refitter.formula is None else refitter.formula.source
        unmended = Diagnosis(formula, refitter.original, initial, initial, story)
        if initial.pvalue > alpha:
            return unmended

        writer = Writer(fit, refitter)

        def finder_of(searched: Fit, axes: Sequence[Axis]) -> CauseFinder:
            limits = story.negligible, max_findings
            return CauseFinder(searched, axes, features_of(fit, axes), *limits, on_step=bar.update)

        searched = fit
        if evened := plans[0].evened:
            # A strong departure passes for unequal spread, so the model's own weights come first.
            clear = finder_of(fit, writer.axes).find(()).terms
            searched = fit if any(not term.rows for term in clear) else evened
        mender = Mender(searched, writer, refitter, lambda other: pvalue_of(other) <= alpha, test)
        mended = mender.mended(partial(finder_of, searched), initial, alpha)
        advice = reader.other_remedy(fit)
        if advice and (mended is None or mended.final.pvalue <= alpha):
            return replace(unmended, _story=replace(story, advice=advice))
        terms = mended.causes.terms if mended else ()
        if len(parts) > 1:
            if mended and mended.final.pvalue <= alpha:
                story = replace(story, notes=(*story.notes, _ONE_PART.format(fit.spec.target.noun)))
        elif reader.has_alternatives and (terms or initial.effect_size > story.negligible):
            story = _with_alternative(story, find_alternative(fit, terms, pvalue_of, alpha), writer)
        if mended is None:
            return replace(unmended, _story=story)

    before, after = (refitter.measures(each) for each in (refitter.original, mended.results))
    if "Parameters" not in before:
        rank = fit.basis.shape[1]
        before = {"Parameters": rank} | before
        after["Parameters"] = rank + round(refitter.original.df_resid - mended.results.df_resid)
    story = replace(
        story,
        findings=findings_of(fit, mended, writer),
        measures=tuple((name, before[name], after[name]) for name in before),
        is_at_limit=len(terms) >= max_findings,
    )
    return Diagnosis(mended.formula, mended.results, initial, mended.final, story)


def _with_alternative(story: Story, found: Alternative | None, writer: Writer) -> Story:
    if found is None:
        return story
    is_written = found.response is not None and writer.has_formula
    text = writer.formula([], (), found.response or "") if is_written else found.words
    return replace(
        story, alternative=text, alternative_words=found.words, alternative_pvalue=found.pvalue
    )
