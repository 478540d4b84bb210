"""The hat matrix as an operator: absorbed effects against their dummies."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from statsmodels_gof import InfeasibleTestError, constant_variance
from statsmodels_gof._models.absorbed import AbsorbedEffects
from statsmodels_gof._models.readers.registry import read_model
from tests.helpers import assert_same, quick


@pytest.fixture(params=[["unit"], ["year", "unit"], ["unit", "year", "region", "kind"]])
def fits(request, rng):
    """A weighted fit with dummies, and the same with them absorbed. Regions hold whole units."""
    unit = rng.permutation(np.arange(150) % 25)
    data = pd.DataFrame({"x": rng.normal(unit / 20), "z": rng.normal(size=150), "unit": unit})
    data = data.assign(year=rng.integers(6, size=150), region=unit // 5, kind=np.arange(150) % 3)
    data["y"] = data.x + 0.2 * data.x**2 + np.sin(unit) + rng.standard_normal(150)
    weights, terms = rng.uniform(1, 3, 150), " + ".join(f"C({name})" for name in request.param)
    with warnings.catch_warnings(action="ignore"):  # of the regions' aliased dummies
        dummies = read_model(smf.wls(f"y ~ x + z + {terms}", data, weights=weights).fit()).fit
    plain = read_model(smf.wls("y ~ x + z", data, weights=weights).fit()).fit
    return dummies, plain.refit(absorbed=data[request.param].to_numpy())


def test_the_operations_are_those_of_the_dense_matrix(fits, rng):
    dummies, absorbed = fits
    whitened = dummies.spec.design * dummies.root_weights[:, None]
    dense, rows = whitened @ np.linalg.pinv(whitened, 1e-10), np.arange(40)
    variances, groups = rng.uniform(1, 2, 150), np.arange(150) % 7
    grouped, columns = np.eye(7)[groups].T * variances, rng.normal(size=(150, 4))
    for hat in (dummies.hat, absorbed.hat):
        assert hat.rank == round(np.trace(dense))
        assert hat.project(np.eye(150)) == pytest.approx(dense, abs=1e-9)
        assert hat.leverage() == pytest.approx(np.diag(dense))
        assert hat.of_rows(rows).leverage() == pytest.approx(np.diag(dense)[:40])
        assert hat.entries(rows, rows + 9) == pytest.approx(dense[rows, rows + 9], abs=1e-9)
        assert hat.variances_of_fitted(variances) == pytest.approx(dense**2 @ variances)
        sums, expected = hat.sums_by(groups, 7, variances), grouped @ dense @ grouped.T
        assert sums.root @ sums.root.T == pytest.approx(expected)
        assert sums.squared_lengths() == pytest.approx(np.diag(expected))
        blocks = hat.of_blocks(((each, columns[each]) for each in (slice(70), slice(70, 150))), 4)
        assert blocks.inner(sums) == pytest.approx(columns.T @ dense @ grouped.T)
        assert blocks.squared_lengths() == pytest.approx(np.diag(columns.T @ dense @ columns))
    expected = dummies.hat.reweighted(variances).leverage()
    assert absorbed.hat.reweighted(variances).leverage() == pytest.approx(expected)
    assert absorbed.residuals == pytest.approx(dummies.residuals)


def test_residuals_are_corrected_by_cluster_as_bell_and_mccaffrey_define(fits):
    dummies, absorbed = fits
    dense, units = dummies.hat.project(np.eye(150)), absorbed.hat.effects.levels
    for clusters, tolerance in ((units // 2, 1e-7), (np.arange(150) % 10, 0.1)):
        expected = np.empty(150)
        for rows in (np.flatnonzero(clusters == each) for each in np.unique(clusters)):
            left, axes = np.linalg.eigh(np.eye(len(rows)) - dense[np.ix_(rows, rows)])
            root = axes / np.sqrt(np.where(left > 1e-8, left, 1)) @ axes.T
            expected[rows] = root @ dummies.residuals[rows]
        assert dummies.hat.corrected_by_cluster(dummies.residuals, clusters) == pytest.approx(
            expected
        )
        missed = absorbed.hat.corrected_by_cluster(absorbed.residuals, clusters) - expected
        assert missed.std() < tolerance * expected.std()


def test_too_many_effects_are_refused_before_any_is_fitted():
    codes = np.column_stack([np.arange(40_000) // 2, np.arange(40_000) % 9000])
    with pytest.raises(InfeasibleTestError, match="20,000 levels, and the others 9,000"):
        AbsorbedEffects(codes, np.ones(40_000))


@pytest.mark.parametrize("name", ["omnibus", "adaptive_neyman", "inglot_ledwina", "zhang_cheng"])
def test_a_statistic_is_the_same_with_effects_absorbed(fits, name):
    dummies, absorbed = fits
    same_variables = replace(dummies.spec, variables=absorbed.spec.variables)
    results = [
        quick(fit, name, order_by="x", calibration="wild")
        for fit in (replace(dummies, spec=same_variables), absorbed)
    ]
    assert results[0].effect_size == pytest.approx(results[1].effect_size, rel=0.05)
    if name != "omnibus":  # whose statistic depends on its draws
        assert results[0].statistic == pytest.approx(results[1].statistic)


def test_a_fit_is_the_same_in_a_worker_process(fits):
    fit = fits[0]
    sent = pickle.loads(pickle.dumps(replace(fit.spec, source=fit.spec.source.detached())))
    assert not sent.is_correlated
    received = replace(fit, spec=replace(sent, source=fit.spec.source))
    assert_same(*(constant_variance(each, n_resamples=99) for each in (fit, received)))
