"""How large a second step in the Nile's flow could have been detected? Writes power.png."""

from statsmodels.datasets import nile
from statsmodels.formula.api import ols

from statsmodels_gof import plot_power, power_against

res = ols("volume ~ I(year > 1898)", nile.load_pandas().data).fit()
study = power_against(
    res,
    lambda variables: variables["year"] > 1940,
    ["omnibus", "zhu_ng"],
    amplitudes=[0, 50, 100, 150],
    n_replications=50,
)
print(study[["setting", "effect_size", "test", "rejection_rate", "std_error"]].round(2))
plot_power(study).savefig("power.png", dpi=90)
