import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from statsmodels_gof import LeeTest, diagnose, lack_of_fit_report
from statsmodels_gof._assumptions.distribution import check as checks
from statsmodels_gof._assumptions.mean import scales
from statsmodels_gof._utils.silence import quietly


def test_threads_that_overlap_leave_the_filters_as_they_were():
    """The first to enter is the first to leave, which `catch_warnings` cannot undo."""
    before, entered, left = list(warnings.filters), threading.Event(), threading.Event()

    def second():
        with quietly():
            entered.set()
            left.wait(10)
            warnings.warn("in a trial fit", stacklevel=1)

    with ThreadPoolExecutor(1) as pool:
        with quietly():
            running = pool.submit(second)
            entered.wait(10)
        with pytest.raises(UserWarning, match="the user's own"):  # warnings are errors here
            warnings.warn("the user's own", stacklevel=1)
        left.set()
        running.result()
    assert warnings.filters == before


def test_filters_can_be_sent_to_another_process():
    with quietly():
        copied = pickle.loads(pickle.dumps(warnings.filters[0]))
    assert copied[0] == "ignore"


@pytest.mark.parametrize("error", [TypeError, ValueError, np.linalg.LinAlgError])
@pytest.mark.parametrize(
    ("function", "owner", "name"),
    [
        (diagnose, checks, "distribution_test"),
        (diagnose, scales, "_refitted"),
        (lack_of_fit_report, LeeTest, "_plan"),
    ],
)
def test_a_bug_is_raised_and_not_reported_as_untested(monkeypatch, function, owner, name, error):
    def broken(*_):
        raise error("a bug")

    monkeypatch.setattr(owner, name, broken)
    x = np.linspace(0, 3, 60)
    data = {"x": x, "y": np.exp(x + np.random.default_rng(0).normal(0, 0.1, 60))}
    with pytest.raises(error, match="a bug"):
        function("y ~ x", data=data, n_resamples=39)
