"""The public protocol, as the author of another package would use it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import patsy
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_gof import (
    ExternalFormula,
    ExternalModel,
    InfeasibleTestError,
    UnsupportedModelError,
    diagnose,
    goodness_of_fit,
    lack_of_fit,
    proportional_hazards,
)
from tests.helpers import assert_same, quick


def least_squares(response, design, **others):
    params = pd.Series(np.linalg.lstsq(design, response)[0], design.columns)
    return ExternalModel(name="lstsq", response=response, design=design, params=params, **others)


@pytest.fixture
def line(untied):
    data = untied(200)
    return least_squares(data.y, sm.add_constant(data[["x", "z"]]))


def test_a_description_is_tested_as_statsmodels_fit_would_be(line):
    ols = sm.OLS(line.response, line.design).fit()
    assert_same(quick(line, "omnibus"), quick(ols, "omnibus"))
    assert_same(*(goodness_of_fit(each, n_resamples=99) for each in (line, ols)))


def test_a_glm_with_weights_and_an_offset(frame):
    response, design = frame.other, sm.add_constant(frame[["x"]])
    options = {"offset": frame.z / 10, "family": sm.families.Poisson()}
    glm = sm.GLM(response, design, freq_weights=frame.z, **options).fit()
    model = ExternalModel(
        name="counts",
        response=response,
        design=design,
        params=glm.params,
        frequencies=frame.z,
        **options,
    )
    assert_same(quick(model), quick(glm), rel=1e-4)


def test_a_cox_model(frame):
    times, events = frame.other + 1, (frame.z > 0).to_numpy()
    phreg = sm.PHReg(times, frame[["x"]], 1 * events, strata=frame.g.to_numpy()).fit()
    params = pd.Series(phreg.params, ["x"])
    model = ExternalModel(
        name="cox",
        response=times,
        design=frame[["x"]],
        params=params,
        family="cox",
        events=events,
        strata=frame.g,
        ties="breslow",
    )
    assert_same(quick(model), quick(phreg))
    assert_same(*(proportional_hazards(each, n_resamples=99) for each in (model, phreg)))


def test_without_a_refit_faults_are_named_and_with_one_they_are_mended(line):
    assert "cannot be refitted" in diagnose(line, n_resamples=99).checks["remedy"]["mean"]

    def refit(columns):
        return least_squares(line.response, pd.concat([line.design, columns], axis=1))

    diagnosis = diagnose(replace(line, refit=refit), n_resamples=99)
    assert diagnosis.results.params.index[-1] == "the square of x"
    assert np.isnan(diagnosis.impact.after_se).all()  # for want of cov_params


def test_a_refit_that_fails_leaves_the_fault_named(line):
    def refit(columns):
        raise RuntimeError("out of memory")

    diagnosis = diagnose(replace(line, refit=refit), n_resamples=99)
    assert (diagnosis.checks["verdict"]["mean"], diagnosis.findings["variables"][0]) == (
        "fault",
        ("x",),
    )


def test_a_refit_must_return_a_description(line):
    with pytest.raises(TypeError, match="refit must return an ExternalModel; got str"):
        diagnose(replace(line, refit=lambda columns: "fitted"), n_resamples=99)


def test_a_result_describes_itself_and_is_mended_in_its_own_syntax(untied):
    class Result:
        def __init__(self, formula):
            self.formula = formula

        def __statsmodels_gof__(self, data):
            response, terms = self.formula.split(" <- ")
            left, design = patsy.dmatrices(f"{response} ~ {terms}", data, return_type="dataframe")
            formula = ExternalFormula(
                text=self.formula,
                response=response,
                terms=terms,
                spec=design.design_info,
                write="{} <- {}".format,
                refit=lambda text: Result(text).__statsmodels_gof__(data),
            )
            return least_squares(left.iloc[:, 0], design, data=data, formula=formula, results=self)

    data = untied(200)
    diagnosis = diagnose(Result("y <- x + np.exp(z / 9)"), data=data, n_resamples=99)
    expected = diagnose(smf.ols("y ~ x + np.exp(z / 9)", data).fit(), n_resamples=99)
    assert diagnosis.results.formula == diagnosis.formula == expected.formula.replace("~", "<-")
    assert len(diagnosis.findings)


def test_a_method_that_returns_something_else_is_an_error():
    class Result:
        def __statsmodels_gof__(self, data):
            return {}

    with pytest.raises(TypeError, match="must return an ExternalModel; got dict"):
        lack_of_fit(Result())


@pytest.mark.parametrize(
    ("error", "words", "change"),
    [
        (InfeasibleTestError, "penalised", lambda m: {"params": 0.9 * m.params}),
        (InfeasibleTestError, "not the model's", lambda m: {"weights": np.exp(m.design.x)}),
        (InfeasibleTestError, "not the model's", lambda m: {"params": m.params * np.nan}),
        (TypeError, "as a DataFrame", lambda m: {"design": m.design.to_numpy()}),
        (ValueError, "no column for", lambda m: {"params": m.params.add_prefix("b")}),
        (ValueError, "fitted rows alone", lambda m: {"groups": np.arange(5)}),
        (ValueError, "a row and a column", lambda m: {"cov_params": np.eye(2)}),
        (ValueError, "Unknown family", lambda m: {"family": "weibull"}),
        (ValueError, "needs events", lambda m: {"family": "cox"}),
        (ValueError, "key of options", lambda m: {"options": {"cluster": "by="}}),
        (
            ValueError,
            "missing labels",
            lambda m: {"absorbed": m.design[["x"]].round().replace(0, np.nan)},
        ),
        (UnsupportedModelError, "with entry", lambda m: {"entry": np.zeros(200)}),
    ],
)
def test_a_wrong_description_is_refused(line, error, words, change):
    with pytest.raises(error, match=words):
        lack_of_fit(replace(line, **change(line)))
