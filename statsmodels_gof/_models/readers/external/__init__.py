"""Models that other packages fitted.

Start with `protocol`: the public records in which such a model is described. `reader` reads those.
`adapters` writes them for linearmodels, pyfixest and lifelines, and uses nothing else.
"""
