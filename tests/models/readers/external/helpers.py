"""A messy panel, and the comparison of another package's fit with that of statsmodels."""

import warnings

import numpy as np
import pytest

from scenarios import panels
from statsmodels_gof import diagnose, lack_of_fit


def messy_panel(curve=0.0, seed=0, n_units=40):
    """Unbalanced and shuffled, with missing values, a unit seen once, and labels out of order."""
    rng = np.random.default_rng(seed)
    data = panels.panel(rng, n_units, 7, is_balanced=False)
    data = data[(data.unit != 3) | ~data.unit.duplicated()]
    n = len(data)
    data = data.assign(
        y=data.eta + curve * data.x**2 + rng.normal(0, 0.6, n),
        count=rng.poisson(np.exp(0.3 * data.eta + 0.5 - curve * data.x**2)),
        w=rng.uniform(1, 3, n),
        g=rng.choice(list("abc"), n),
        state=data.unit // 2,
        z=data.z + 0.2,
    )
    data = data.drop(columns="eta").iloc[rng.permutation(n)].set_axis(rng.permutation(n))
    return data.assign(x=data.x.mask(np.arange(n) % 40 == 5))


def quietly(function, *arguments, **options):
    """Fit without a package's warnings about the rows that it drops."""
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options)


def assert_same_test(theirs, ours, method="omnibus", data=None, **options):
    """Check that two p-values differ by no more than three of their Monte Carlo errors."""
    first = lack_of_fit(theirs, method, data=data, n_resamples=499, **options)
    second = lack_of_fit(ours, method, n_resamples=499, **options)
    assert first.nobs == second.nobs
    assert set(first.table.index) == set(second.table.index)
    error = np.hypot(first.pvalue_error, second.pvalue_error)
    assert first.pvalue == pytest.approx(second.pvalue, abs=3 * error + 1e-9)


def assert_same_diagnosis(theirs, ours, data=None, unlike=(), **options):
    """Compare the verdicts but for those `unlike`, the findings and the effects."""
    first = diagnose(theirs, data=data, n_resamples=199, **options)
    second = diagnose(ours, n_resamples=199, **options)
    verdicts = [each.checks["verdict"].drop(list(unlike)).to_dict() for each in (first, second)]
    assert verdicts[0] == verdicts[1]
    for column in ("variables", "departure"):
        assert first.findings[column].tolist() == second.findings[column].tolist()
    effects = [each.impact.loc["x", ["before", "after"]].to_numpy() for each in (first, second)]
    assert effects[0] == pytest.approx(effects[1], rel=2e-3)
    assert type(first.results) is type(theirs)
    return first, second
