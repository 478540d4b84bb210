"""Does a straight line describe the Nile's annual flow?"""

from statsmodels.datasets import nile
from statsmodels.formula.api import ols

from statsmodels_gof import lack_of_fit

res = ols("volume ~ year", nile.load_pandas().data).fit()
print(lack_of_fit(res).summary())
