"""The studies, by topic. Each is a function from options to a DataFrame, marked with `@study`.

To show a new one, put the line ``<!-- table: NAME -->`` in the manual and run it with ``--write``.
"""

from ..registry import STUDIES
from . import (  # noqa: F401  Each registers its studies.
    checks,
    constant_effects,
    diagnosis,
    distribution,
    mean,
    monte_carlo,
    other_fits,
    panels,
    papers,
    peers,
    random_effects,
    real_data,
    remedies,
    speed,
    variance,
)

__all__ = ["STUDIES"]
