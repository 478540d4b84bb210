"""From a fitted statsmodels result to plain arrays."""
