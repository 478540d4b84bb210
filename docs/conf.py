"""Sphinx settings."""

import statsmodels_gof

project = "statsmodels_gof"
release = statsmodels_gof.__version__
copyright = "2026, the statsmodels_gof developers"

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
html_theme = "furo"

default_role = "literal"
autodoc_typehints = "none"
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
numpydoc_show_class_members = False
