"""`diagnose`: finding why a model is wrong, and writing the one that fits."""
