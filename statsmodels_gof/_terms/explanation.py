"""The explanation of a rejection: its causes, and the orderings that are confounded with them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from statsmodels_gof._engine.orderings.partition import quantile_cells
from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._models.fit import MIN_RESIDUAL_DF, Fit
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.records import Cause
from statsmodels_gof._reporting.wording import notes, remedies
from statsmodels_gof._utils.types import Floats, Ints

from .criterion import Criterion, dependent_blocks
from .curves import Curves
from .dictionary import Dictionary
from .effect_size import size_of_change, size_of_term
from .interactions import interaction
from .knots import KnotProjection
from .labels import shape_of
from .outliers import with_outliers
from .plots import fitted_curve
from .regressors import Regressors
from .search import Rules, Search
from .terms import PLAIN_KINDS, Term, by_variables
from .working import WorkingModel

FEW_ROWS = 50  # up to which a test may miss a large departure, and left-out rows say little


@dataclass(frozen=True)
class Scope:
    """Where terms are sought: along the `orderings` of a test, by their names.

    A scope that `is_whole` has all the model's variables too, their pairs, and any `triple`.
    Predictions are not `is_fitted` to their variables, so that a line along one is a trend and not
    a bend.
    """

    orderings: Mapping[str, Ordering] = field(default_factory=dict)
    is_whole: bool = True
    triple: tuple[str, ...] = ()
    is_fitted: bool = True

    @property
    def indices(self) -> list[str]:
        """Name the orderings that combine all the variables, as the fitted values do."""
        return [name for name, each in self.orderings.items() if each.joint]


def search_of(fit: Fit, scope: Scope, rules: Rules) -> Search:
    """Set up the search of a fit. An index is searched along only if no variable is."""
    others = {name: o.column for name, o in scope.orderings.items() if not o.product}
    regressors = Regressors.of(fit, others, scope.is_fitted)
    blocks = dependent_blocks(fit.spec.dependence)
    own = [v.name for v in fit.spec.variables if v.name in regressors.axes and scope.is_whole]
    curved = {*own, *others} - set(scope.indices) or set(scope.indices)
    # Once a cluster is left out, nothing is known of a level that lies within it.
    clusters = [] if fit.spec.dependence.blocks is None else blocks
    paired = [name for name in own if not any(map(regressors.axes[name].is_nested_in, clusters))]
    dictionary = Dictionary(regressors, rules.kinds, curved, paired, scope.triple)
    return Search(fit, dictionary, rules, Criterion(blocks))


@dataclass(frozen=True, eq=False)
class Group:
    """The terms that make up one `cause`, as the difference between two models."""

    cause: Cause
    terms: tuple[Term, ...]
    departure_rms: float
    before: WorkingModel
    after: WorkingModel


@dataclass(frozen=True, eq=False)
class Explanation:
    """The causes of a rejection, strongest first, as `groups` of the terms of a `model`.

    A formula gets the terms of the `mended` model. That is the same one, unless a cause is a bend
    along an index, a few outliers, or in a variable that is to stay as written. The `remainder`
    holds real departures that got no term, and the effect size is that of all together. `alone` has
    the effect size along each ordering taken by itself. `confounded` maps an ordering that is no
    cause to the variables of the one that accounts for it. It `is_plotted` if the residuals that it
    searched are those of the test's plots.
    """

    search: Search
    model: WorkingModel
    mended: WorkingModel
    groups: tuple[Group, ...]
    causes: tuple[Cause, ...]
    remainder: tuple[Group, ...]
    completed: WorkingModel
    effect_size: float
    departure_rms: float
    alone: Mapping[str, float] = field(default_factory=dict)
    confounded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    is_plotted: bool = True

    @property
    def is_exact(self) -> bool:
        return self.completed.is_exact_beside(self.search.start)

    @property
    def advice(self) -> list[Message]:
        """Say which of an additive model's smooths have too small a basis."""
        smooth = {v.name for v in self.model.fit.spec.variables if v.is_smooth}
        names = [c.variables[0] for c in self.causes if c.variables in {(n,) for n in smooth}]
        return [remedies.enlarge_basis(names)] if names and self.mended.terms else []

    def of_remainder(self, mended: WorkingModel) -> "Explanation":
        """Return the explanation of what is left, once a model has the terms of `mended`."""
        whole, fitted = self.completed, by_variables(mended.terms)
        is_bend = bool(fitted) and fitted.keys().isdisjoint(by_variables(self.model.terms))
        unfitted = (group for group in self.groups if group.cause.variables not in fitted)
        groups = () if is_bend else (*unfitted, *self.remainder)
        causes, terms = tuple(g.cause for g in groups), [t for g in groups for t in g.terms]
        sizes = size_of_change(whole.without(*terms), whole) if terms else (0.0, 0.0)
        alone = {c.variables[0]: c.effect_size for c in causes if len(c.variables) == 1}
        whole = mended if is_bend else whole
        return Explanation(
            self.search, whole, whole, (), causes, (), whole, *sizes, alone, is_plotted=False
        )

    def alone_with(self, variables: tuple[str, ...]) -> WorkingModel | None:
        """Return the original model with only one cause's terms, or else with their product."""
        model: WorkingModel | None = self.search.start
        assert model is not None
        terms = by_variables(self.model.terms).get(variables, [])
        if not terms and len(variables) > 1 and set(variables) <= set(model.regressors.axes):
            terms = list(filter(None, [interaction(model.regressors, (), variables)]))
        model = replace(model, regressors=self.model.regressors)
        for term in terms:
            model = model and model.with_term(term)
        return model if terms and self.is_plotted else None

    def curve_along(
        self, ordering: Ordering, variables: tuple[str, ...]
    ) -> tuple[Floats, Floats] | None:
        """Return the departure that a cause's terms fit, if it is a curve along that ordering."""
        model = self.alone_with(variables)
        if model is None or ordering.column.nominal or model.terms[0].kind == "outliers":
            return None
        if not np.array_equal(model.regressors.values[variables[0]], ordering.column.values):
            return None
        return fitted_curve(self.search.start, model, variables[0])

    def scaled(self, ratio: float) -> "Explanation":
        """Multiply the effect sizes, to restate them against other weights."""

        def of(group: Group) -> Group:
            cause = replace(group.cause, effect_size=ratio * group.cause.effect_size)
            return replace(group, cause=cause)

        return replace(
            self,
            groups=tuple(map(of, self.groups)),
            causes=tuple(replace(c, effect_size=ratio * c.effect_size) for c in self.causes),
            remainder=tuple(map(of, self.remainder)),
            effect_size=ratio * self.effect_size,
            alone={name: ratio * size for name, size in self.alone.items()},
        )


def explain(
    search: Search, scope: Scope, suspects: Collection[str], has_other_cause: bool = False
) -> Explanation:
    """Explain a departure. The `suspects` are the orderings along which a test has rejected it.

    If the rejection `has_other_cause`, such as a bias in predictions, a term must pay its full cost
    and no outliers are blamed.
    """
    axes, variables = search.start.regressors.axes, search.dictionary.variables
    is_joint = not set(suspects) <= set(variables)  # so that any variable may be at fault
    model = selected = search.selected(
        () if has_other_cause else variables if is_joint else suspects
    )
    leading, remarks = next((name for name in suspects if name in axes), None), []
    is_unusual = len(selected.terms) == 1 and selected.terms[0].kind not in PLAIN_KINDS
    is_doubtful = not has_other_cause and (is_unusual or not search.selected().terms)
    if is_doubtful and leading and (found := _only_outliers(search, selected, leading)):
        model, selected = found[0], search.start
        remarks.append(notes.outliers_are_the_cause(model.fit.spec.source.labels(found[1])))
    completed = search.completed(selected)
    for name in (n for n in scope.indices if n in suspects and n not in variables):
        model = _along_index(search, selected, name) or model

    groups = _groups(model, model.terms)
    left = _groups(completed, completed.terms[len(selected.terms) :]) if model is selected else ()
    whole = completed if model is selected else model
    # A variable in focus is searched too, lest its departure be blamed on a correlated one.
    unwritten = {*search.rules.focus, *scope.indices}
    kept_out = [term for term in selected.terms if not unwritten.isdisjoint(term.variables)]
    mended = selected.without(*kept_out).relinearised() if kept_out else selected
    if left:
        remarks.append(notes.minor_departures([":".join(each.cause.variables) for each in left]))
    sizes = _size_of_all(search, whole) if whole.terms else (0.0, 0.0)
    causes = tuple(group.cause for group in groups)
    explanation = Explanation(search, model, mended, groups, causes, left, whole, *sizes)
    return replace(
        explanation,
        alone=_alone(explanation),
        confounded=_confounded(explanation, scope, suspects),
        notes=(*remarks, *explanation.advice),
        is_plotted=scope.is_fitted,  # predictions are recalibrated before the search
    )


def _only_outliers(
    search: Search, doubted: WorkingModel, variable: str
) -> tuple[WorkingModel, Ints] | None:
    """Return the model with its outliers fitted, and their rows, unless a term outlives them."""
    if (found := with_outliers(search.start, variable)) is None or not doubted.terms:
        return found
    both = found[0].with_term(doubted.terms[0])
    return None if both and search.criterion.improvement(found[0], both).lower_bound > 0 else found


def _size_of_all(search: Search, model: WorkingModel) -> tuple[float, float]:
    """Return the size of the whole departure that a model's terms stand for.

    A few rows cannot support a curve of several columns on left-out ones, however plain it is. The
    size is then that of the spline which leaves the least variance, if it leaves less than the
    terms.
    """
    rest = model.without(*model.terms)
    if rest.fit.nobs <= FEW_ROWS:
        variables = model.terms[0].variables
        for proposal in search.dictionary.proposals(search.start):
            term = proposal.term
            is_curve = term.variables == variables and term.kind == "spline"
            if is_curve and (other := rest.with_term(term)) and other.df_resid >= MIN_RESIDUAL_DF:
                model = min(model, other, key=lambda each: each.rss / each.df_resid)
    return size_of_change(rest, model)


def _along_index(search: Search, mended: WorkingModel, name: str) -> WorkingModel | None:
    """Return the model with one bend along an index, if that clearly beats the terms of `mended`.

    That is Tukey's test for non-additivity, which points to the scale or the link. A variable with
    a strong effect is much like the fitted values, so one term in it is not challenged.
    """
    if len(by_variables(mended.terms)) == 1:
        return None
    axis, rest = mended.regressors.axes[name], mended.without(*mended.terms)
    projection = KnotProjection(axis.knots, rest.fit)
    curves = Curves(mended.regressors, axis, ("power", "spline"))
    return search.clearly_better(mended, curves.proposals(projection, projection))


def _groups(model: WorkingModel, terms: Collection[Term]) -> tuple[Group, ...]:
    """Describe some of a model's terms by what each group does beside the others."""
    groups = []
    for variables, own in by_variables(terms).items():
        before = model.without(*own)
        size, rms = size_of_change(before, model)
        leading = max(own, key=lambda term: model.without(term).rss) if own[1:] else own[0]
        if not (departure := leading.departure):
            axis = model.regressors.axes[variables[0]]
            departure = shape_of(*fitted_curve(before, model, axis.name), axis.has_long_tail)
        groups.append(Group(Cause(variables, departure, size), tuple(own), rms, before, model))
    return tuple(sorted(groups, key=lambda group: -group.cause.effect_size))


def _alone(found: Explanation) -> dict[str, float]:
    """Return the effect size of each variable's own terms, or else of its most promising one."""
    start, sizes = found.search.start, dict[str, float]()
    for proposal in sorted(
        found.search.dictionary.proposals(start),
        key=lambda each: each.gain * start.df_resid / start.rss - 2 * each.df - each.term.penalty,
    ):
        if not proposal.term.is_interaction and proposal.df < start.df_resid:
            sizes[proposal.term.variables[0]] = size_of_term(start.fit, proposal.gain, proposal.df)
    for group in (group for group in found.groups if len(group.cause.variables) == 1):
        if len(found.groups) == 1:
            sizes[group.cause.variables[0]] = group.cause.effect_size
        elif (other := found.alone_with(group.cause.variables)) is not None:
            sizes[group.cause.variables[0]] = size_of_change(start, other)[0]
    return sizes


def _confounded(
    found: Explanation, scope: Scope, suspects: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """Match each suspect along which nothing is left with the cause that shows most along it."""
    search, causes = found.search, (*found.groups, *found.remainder)
    if not found.groups:
        return {}
    own = {group.cause.variables for group in causes}
    if not found.is_exact:
        selected = found.model
        proposals = (p for p in search.dictionary.proposals(selected) if not p.term.is_interaction)
        own |= {p.term.variables for p in proposals if search.is_promising(selected, p)}
    has_interaction = any(len(variables) > 1 for variables in own)
    confounded = {}
    for name in (name for name in suspects if (name,) not in own):
        if not (scope.orderings[name].product and has_interaction):
            values = scope.orderings[name].column.values
            likeliest = max(found.groups, key=lambda group: _seen_along(values, group))
            confounded[name] = likeliest.cause.variables
    return confounded


def _seen_along(values: Floats, group: Group) -> float:
    """Return the sum of squares of a cause's departure that shows in ten bins of some values."""
    rows = slice(None, None, len(values) // 20_000 + 1)
    bins = quantile_cells(values[rows], 10)[0]
    change = group.before.residuals[rows] - group.after.residuals[rows]
    return float(np.sum(np.bincount(bins, change) ** 2 / np.bincount(bins)))
