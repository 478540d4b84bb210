"""The manual's three extensions work as printed, each with one entry in a table."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import statsmodels_gof

MANUAL = Path(__file__).parent.parent / "docs" / "architecture.md"

# For each file: its table, the new entry, and the import that the entry needs.
ENTRIES = {
    "_models/readers/registry.py": (
        "READERS",
        '"TLinearModel": StudentReader',
        ".student",
        "StudentReader",
    ),
    "_engine/draws/choice.py": ("KINDS", "Permutations", ".kinds.permutations", "Permutations"),
    "_methods/api.py": ("_TESTS", "LargestCellTest", ".largest_cell", "LargestCellTest"),
}

PROGRAM = """
import numpy as np, pandas as pd, statsmodels.formula.api as smf
from statsmodels.miscmodels.tmodel import TLinearModel
from statsmodels_gof import diagnose, lack_of_fit, lack_of_fit_report

rng = np.random.default_rng(0)
d = pd.DataFrame({"x": rng.uniform(-2, 2, 200), "t": rng.uniform(size=200)})
d["y"] = d.x**2 + rng.standard_t(3, 200)
for formula in ("y ~ x + t", "y ~ x + I(x**2) + t"):
    plain = smf.ols(formula, d).fit()
    robust = TLinearModel.from_formula(formula, d).fit(method="bfgs", disp=0)
    results = [
        lack_of_fit(robust, n_resamples=99),
        lack_of_fit(robust, "zhu_ng", smooth="t", n_resamples=99),
        lack_of_fit(plain, calibration="permutation", n_resamples=99),
        lack_of_fit_report(plain, n_resamples=99)["largest_cell"],
    ]
    print(*("is rejected" in str(result.summary(0.01)) for result in results))
    print(diagnose(robust, n_resamples=99).checks.verdict["mean"] == "mended")
try:
    lack_of_fit(TLinearModel.from_formula("y ~ x + t", d).fit(method="nm", maxiter=1, disp=0))
except ValueError as error:
    print("not converged" in str(error))
"""


@pytest.mark.slow
def test_a_model_a_kind_of_draw_and_a_method_can_be_added(tmp_path):
    package = shutil.copytree(Path(statsmodels_gof.__file__).parent, tmp_path / "statsmodels_gof")
    examples = re.findall(r"```python\n# (\S+\.py)(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    assert len(examples) == 3
    for path, code in examples:
        (package / path).write_text("#" + code)
    for path, (table, entry, module, name) in ENTRIES.items():
        text = (package / path).read_text("utf-8")
        text, count = re.subn(
            rf"^{table}\b.*? = [({{]",
            rf"from {module} import {name}\n\g<0>{entry},",
            text,
            flags=re.MULTILINE,
        )
        assert count == 1
        (package / path).write_text(text, "utf-8")

    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True
    )
    said = [word for word in run.stdout.split() if word in ("True", "False")]
    assert said == ["True"] * 5 + ["False"] * 5 + ["True"], run.stderr
