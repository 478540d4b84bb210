"""The assumptions that a linear mixed model makes of its random effects.

`slopes` seeks a missing random slope, and `groups` an outlying group. The effects' normality is
tested in `distribution.mixed`. `check` puts the three together.
"""
