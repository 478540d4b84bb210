"""Summaries and plots. They read results and compute no statistic."""
