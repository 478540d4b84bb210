"""Time the default test against an earlier commit, in turns within one run."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from .tables import publish

ROOT = Path(__file__).parents[1]
RELEASE = "3c5c7f7"  # 0.1.0
SHAPES = [(1000, 5), (100_000, 5), (1_000_000, 5), (1000, 50), (100_000, 50)]
TURNS = 3
TIMER = """
import sys, timeit, numpy as np, statsmodels.api as sm
from statsmodels_gof import lack_of_fit
n, p = map(int, sys.argv[1:])
rng = np.random.default_rng(1)
x = rng.standard_normal((n, p))
fit = sm.OLS(x.sum(axis=1) + rng.standard_normal(n), sm.add_constant(x)).fit()
print(min(timeit.repeat(lambda: lack_of_fit(fit), number=1, repeat=3 if p < 10 else 1)))
"""


@contextlib.contextmanager
def checked_out(commit):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder


def seconds(folder, n, p):
    """The package in the working directory comes before an installed one."""
    command = [sys.executable, "-c", TIMER, str(n), str(p)]
    return float(subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE, help="by default, release 0.1.0")
    parser.add_argument("--write", action="store_true", help="update the table in the manual")
    options = parser.parse_args()
    rows = []
    with checked_out(options.commit) as earlier:
        for n, p in SHAPES:
            turns = [[seconds(folder, n, p) for folder in (earlier, ROOT)] for _ in range(TURNS)]
            then, now = map(min, zip(*turns, strict=True))
            rows.append([f"{n:,}", p, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}"])
    columns = ["rows", "variables", f"seconds at {options.commit}", "seconds now", "ratio"]
    publish("time_release", pd.DataFrame(rows, columns=columns), options.write)


if __name__ == "__main__":
    main()
