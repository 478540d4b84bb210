"""Which distribution do the incomes in Engel's survey follow? Writes incomes.png."""

import numpy as np
from statsmodels.datasets import engel
from statsmodels.formula.api import ols

from statsmodels_gof import goodness_of_fit

households = engel.load_pandas().data
normal = goodness_of_fit(households["income"], "norm")
print(normal)
normal.plot().savefig("incomes.png", dpi=90)
print("Lognormal incomes: p =", goodness_of_fit(households["income"], "lognorm").pvalue)

res = ols("foodexp ~ income", np.log(households)).fit()
print("Normal errors on the log scale: p =", goodness_of_fit(res).pvalue)
