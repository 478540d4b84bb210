"""Reading statsmodels results."""
