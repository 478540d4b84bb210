"""The search for the terms that a model's mean lacks, and writing them as a formula.

Start with `search`, a stepwise selection by the leave-one-out `criterion`. Its dictionary is in
`curves` and `interactions`. `regressors` reads a model's variables, and `working` adds terms to its
fit. `explanation` turns the selected terms into causes, and `writing` into a formula.
"""
