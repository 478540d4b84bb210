"""What must not change a result, for every method."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.formula.api import glm, ols, wls

from statsmodels_gof import InfeasibleTestError
from statsmodels_gof._methods.api import METHODS
from tests.helpers import assert_same, quick

CHANGES = {
    "shuffled": lambda d: d.sample(frac=1, random_state=3),
    "sorted by response": lambda d: d.sort_values("y", ignore_index=True),
    "new units": lambda d: d.assign(y=1.8 * d.y + 32, x=d.x / 2.54, z=1000 * d.z - 7),
    "response negated": lambda d: d.assign(y=-d.y),
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("calibration", ["wild", "parametric"])
def test_row_order_and_units(frame, method, change, calibration):
    if method == "omnibus" and change == "response negated":
        frame = frame.assign(z=0)  # negation would reverse the linear predictor's ordering
    formula = "y ~ x + z" if frame.z.any() else "y ~ x"
    changed = CHANGES[change](frame)
    assert_same(
        *(quick(formula, method, data=d, calibration=calibration) for d in (frame, changed))
    )


@pytest.mark.slow
@pytest.mark.parametrize("order_by", ["fitted", "variation", "pc", "other"])
def test_row_order_and_units_under_other_orderings(frame, method, order_by):
    frame = frame.assign(y=frame.y.round())
    changed = CHANGES["new units"](CHANGES["sorted by response"](frame))
    assert_same(*(quick("y ~ x + z", method, data=d, order_by=order_by) for d in (frame, changed)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["continuous", "rounded", "binary", "clustered"])
def test_row_order_when_pooled(frame, rng, method, kind):
    data = frame.sample(4000, replace=True, random_state=0, ignore_index=True)
    data = data.assign(
        y=data.x + data.z + rng.standard_normal(4000), firm=rng.integers(0, 40, 4000)
    )
    data["y"] = {"rounded": data.y.round(), "binary": 1.0 * (rng.random(4000) < 0.2)}.get(
        kind, data.y
    )
    family = sm.families.Binomial() if kind == "binary" else sm.families.Gaussian()
    groups = "firm" if kind == "clustered" else None
    fits = (glm("y ~ x + z", d, family=family).fit() for d in (data, data.sort_values(["y", "z"])))
    assert_same(*(quick(fit, method, groups=groups) for fit in fits), rel=1e-5)


def test_every_way_of_calling_agrees(frame, method):
    expected = quick(ols("y ~ x + z", frame).fit(), method)
    test = METHODS[method]
    arrays = sm.OLS(frame.y.to_numpy(), sm.add_constant(frame[["x", "z"]].to_numpy())).fit()
    assert_same(expected, quick(arrays, method))
    assert_same(expected, quick("y ~ z + x", method, data=frame))
    assert_same(expected, test(arrays, n_resamples=99).fit())
    assert_same(expected, test.from_formula("y ~ x + z", frame, n_resamples=99).fit())


def test_the_callers_objects_are_unchanged(frame, rng, method):
    weights, ordering = rng.uniform(1, 2, 90), frame.other.to_numpy().copy()
    fit = wls("y ~ x + z", frame, weights=weights).fit()
    objects = (frame, weights, ordering, fit.model.exog, fit.model.wendog, fit.resid, fit.params)
    before = pickle.dumps(objects)
    quick(fit, method, order_by=["x", ordering])
    assert pickle.dumps(objects) == before
    assert fit.model.exog.flags.writeable == wls("y ~ x + z", frame).exog.flags.writeable


def test_seeds(frame):
    def draws(**options):
        return quick("y ~ x", data=frame, **options).null_distribution.tolist()

    assert draws() == draws(rng=0) == draws(rng=np.random.default_rng(0))
    assert draws() != draws(rng=1)
    assert draws(rng=None) != draws(rng=None)


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(7, 60),
    levels=st.sampled_from([3, 4, 9, 10**6]),
    unit=st.sampled_from([1e-12, 0.3, 1e12]),
    method=st.sampled_from(list(METHODS)),
)
def test_any_small_sample_gives_a_stable_pvalue_or_a_refusal(seed, n, levels, unit, method):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(0, levels, n), rng.standard_t(2, n)
    order = rng.permutation(n)
    outcomes = []
    for data in ({"x": x, "y": y}, {"x": unit * x[order], "y": y[order] / unit}):
        try:
            outcomes.append(quick("y ~ x", method, data=data))
        except InfeasibleTestError:
            outcomes.append(None)
    first, second = outcomes
    assert (first is None) == (second is None)
    if first is not None:
        assert 0 < first.pvalue <= 1
        assert first.effect_size >= 0
        assert_same(first, second, rel=1e-5)
