"""The terms in several variables that `diagnose` writes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from scenarios import get
from statsmodels_gof import diagnose


@pytest.fixture
def data(rng):
    data = pd.DataFrame(rng.uniform(-2, 2, (900, 4)), columns=list("xzwv"))
    labels = {"g": rng.choice(list("abc"), 900), "site": rng.integers(25, size=900)}
    return data.assign(**labels, noise=rng.standard_normal(900))


CASES = {
    "varying slope": (lambda d: 0.6 * d.x * (d.z**2 - 4 / 3), "xz", "constraints='center'):cr(z"),
    "surface": (lambda d: np.sin(d.z - d.v), "zv", "constraints='center'):cr(v"),
    "triple": (lambda d: 0.4 * d.x * d.z * d.v, "xzv", "x:z + x:v + z:v + x:z:v"),
    "curves": (lambda d: (d.w**2 - 4 / 3) * d.g.map({"a": 1, "b": 0, "c": -1}), "gw", "g:I(w**2)"),
    "slopes": (lambda d: d.v * np.cos(2.0 * d.site), ("site", "v"), "C(site):v"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_finds_the_term_writes_it_and_draws_it(data, case):
    departure, variables, text = CASES[case]
    mean = data.x + data.z + data.v + departure(data)
    data = data.assign(y=mean + data.noise)
    formula = f"y ~ g + x + z + w + v{' + C(site)' * (case == 'slopes')}"
    diagnosis = diagnose(formula, data=data, n_resamples=99, checks=False)
    (finding,) = diagnosis.findings.itertuples()
    assert (set(finding.variables), finding.departure) == (set(variables), "interaction")
    assert text in finding.term
    pasted = smf.ols(diagnosis.formula, data).fit()
    assert pasted.model.rank == pasted.model.exog.shape[1]
    np.testing.assert_allclose(pasted.fittedvalues, diagnosis.results.fittedvalues)
    assert np.std(pasted.fittedvalues - mean) < 0.3
    assert len(diagnosis.plot("mean").axes) == 2


@pytest.mark.parametrize("unit", [1e-40, 1e40])
def test_a_surface_survives_far_origins_awkward_names_and_any_units(data, unit):
    moved = data.assign(y=unit * (data.v + CASES["varying slope"][0](data) + data.noise))
    moved = moved.assign(x=1e4 * data.x - 5e4, z=2000 + 10 * data.z)
    moved = moved.rename(columns={"x": "income", "z": "year", "w": "I"})
    formula = "y ~ income + year + I + v"
    diagnosis = diagnose(formula, data=moved, n_resamples=99, checks=False)
    assert diagnosis.findings.variables.tolist() == [("income", "year")]
    assert smf.ols(diagnosis.formula, moved).fit().scale < 1.15 * unit**2


@pytest.mark.parametrize(
    ("kinds", "n", "seed"),
    [(("step", "product"), 1000, 165), (("product", "product"), 1000, 121)],
)
def test_two_plain_faults_are_not_taken_for_a_flexible_term(kinds, n, seed):
    fit, _, truth = get("diagnosis", "OLS").draw(seed, kinds=kinds, n=n)
    findings = diagnose(fit, n_resamples=99, checks=False).findings
    assert {tuple(sorted(names)) for names in findings.variables} == set(truth.faults)


def test_a_quoted_name_gets_a_spline_that_its_formula_engine_can_run(data):
    data = data.assign(y=data.x**3 + data.noise).rename(columns={"x": "net income"})
    diagnosis = diagnose("y ~ Q('net income')", data=data, n_resamples=99, terms="spline")
    assert smf.ols(diagnosis.formula, data).fit().scale < 1.15
