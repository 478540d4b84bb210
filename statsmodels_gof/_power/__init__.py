"""Simulating how often tests reject."""

from .against import power_against
from .study import plot_power, power_study

__all__ = ["plot_power", "power_against", "power_study"]
