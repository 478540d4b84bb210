"""Running the test that each effect is constant, and saying what it found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from statsmodels_gof._engine.calibration.multiple_testing import max_t_pvalues
from statsmodels_gof._engine.orderings.partition import even_bins
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.dependence import Clustered, Independent
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.assembly import Calibration, PartResult
from statsmodels_gof._reporting.errors import InfeasibleTestError, UnsupportedModelError
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot, XAxis
from statsmodels_gof._reporting.records import Cause, Conclusion, Description
from statsmodels_gof._reporting.wording import constant_effects as wording
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.options import USUAL_LEVEL
from statsmodels_gof._utils.progress import Stages
from statsmodels_gof._utils.pvalues import simulated_pvalues
from statsmodels_gof._utils.types import Floats

from .scores import Effect, EffectScores, Scores
from .statistics import Shapes, statistic_of_paper

Assumption = Literal["proportional_hazards", "parallel_slopes"]
ASSUMPTIONS: tuple[Assumption, ...] = ("proportional_hazards", "parallel_slopes")

_PLOTTED_BINS, _EVENTS_A_BIN = (
    8,
    15,
)  # the most bins of time in a plot, and the fewest events in one
_MOST_PLOTTED_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class Tested:
    """The `result` of a test, and the `columns` of the effects that its conclusion names."""

    result: PartResult
    columns: Mapping[tuple[str, ...], Floats]


@dataclass(frozen=True, eq=False)
class _Line:
    """One effect with its scores, its shapes, and its `statistic` on every draw."""

    effect: Effect
    scores: EffectScores
    shapes: Shapes
    statistic: Floats


class EffectsTest:
    """The test of one fit, by the `method` of a paper with its `options`, or by "omnibus"."""

    def __init__(
        self,
        fit: Fit,
        assumption: Assumption,
        settings: Settings,
        method: str = "omnibus",
        options: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(fit.spec.dependence, Independent | Clustered):
            raise UnsupportedModelError(reasons.only_one_way(fit.spec.dependence.description))
        self._fit, self._assumption, self._settings = fit, assumption, settings
        self._method, self._options = method, options or {}
        self._scores = Scores(fit, settings.n_resamples, settings.seed)
        if self._scores.n_segments < 2:
            raise InfeasibleTestError(reasons.too_few_event_times(2, self._scores.n_segments))

    def run(self, alpha: float = USUAL_LEVEL) -> Tested:
        """Test every effect, with p-values that are adjusted for one another by max-T."""
        scores, spec, effects = self._scores, self._fit.spec, list(self._scores.effects())
        if not effects:
            raise InfeasibleTestError(reasons.no_effect_to_test())
        each = Stages(self._settings.progress).over(effects, len(effects), "Variables")
        lines = [self._line(effect) for effect in each]
        values = np.array([line.statistic for line in lines])
        pvalues = max_t_pvalues(values, (), scores.n_random_groups)
        adjusted = dict(zip(lines, pvalues.adjusted.tolist(), strict=True))
        ranked = sorted(lines, key=lambda line: -line.statistic[0])
        causes = self._causes([line for line in ranked if adjusted[line] <= alpha], alpha)
        causes, names = causes or ranked[:1], " & ".join(line.effect.name for line in causes)

        entries: dict[str, dict[str, Any]] = {
            line.effect.name: {
                "effect_size": float(np.sqrt(line.shapes.signal / scores.split.total_information)),
                "departure": list(line.shapes.by_kind)[line.shapes.combined.leader],
                "explained_by": names if line not in causes and adjusted[line] <= alpha else "",
            }
            for line in lines
        }
        named = [(line.effect, entries[line.effect.name]) for line in causes]
        changes = [self._change(line) for line in causes]
        conclusion = Conclusion(
            tuple(
                Cause(e.variables, at["departure"], at["effect_size"], e.name) for e, at in named
            ),
            wording.effects_change(changes, self._assumption),
            wording.let_effects_vary(changes[0], self._assumption),
        )
        blocks = spec.dependence.blocks
        assumed = () if blocks is None else (notes.cluster_draws(int(blocks.max()) + 1),)
        tested = {name for effect in effects for name in effect.variables}
        skipped = [variable.name for variable in spec.variables if variable.name not in tested]
        result = PartResult(
            method=self._assumption if self._method == "omnibus" else self._method,
            description=self._description(),
            nobs=self._fit.nobs,
            calibration=Calibration(scores.calibration, pvalues, len(values[0]) - 1, notes=assumed),
            lines=entries,
            ranking=[line.effect.name for line in ranked],
            conclusion=conclusion,
            effect_size=float(np.linalg.norm([at["effect_size"] for _, at in named])),
            notes=[*spec.notes, *([wording.effects_skipped(skipped)] if skipped else []), *assumed],
            details={"order": None, "departure": named[0][1]["departure"]}
            | ({} if blocks is None else {"n_clusters": int(blocks.max()) + 1}),
            plots={line.effect.name: {"departure": self._plot(line)} for line in ranked},
        )
        return Tested(result, {e.variables: spec.design @ e.combinations for e, _ in named})

    def _line(self, effect: Effect, beside: Floats | None = None) -> _Line:
        scores = self._scores.of(effect.combinations, beside)
        shapes = Shapes.of(scores, self._scores.split.shares)
        if self._method == "omnibus":
            return _Line(effect, scores, shapes, shapes.combined.statistic)
        by_level = self._scores.of(effect.by_level, beside)
        return _Line(
            effect, scores, shapes, statistic_of_paper(self._method, self._options, by_level)
        )

    def _causes(self, rejected: Sequence[_Line], alpha: float) -> list[_Line]:
        """Keep each rejected effect that is still rejected once the stronger ones may change.

        A correlated variable shows some of another's change as its own.
        """
        causes = list(rejected[:1])
        for line in rejected[1:]:
            beside = np.hstack([cause.effect.combinations for cause in causes])
            statistic = self._line(line.effect, beside).statistic
            if simulated_pvalues(statistic[:1], statistic[1:])[0] <= alpha:
                causes.append(line)
        return causes

    def _change(self, line: _Line) -> wording.Change:
        """Describe an effect by its values within the window that stands out, and outside it."""
        effect, window, split = line.effect, line.shapes.window, self._scores.split
        changes, errors = line.scores.changes(1.0 * np.c_[window, ~window])
        j = int(np.argmax(np.nan_to_num(np.abs(changes[0] - changes[1]) / np.hypot(*errors))))
        values = (effect.coefficients[j] + changes[:, j]).tolist()
        inside, outside = zip(values, errors[:, j].tolist(), strict=True)
        first, last = np.flatnonzero(window)[[0, -1]].tolist()
        return wording.Change(
            effect.name,
            effect.labels[j] if effect.labels[1:] else "",
            effect.is_curve,
            inside,
            outside,
            split.ends[first - 1] if first else None,
            split.ends[last],
            tuple(split.labels[first : last + 1]),
        )

    def _plot(self, line: _Line) -> Plot:
        """Plot each coefficient at each threshold, or in a few bins of time."""
        split, effect = self._scores.split, line.effect
        bins = np.arange(len(split.places))
        if not split.labels:
            count = np.clip(split.shares.sum() // _EVENTS_A_BIN, 2, _PLOTTED_BINS)
            bins = even_bins(split.shares, int(count))
        changes, errors = line.scores.changes(np.eye(bins.max() + 1)[bins])
        places = np.bincount(bins, split.places * split.shares) / np.bincount(bins, split.shares)
        shown = {
            label if effect.labels[1:] else "": (
                effect.coefficients[j],
                changes[:, j],
                errors[:, j],
            )
            for j, label in enumerate(effect.labels[:_MOST_PLOTTED_COLUMNS])
        }
        name = self._fit.spec.response_name
        x_axis = XAxis(f"Threshold of {name}", levels=split.labels) if split.labels else XAxis(name)
        y_label = wording.coefficient_name(self._assumption, effect.is_curve).capitalize()
        return builders.varying_coefficients(x_axis, y_label, places, shown)

    def _description(self) -> Description:
        spec, claim = self._fit.spec, self._assumption.replace("_", " ")
        where = (
            "at all times" if self._assumption == "proportional_hazards" else "at every threshold"
        )
        paper = "" if self._method == "omnibus" else f", by {self._method}"
        return Description(
            title=f"Test of {claim.title()}{paper}",
            statistic_name=self._method.replace("omnibus", "log evidence"),
            null=f"Each variable has the same effect {where}.",
            alternative="The effect of some variable changes.",
            response=spec.response_name,
            model=spec.model_name,
            formula=spec.formula,
            claim=f"the assumption of {claim}",
        )
