from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from distributed import Client, LocalCluster
from scipy import stats

from statsmodels_gof import LeeTest, power_study
from tests.helpers import assert_rate


def study(**options):
    def generate(rng, curvature):
        x = rng.uniform(-1, 1, 40)
        return sm.OLS(curvature * x**2 + rng.standard_normal(40), sm.add_constant(x)).fit()

    tests = ["inglot_ledwina", LeeTest, lambda fit: fit.f_pvalue]
    return power_study(generate, tests, settings=[0, 2], n_replications=8, alpha=0.4, **options)


def test_rate_matches_the_known_power_of_a_z_test():
    result = power_study(lambda rng: rng.normal(2), {"z": stats.norm.sf}, n_replications=2000)
    (row,) = result.itertuples()
    power = stats.norm.cdf(2 - 1.645)
    assert_rate(row.rejection_rate, 2000, power, power)
    assert row.std_error == pytest.approx(np.sqrt(power * (1 - power) / 2000), rel=0.05)
    assert (row.test, row.n_failed) == ("z", 0)


@pytest.mark.slow
def test_workers_do_not_change_the_results():
    serial = study()
    assert serial.test.tolist()[:3] == ["inglot_ledwina", "LeeTest", "test 3"]
    pd.testing.assert_frame_equal(serial, study(n_jobs=2))
    assert not serial.equals(study(rng=1))


@pytest.mark.slow
def test_runs_on_a_dask_cluster():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            on_cluster = study(n_jobs=-1)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 0
    pd.testing.assert_frame_equal(on_cluster, study())


def test_failures_are_counted_and_reported():
    def generate(rng):
        if (u := rng.random()) < 0.2:
            raise RuntimeError("no data today")
        return u

    tests = {"fine": lambda u: 0.01, "nan": lambda u: np.nan}
    with pytest.warns(RuntimeWarning, match="failed.*no data today"):
        result = power_study(generate, tests, n_replications=200).set_index("test")
    assert_rate(result.n_failed["fine"] / 200, 200, 0.2, 0.2)
    assert (result.rejection_rate["fine"], result.n_failed["nan"]) == (1, 200)
    assert np.isnan(result.rejection_rate["nan"])


def test_progress_bar(capsys):
    for progress in (False, True):
        power_study(lambda rng: rng.random(), float, n_replications=10, progress=progress)
        assert ("10/10" in capsys.readouterr().err) is progress


def test_bad_arguments():
    with pytest.raises(ValueError, match="Unknown method"):
        power_study(float, "reset")
    with pytest.raises(TypeError, match="generate must be"):
        power_study(3, "lee")
    with pytest.raises(ValueError, match="alpha"):
        power_study(float, "lee", alpha=5)


def test_every_kind_of_answer_from_a_test():
    tests = {
        "p": lambda u: u,
        "bool": lambda u: u <= 0.05,
        "numpy bool": lambda u: np.float64(u) <= 0.05,
        "pair": lambda u: (7.0, u),
        "four": lambda u: (7.0, u, 3.0, 0.5),
    }
    rates = power_study(lambda rng: rng.random() ** 3, tests, n_replications=200).rejection_rate
    assert rates.nunique() == 1
    assert_rate(rates[0], 200, 0.05 ** (1 / 3), 0.05 ** (1 / 3))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_backend_that_cannot_stream_its_results():
    run = partial(power_study, np.random.Generator.random, float, n_replications=8, alpha=0.5)
    with joblib.parallel_config(backend="multiprocessing"):
        forked = run(n_jobs=2)
    pd.testing.assert_frame_equal(forked, run())
