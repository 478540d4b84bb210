"""Putting a result together."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._calibration.checks import Outcome, observed_values
from .._calibration.verdicts import Verdict, asymptotic_verdict, simulated_verdict
from .._diagnosis.effect_size import effect_size
from .._diagnosis.profile import Profile
from .._draws.draws import Draws
from .._draws.samplers import Sampler
from .._options import listing
from .._results import TestResults
from .plan import Plan

_SHOWN_COMPONENTS = 256


def assemble(
    plan: Plan, outcomes: list[Outcome], found: dict[str, Profile], sampler: Sampler
) -> TestResults:
    fit = plan.layout.fit
    values = np.array([outcome.statistic for outcome in outcomes])
    is_asymptotic = not plan.n_resamples
    if is_asymptotic:
        verdict = asymptotic_verdict(values[:, 0], [c.law for c in plan.checks if c.law])
    else:
        verdict = simulated_verdict(
            values, [o.mixture for o in outcomes if o.mixture], sampler.n_dealt
        )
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
        **sampler.draws.details,
    }
    return TestResults(
        statistic=float(verdict.statistics.max()),
        pvalue=float(verdict.adjusted.min()),
        pvalue_error=verdict.error,
        method=plan.method,
        nobs=fit.nobs,
        calibration=plan.calibration,
        n_resamples=plan.n_resamples,
        null_distribution=verdict.null_distribution,
        effect_size=size,
        notes=(*fit.spec.notes, *plan.layout.notes, *plan.notes, *_notes(plan, sampler.draws)),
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
    if plan.is_pooled is not None:
        return plan.is_pooled
    return layout.max_bins is not None and any(layout.cells(o).pooled for o in layout.orderings)


def _notes(plan: Plan, draws: Draws) -> list[str]:
    fit, notes = plan.layout.fit, []
    covered = {check.name for check in plan.checks if check.ordering}
    skipped = [variable.name for variable in fit.spec.variables if variable.name not in covered]
    if plan.layout.is_each and covered and skipped:
        notes.append(f"No order, or too few values to show a departure: {listing(skipped)}.")
    if _is_pooled(plan):
        notes.append(
            f"Neighbouring rows were pooled into at most {plan.layout.max_bins:,} cells. "
            "max_bins=None tests every row."
        )
    return notes + list(draws.notes if plan.n_resamples else [plan.limit_law_caution])
