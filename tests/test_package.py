import subprocess
import sys

import statsmodels_gof


def test_only_the_intended_names_are_public():
    public = {name for name in vars(statsmodels_gof) if not name.startswith("_")}
    assert public == set(statsmodels_gof.__all__)


def test_a_plain_call_is_silent_and_loads_no_plotting():
    program = """
import sys, warnings
import numpy as np
import statsmodels.formula.api
warnings.simplefilter("error")
from statsmodels_gof import lack_of_fit
assert not {"matplotlib", "joblib", "tqdm"} & set(sys.modules)
str(lack_of_fit("y ~ x", data={"x": np.arange(30), "y": np.sin(np.arange(30))}))
assert not {"matplotlib", "lifelines", "linearmodels", "pyfixest"} & set(sys.modules)
"""
    run = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", program], capture_output=True, text=True
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
