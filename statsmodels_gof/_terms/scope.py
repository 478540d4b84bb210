"""The scope of a search: the variables and orderings in which it seeks terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from statsmodels_gof._engine.orderings.resolve import Ordering
from statsmodels_gof._models.fit import Fit

from .criterion import Criterion, dependent_blocks
from .dictionary import Dictionary
from .regressors import Regressors
from .search import Rules, Search


@dataclass(frozen=True)
class Scope:
    """Where terms are sought: along the `orderings` of a test, by their names.

    A scope that `is_whole` has all the model's variables too, their pairs, and any `triple`.
    `is_fitted` is False for outside predictions, in which a straight line is itself a departure.
    """

    orderings: Mapping[str, Ordering] = field(default_factory=dict)
    is_whole: bool = True
    triple: tuple[str, ...] = ()
    is_fitted: bool = True

    @property
    def single_indices(self) -> list[str]:
        """Name the orderings that combine all the variables, as the fitted values do."""
        return [name for name, each in self.orderings.items() if each.joint]


def search_of(fit: Fit, scope: Scope, rules: Rules) -> Search:
    """Set up the search of a fit. An index is searched along only if no variable is."""
    others = {name: o.column for name, o in scope.orderings.items() if not o.product}
    regressors = Regressors.of(fit, others, scope.is_fitted)
    blocks = dependent_blocks(fit.spec.dependence)
    own = [v.name for v in fit.spec.variables if v.name in regressors.axes and scope.is_whole]
    curved = {*own, *others} - set(scope.single_indices) or set(scope.single_indices)
    # Once a cluster is left out, nothing is known of a level that lies within it.
    clusters = [] if fit.spec.dependence.blocks is None else blocks
    paired = [name for name in own if not any(map(regressors.axes[name].is_nested_in, clusters))]
    dictionary = Dictionary(regressors, rules.kinds, curved, paired, scope.triple)
    return Search(fit, dictionary, rules, Criterion(blocks))
