"""The p-values that `lack_of_fit` gives, without the slower search for curves and causes."""

from statsmodels_gof._bases.base import Shared
from statsmodels_gof._methods import METHODS
from statsmodels_gof._orderings.layout import Layout
from statsmodels_gof._readers import read_parts
from statsmodels_gof._runner.plan import Settings
from statsmodels_gof._runner.run import bare_pvalues


def pvalue(model, method="omnibus", **options):
    return bare_pvalues([METHODS[method](model, **options)._plans()])[0]


def statistic(model, method, **options):
    """Along the first ordering."""
    plan = METHODS[method](model, **options)._plan()
    return plan.checks[0].evaluate(plan.draws.sampler().observed()).statistic[0]


def shared_pvalues(model, methods, n_resamples, rng):
    """As in `lack_of_fit_report`."""
    layouts = Layout.of_parts(read_parts(model, None, None, None))
    shared = Shared(layouts, Settings.of("auto", n_resamples, rng))
    tests = [METHODS[method](shared)._plans() for method in methods]
    return dict(zip(methods, bare_pvalues(tests), strict=True))
