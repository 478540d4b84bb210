"""From plans to results, on shared draws where tests can share them."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._calibration.checks import (
    Check,
    Outcome,
    Verdict,
    asymptotic_verdict,
    evaluate_all,
    observed_values,
    simulated_verdict,
)
from .._diagnosis.profile import Profile, effect_size, profiles
from .._options import listing
from .._orderings.layout import DEFAULT_BINS
from .._orderings.resolve import Ordering
from .._results import TestResults
from .plan import Plan

_FEW_CLUSTERS = 20
_SHOWN_COMPONENTS = 256


def run(plans: Sequence[Plan]) -> list[TestResults]:
    sharing: dict[object, list[Plan]] = {}
    for plan in plans:
        sharing.setdefault(plan.sampler_key, []).append(plan)
    results: dict[Plan, TestResults] = {}
    for members in sharing.values():
        results.update(zip(members, _run_together(members), strict=True))
    return [results[plan] for plan in plans]


def _run_together(plans: list[Plan]) -> list[TestResults]:
    sampler = plans[0].sampler()
    simulated = [c for plan in plans if plan.calibration != "asymptotic" for c in plan.checks]
    limiting = [c for plan in plans if plan.calibration == "asymptotic" for c in plan.checks]
    outcomes = evaluate_all(limiting, [sampler.observed()])
    if simulated:
        draws = sampler.batches(plans[0].n_resamples)
        outcomes |= evaluate_all(simulated, itertools.chain([sampler.observed()], draws))

    plotted = [_plotted(plan, outcomes) for plan in plans]
    wanted = dict.fromkeys(ordering for named in plotted for ordering in named.values())
    found = profiles(plans[0].layout, list(wanted), sampler)
    return [
        _result(
            plan,
            [outcomes[c] for c in plan.checks],
            {k: found[o] for k, o in named.items()},
            sampler.n_dealt,
        )
        for plan, named in zip(plans, plotted, strict=True)
    ]


def _plotted(plan: Plan, outcomes: dict[Check, Outcome]) -> dict[str, Ordering]:
    """Name the orderings to profile. A joint check is shown along each of the layout's."""
    named: dict[str, Ordering] = {}
    for check in plan.checks:
        if ordering := plan.ordering_of(check, outcomes[check]):
            named[check.name] = ordering
        else:
            named |= {o.name: o for o in plan.layout.informative(DEFAULT_BINS)}
    return named


def _result(
    plan: Plan, outcomes: list[Outcome], found: dict[str, Profile], n_dealt: int | None
) -> TestResults:
    fit = plan.layout.fit
    values = np.array([outcome.statistic for outcome in outcomes])
    is_asymptotic = plan.calibration == "asymptotic"
    if is_asymptotic:
        verdict = asymptotic_verdict(values[:, 0], [c.law for c in plan.checks if c.law])
    else:
        verdict = simulated_verdict(values, [o.mixture for o in outcomes if o.mixture], n_dealt)
    ranking = verdict.ranking(plan.checks)
    best, ranked = plan.checks[ranking[0]], tuple(plan.checks[i].name for i in ranking)

    leading = sorted(found, key=lambda name: (name != best.name, -found[name].z_score))[:1]
    size = plan.effect_size
    if size is None:
        size = effect_size(fit, [p for name, p in found.items() if p.is_clear or name in leading])
    rows = _rows(plan, outcomes, verdict, found, size)

    panels = {name: replace(profile.panel, name=name) for name, profile in found.items()}
    for check, outcome in zip(plan.checks, outcomes, strict=True):
        if outcome.components is not None and check.name in panels:
            order = rows[check.name].get("order")
            shown = outcome.components[: max(_SHOWN_COMPONENTS, order or 0), 0].copy()
            panels[check.name] = replace(panels[check.name], components=shown, order=order)

    chosen = outcomes[ranking[0]]
    details = {
        "ordering": best.name,
        "order": None,
        **observed_values(chosen.choices | chosen.extras),
        **plan.details,
        "pooled": _is_pooled(plan),
        "max_bins": plan.layout.max_bins,
    }
    if fit.spec.clusters is not None:
        details["n_clusters"] = int(fit.spec.clusters.max()) + 1
    return TestResults(
        statistic=float(verdict.statistics.max()),
        pvalue=float(verdict.adjusted.min()),
        pvalue_error=verdict.error,
        method=plan.method,
        nobs=fit.nobs,
        calibration=plan.calibration,
        n_resamples=0 if is_asymptotic else plan.n_resamples,
        null_distribution=verdict.null_distribution,
        effect_size=size,
        notes=(*fit.spec.notes, *plan.layout.notes, *plan.notes, *_notes(plan, details)),
        _details=details,
        _rows=rows,
        _description=replace(plan.description, ranking=ranked),
        _panels=tuple(
            panels[name] for name in dict.fromkeys([*leading, *ranked, *panels]) if name in panels
        ),
        _law=best.law if is_asymptotic else None,
    )


def _rows(
    plan: Plan, outcomes: list[Outcome], verdict: Verdict, found: dict[str, Profile], size: float
) -> dict[str, dict[str, Any]]:
    rows = {}
    for i, (check, outcome) in enumerate(zip(plan.checks, outcomes, strict=True)):
        has_own_size = len(plan.checks) > 1 and check.name in found
        own_size = effect_size(plan.layout.fit, [found[check.name]]) if has_own_size else size
        rows[check.name] = {
            "statistic": float(verdict.statistics[i]),
            "pvalue": float(verdict.pvalues[i]),
            "pvalue_adjusted": float(verdict.adjusted[i]),
            "effect_size": own_size,
            **observed_values(outcome.choices),
        }
    return rows


def _is_pooled(plan: Plan) -> bool:
    layout = plan.layout
    if layout.max_bins is None or plan.n_cells:
        return False
    return plan.is_thinned or any(layout.cells(o).pooled for o in layout.orderings)


def _notes(plan: Plan, details: dict[str, Any]) -> list[str]:
    fit, notes = plan.layout.fit, []
    covered = {check.name for check in plan.checks if check.ordering}
    skipped = [variable.name for variable in fit.spec.variables if variable.name not in covered]
    if plan.layout.is_each and covered and skipped:
        notes.append(f"No order, or too few values to show a departure: {listing(skipped)}.")
    if details["pooled"]:
        notes.append(
            f"Neighbouring rows were pooled into at most {plan.layout.max_bins:,} cells. "
            "max_bins=None tests every row."
        )
    if n_clusters := details.get("n_clusters"):
        caution = " With so few, the p-value is rough." if n_clusters < _FEW_CLUSTERS else ""
        notes.append(
            f"The null draws allow any dependence within {n_clusters:,} clusters.{caution}"
        )
    if plan.calibration == "asymptotic" and not plan.n_cells:
        notes.append(
            "The limit law assumes equal variances and is rough in finite samples. "
            "calibration='auto' is more accurate."
        )
    elif plan.calibration == "parametric" and fit.spec.family is None:
        notes.append("The null draws assume normal errors with the model's variances.")
    return notes
