"""The assumption that each effect is constant: proportional hazards, and parallel slopes.

Both are score tests on `SplitScores`. `scores` makes the efficient scores and their null draws,
`statistics` reduces each variable's to one number, and `result` says what was found.
"""
