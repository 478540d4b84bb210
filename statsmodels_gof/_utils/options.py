"""Validation of the options that users pass, their limits, and helpers for error messages."""

import difflib
import inspect
import math
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from .types import Seed

USUAL_LEVEL = 0.05  # at which a result words its findings, before any other level is asked for
SMALLEST_PVALUE = 1e-300  # the floor on a p-value, so that none is zero
MIN_RESAMPLES = 19  # the fewest null draws that can give a p-value of 0.05
# This and the next two are the most null draws, bins and bandwidths that a user may ask for.
MAX_RESAMPLES = 1_000_000
MAX_BINS = 100_000
MAX_BANDWIDTHS = 25

# With more rows, some products are in single precision, which doubles their speed. With few, that
# would break the ties among the null draws.
SINGLE_PRECISION_ABOVE = 500
# Up to this many rows, nothing is pooled unless the user asks.
POOL_ABOVE = 3000


def listing(names: Iterable[object], most: int = 15) -> str:
    """Quote names for an error message."""
    quoted = [repr(name) for name in names]
    return ", ".join(quoted[:most]) + (", ..." if len(quoted) > most else "")


def in_words(items: Sequence[str], most: int | None = None) -> str:
    """Join items as "a, b and c", counting any beyond the first `most`."""
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def normalised(text: object) -> str:
    """Remove the differences that are hard to see: case, spaces and Unicode form."""
    return "".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def nearest_name(value: object, names: Iterable[object]) -> str | None:
    """Return the name that `value` is most likely a misspelling of, or None."""
    known = {normalised(name): str(name) for name in names}
    close = difflib.get_close_matches(normalised(value), known, n=1)
    return known[close[0]] if close else None


def suggestion(value: object, names: Iterable[object]) -> str:
    """Offer the nearest name, if one is near."""
    name = nearest_name(value, names)
    return "" if name is None else f" Did you mean {name!r}?"


def validate_choice(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(
        f"Unknown {name} {value!r}: choose from {listing(choices)}.{suggestion(value, choices)}"
    )


def validate_integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise ValueError(f"{name} must be an integer from {low:,} to {high:,}; got {value!r}.")


def validate_positive(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise ValueError(f"{name} must be a positive, finite number; got {value!r}.")


def validate_bandwidths(bandwidth: Any) -> tuple[float, ...]:
    """Return one bandwidth or several as a tuple. None, for the default, gives an empty one."""
    if bandwidth is None:
        return ()
    values = list(bandwidth) if np.ndim(bandwidth) == 1 else [bandwidth]
    if not 0 < len(values) <= MAX_BANDWIDTHS:
        raise ValueError(f"Give from 1 to {MAX_BANDWIDTHS} bandwidths; got {len(values)}.")
    return tuple(dict.fromkeys(validate_positive("bandwidth", value) for value in values))


def validate_flag(name: str, value: object) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ValueError(f"{name} must be True or False; got {value!r}.")


def validate_level(alpha: object) -> float:
    if isinstance(alpha, Real) and 0 < float(alpha) < 1:
        return float(alpha)
    raise ValueError(f"alpha must be a level between 0 and 1, such as 0.05; got {alpha!r}.")


def validate_resamples(n_resamples: object) -> int:
    return validate_integer("n_resamples", n_resamples, MIN_RESAMPLES, MAX_RESAMPLES)


def root_seed(rng: Seed) -> int:
    """Reduce any form of `rng` to one integer, from which every stream is derived."""
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"rng must be a non-negative integer, a numpy Generator or None; got {rng!r}."
        ) from error


def keyword_options(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]


def validate_known_options(method: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise ValueError(
                f"Unknown option {name!r} for method {method!r}: its options are "
                f"{listing(known)}.{suggestion(name, known)}"
            )
