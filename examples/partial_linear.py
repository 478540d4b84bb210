"""Is US consumption linear in income, once it may drift freely over time?"""

import numpy as np
from statsmodels.datasets import macrodata
from statsmodels.formula.api import ols

from statsmodels_gof import lack_of_fit

quarters = macrodata.load_pandas().data
growth = 100 * np.log(quarters[["realcons", "realdpi"]]).diff()
growth["year"] = quarters["year"]
res = ols("realcons ~ realdpi + year", growth).fit()

# Quarters of one year may be dependent, so each year is a cluster.
result = lack_of_fit(res, "zhu_ng", smooth="year", groups="year")
print(result)
print("Coefficient of income growth:", round(result.details["coefficients"]["realdpi"], 3))
