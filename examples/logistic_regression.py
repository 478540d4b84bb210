"""Check a logit for Fair's survey of extramarital affairs. Writes affairs.png."""

from statsmodels.datasets import fair
from statsmodels.formula.api import logit

from statsmodels_gof import lack_of_fit, lack_of_fit_report

survey = fair.load_pandas().data
survey["any_affair"] = (survey["affairs"] > 0).astype(int)

linear = logit("any_affair ~ rate_marriage + religious + yrs_married", survey).fit(disp=0)
report = lack_of_fit_report(linear, methods=["omnibus"])
print(report["omnibus"])
report.plot().savefig("affairs.png", dpi=90)

# The risk climbs in the first years of marriage and then levels off.
curved = "any_affair ~ C(rate_marriage) + religious + bs(yrs_married, df=4)"
mended = lack_of_fit(logit(curved, survey).fit(disp=0))
print(f"With a spline: p = {mended.pvalue}, effect size {mended.effect_size:.3f}")
