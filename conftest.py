"""Settings for the tests and the doctests alike."""

import os
from importlib.util import find_spec

# Small matrices gain nothing from threads, and parallel test workers would fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

# lifelines pins an older pandas, so its adapter is tested in an environment of its own.
collect_ignore_glob = [] if find_spec("lifelines") else ["*lifelines.py"]
