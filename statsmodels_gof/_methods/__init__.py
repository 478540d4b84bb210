"""The lack-of-fit tests: one module each, named as the method is."""

__all__ = ["METHODS"]

from importlib import import_module

from .._bases.base import LackOfFitTest
from .._discovery import subclasses_in

# In the order of a report.
_NAMES = (
    "omnibus",
    "adaptive_neyman",
    "kuchibhatla_hart",
    "wavelet_threshold",
    "inglot_ledwina",
    "lee",
    "zhu_ng",
    "zhang_cheng",
    "pure_error",
)

METHODS: dict[str, type[LackOfFitTest]] = {
    name: subclasses_in(import_module(f".{name}", __name__), LackOfFitTest)[0] for name in _NAMES
}
