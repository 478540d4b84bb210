"""Find where a linear model of the Nile's flow fails, and mend it. Writes nile.png."""

from matplotlib import pyplot
from statsmodels.datasets import nile
from statsmodels.formula.api import ols

from statsmodels_gof import diagnose

diagnosis = diagnose(ols("volume ~ year", nile.load_pandas().data).fit())
print(diagnosis)
print(diagnosis.results.params)

# The cumulative residuals turn sharply after 1898, which is the mark of a step.
figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
diagnosis.initial.plot(ax=left)
diagnosis.initial.plot("cusum", ax=right)
figure.savefig("nile.png", dpi=110)
