"""The default test: several kinds of departure along every variable, in one p-value."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._bases.base import LackOfFitTest
from ..._calibration.checks import Check, Outcome
from ..._calibration.evidence import Mixture
from ..._calibration.pvalues import simulated_pvalues
from ..._diagnosis.predictions import ALL_ROWS, BIAS
from ..._draws.samplers import Batch
from ..._fit.fit import Fit
from ..._orderings.layout import DEFAULT_BINS
from ..._orderings.probes import Directions
from ..._orderings.resolve import Ordering, derived, unused_name
from ..._runner.plan import Plan
from ..._types import Floats
from .interactions import Interactions
from .shapes import Shapes

# Curvature is the leading term of any smooth departure, so it gets half the weight. Nothing
# favours one of the other kinds over another. For predictions, a trend leads too.
_LEADING_WEIGHT = 0.5
_OTHER_KIND_WEIGHT = 0.1

# The linear predictor and the interactions each get this share, and the variables the rest.
_JOINT_ROW_WEIGHT = 1 / 6


class OmnibusTest(LackOfFitTest):
    """One test of whether the mean is right, with nothing to choose.

    Along each variable and the linear predictor it scores curvature, an S-shape, a smooth
    wiggle, an oscillation, a step and a local bump. It also scores every pairwise interaction.
    The evidence is combined, and the combination is calibrated on the same null draws.

    Parameters
    ----------
    model : results or str
        A fitted statsmodels result, or a formula with ``data=``.
    **options
        The options that every method takes: see `lack_of_fit`. Given an `order_by` other than
        ``"each"``, only those orderings are examined.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from statsmodels_gof import OmnibusTest
    >>> result = OmnibusTest("volume ~ year", data=nile.load_pandas().data).fit()
    >>> result.pvalue < 0.01, result.details["ordering"]
    (True, 'year')
    """

    method = "omnibus"
    _title = "Omnibus"
    _statistic_name = "log evidence"
    _has_limit_law = False

    def _plan(self) -> Plan:
        layout, fit = self._layout, self._layout.fit
        orderings = layout.informative(DEFAULT_BINS)
        names = {variable.name for variable in fit.spec.variables}
        joint: list[Ordering] = []
        interactions = None
        if layout.is_each:
            # With one variable and no offset, the linear predictor is only that variable again.
            if fit.spec.is_prediction:
                joint = [o for o in orderings if o.column.values is fit.spec.offset]
                orderings = [o for o in orderings if o not in joint]
            elif len(names) > 1 or fit.spec.offset is not None:
                fitted = replace(derived(fit, "fitted"), name=unused_name("fitted", names))
                if layout.cells(fitted, DEFAULT_BINS).can_show_departure:
                    joint.append(fitted)
            interactions = Interactions.of(fit)

        has_level = layout.is_each and fit.spec.is_prediction
        n_joint = len(joint) + (interactions is not None) + has_level
        joint_weight = _JOINT_ROW_WEIGHT if orderings else 1 / max(n_joint, 1)
        share = (1 - n_joint * joint_weight) / max(len(orderings), 1)
        share, joint_weight = (each * fit.spec.target.weight for each in (share, joint_weight))
        checks = [self._along(ordering, share) for ordering in orderings]
        checks += [replace(self._along(o, joint_weight), secondary=True) for o in joint]
        if interactions is not None:
            name = unused_name("interactions", names)
            checks.append(_interaction_check(name, interactions, joint_weight))
        if has_level:
            checks.append(_level_check(unused_name(ALL_ROWS, names), fit, joint_weight))
        if not checks:
            raise layout.nothing_to_order_by()
        return replace(
            self._plan_of(checks), notes=tuple(interactions.notes) if interactions else ()
        )

    def _along(self, ordering: Ordering, share: float) -> Check:
        cells = self._layout.cells(ordering, DEFAULT_BINS)
        shapes = Shapes(self._layout.fit, cells, ordering.column.nominal)
        leading = ("curvature", "trend") if self._layout.fit.spec.is_prediction else ("curvature",)
        weights = np.where(np.isin(shapes.kinds, leading), _LEADING_WEIGHT, _OTHER_KIND_WEIGHT)

        def combine(values: Floats, observed: Outcome) -> Outcome:
            mixture = Mixture.of(values, share * weights / weights.sum())
            weighted = mixture.strengths[:, 0] + mixture.log_weights[:, 0]
            choices = {"departure": shapes.kinds[weighted.argmax()]}
            pvalues = [float(simulated_pvalues(row[:1], row[1:])[0]) for row in values]
            extras = {"pvalues_by_kind": dict(zip(shapes.kinds, pvalues, strict=True))}
            choices |= observed.choices
            return Outcome(mixture.statistic, choices, extras, observed.components, mixture)

        return Check(ordering.name, shapes.evaluate, ordering, combine=combine)


def _interaction_check(name: str, interactions: Interactions, share: float) -> Check:
    def evaluate(batch: Batch) -> Outcome:
        squares = interactions.squared_scores(batch)
        pair = interactions.pairs[squares[:, 0].argmax()]
        choices = {"departure": ":".join(pair), "order": 1}
        return Outcome(squares.max(axis=0), choices, {"pair": pair})

    def found_along(observed: Outcome) -> Ordering:
        return interactions.ordering(observed.extras["pair"])

    combine = partial(_of_one_kind, "interaction", share)
    return Check(name, evaluate, combine=combine, secondary=True, found_along=found_along)


def _level_check(name: str, fit: Fit, share: float) -> Check:
    level = Directions(fit, 1, lambda rows: fit.root_weights[rows, None])

    def evaluate(batch: Batch) -> Outcome:
        variance = (batch.noise(level)[0] + level.lengths[0] * fit.variance(batch.total)) / 2
        squares = batch.scores(level)[0] ** 2 / variance
        size = np.sqrt(np.maximum(squares - 1, 0) / fit.nobs)
        return Outcome(squares, {"departure": BIAS, "order": 1, "effect_size": size})

    return Check(name, evaluate, combine=partial(_of_one_kind, BIAS, share))


def _of_one_kind(kind: str, share: float, values: Floats, observed: Outcome) -> Outcome:
    mixture = Mixture.of(values[None], np.array([share]))
    by_kind = {kind: float(simulated_pvalues(values[:1], values[1:])[0])}
    extras = {**observed.extras, "pvalues_by_kind": by_kind}
    return replace(observed, statistic=mixture.statistic, extras=extras, mixture=mixture)
