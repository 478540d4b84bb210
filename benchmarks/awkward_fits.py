"""Size, power and diagnosis on ordinary fits that break a textbook assumption."""

from . import awkward_scenarios
from .rates import in_percent, size_and_power
from .size_power import publish_chosen


def main():
    tables = {
        "awkward_fits": lambda options: in_percent(size_and_power(awkward_scenarios, options))
    }
    publish_chosen(__doc__, replicates=600, tables=tables)


if __name__ == "__main__":
    main()
