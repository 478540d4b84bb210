"""Find where a linear model of the Nile's flow fails, and mend it. Writes nile.png."""

from matplotlib import pyplot
from statsmodels.datasets import nile
from statsmodels.formula.api import ols

from statsmodels_gof import lack_of_fit, lack_of_fit_report

flows = nile.load_pandas().data
report = lack_of_fit_report(ols("volume ~ year", flows).fit())
print(report)

# The cumulative residuals turn sharply after 1898, which points to a step.
figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
report["omnibus"].plot(ax=left)
report["omnibus"].plot("cusum", ax=right)
figure.savefig("nile.png", dpi=110)

print(lack_of_fit(ols("volume ~ I(year > 1898)", flows).fit()))
