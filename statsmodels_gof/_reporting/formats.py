"""How numbers and row labels are written."""

import math
from collections.abc import Iterable

from statsmodels_gof._utils.options import SMALLEST_PVALUE, in_words


def number(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e5 else f"{value:.3g}"
    return str(value)


def pvalue(value: float) -> str:
    """Write a p-value, never as zero."""
    if value <= SMALLEST_PVALUE:
        return f"<{SMALLEST_PVALUE:g}"
    return f"{value:.4f}" if value >= 1e-4 else f"{value:.1e}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def effect(size: float) -> str:
    """Write an effect size, or nothing if it was not measured."""
    if math.isnan(size):
        return ""
    return f"{size:.4f}" if 0 < size < 0.01 else f"{size:.3f}"


def rough(value: float) -> str:
    """Write two significant digits, without an exponent if that is readable."""
    return f"{float(f'{value:.2g}'):,g}" if 1e-4 <= abs(value) < 1e6 else f"{value:.2g}"


def with_error(value: float, error: float) -> str:
    """Write an estimate to the second significant digit of its standard error."""
    if not 1e-6 <= error < 1e9:
        return f"{value:.3g} (SE {error:.2g})"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:,.{decimals}f} (SE {error:,.{decimals}f})"


def rows_in_words(labels: Iterable[object]) -> str:
    """Name some rows by their index labels."""
    names = list(dict.fromkeys(map(str, labels)))
    return f"the {'rows' if names[1:] else 'row'} labelled {in_words(names, 10)}"
