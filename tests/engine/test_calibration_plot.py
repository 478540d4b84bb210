"""The calibration plot: its means, the coverage of its band, and when it is the default."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib import pyplot
from scipy import special

from statsmodels_gof import constant_variance, from_predictions
from tests.helpers import assert_rate, quick


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(result, *arguments, **options):
    """Return the axes of a plot, and the places of any binned means."""
    ax = result.plot(*arguments, **options).axes[0]
    return ax, next(
        (line.get_xydata() for line in ax.lines if line.get_label() == "means in bins"), None
    )


def test_the_points_are_the_plain_means_of_the_outcomes(rng):
    predicted = rng.choice([0.1, 0.3, 0.6, 0.8], 800)
    outcomes = pd.Series(1.0 * (rng.random(800) < predicted**2), name="died")
    result = pickle.loads(pickle.dumps(quick(from_predictions(outcomes, predicted), "omnibus")))
    ax, points = drawn(result, "calibration")
    assert points == pytest.approx(
        outcomes.groupby(predicted).mean().reset_index().to_numpy(), rel=1e-5
    )
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "Predicted probability of died",
        "Observed probability of died",
    )


@pytest.mark.parametrize("link", ["Log", "InversePower"])
def test_a_glm_is_drawn_on_the_scale_of_its_response(link, rng, method):
    data = pd.DataFrame({"x": rng.integers(1, 6, 300)})
    data["y"] = rng.gamma(8, data.x**0.7 / 8)
    family = sm.families.Gamma(getattr(sm.families.links, link)(), check_link=False)
    with pytest.warns() if link == "InversePower" else np.errstate():
        fit = smf.glm("y ~ x", data, family=family).fit()
    expected = data.assign(fitted=fit.fittedvalues).groupby("x")[["fitted", "y"]].mean()
    assert drawn(quick(fit, method), "calibration")[1] == pytest.approx(
        expected.to_numpy(), rel=1e-4
    )


def test_it_is_the_default_only_for_a_fault_along_the_predictions(rng):
    x, other = rng.normal(size=(2, 2000))

    def default_plot(log_odds):
        outcomes = rng.random(2000) < special.expit(log_odds)
        return drawn(
            quick(from_predictions(outcomes, special.expit(x), {"other": other}), "omnibus")
        )

    assert default_plot(x + 0.6)[1] is not None
    assert default_plot(0.4 * x)[1] is not None
    assert default_plot(x + 0.6 * other)[0].get_xlabel() == "other"
    assert default_plot(x)[1] is None


def test_each_class_has_its_own(rng):
    chances = special.softmax(rng.normal(size=(300, 3)), axis=1)
    outcomes = np.array(list("abc"))[(rng.random((300, 1)) > chances.cumsum(axis=1)).sum(axis=1)]
    result = quick(from_predictions(outcomes, chances), "omnibus")
    for label in "abc":
        ax = drawn(result, "calibration", ordering=f"predicted [observed = {label}]")[0]
        assert ax.get_ylabel() == f"Observed probability of observed = {label}"


def test_a_result_without_one_says_how_to_get_it(frame):
    for result in (
        quick("y ~ x", data=frame),
        constant_variance("y ~ x", data=frame, n_resamples=99),
    ):
        with pytest.raises(ValueError, match="order_by='fitted'"):
            result.plot("calibration")
    assert drawn(quick("y ~ x", data=frame, order_by="fitted"), "calibration")[1] is not None


def _rare_events(rng):
    chances = special.expit(rng.normal(-4, 1.5, 1000))
    return from_predictions(rng.random(1000) < chances, chances), {}


def _fitted_counts(rng):
    x = sm.add_constant(rng.normal(size=(300, 2)))
    return sm.GLM(rng.poisson(np.exp(x @ [1, 0.6, 0.3])), x, sm.families.Poisson()).fit(), {}


def _clustered(rng):
    groups, chances = np.arange(600) // 10, special.expit(rng.normal(0, 1.5, 600))
    latent = (rng.normal(size=60)[groups] + rng.normal(size=600)) / np.sqrt(2)
    return from_predictions(special.ndtr(latent) < chances, chances), {"groups": groups}


@pytest.mark.simulation
@pytest.mark.parametrize("draw", [_rare_events, _fitted_counts, _clustered])
def test_the_band_holds_all_the_means_of_a_right_model(draw, rng):
    misses = []
    for replicate in range(300):
        model, options = draw(rng)
        plots = quick(model, "inglot_ledwina", order_by="fitted", rng=replicate, **options)._plots
        plot = plots["fitted"]["calibration"]
        band, means = plot.layer("band"), plot.layer("estimate at points").y
        misses.append(((means < band.lower - 1e-9) | (means > band.upper + 1e-9)).any())
    assert_rate(np.mean(misses), 300, 0.03, 0.07)
