"""The ways in which rows are paired, to see whether their residuals are correlated."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

PairedBy = Literal["row order", "sequence", "groups", "times", "ties", "omitted"]


@dataclass(frozen=True)
class Pairs:
    """A record of the rows that a test of dependence paired, by a variable or column `name`.

    - "row order": each row and the next.
    - "sequence": each row and the next along the variable.
    - "groups" and "times": rows that share a label, or a date, in a column outside the model.
    - "ties": rows that share a value of a regressor or, without a name, of them all.
    - "omitted": rows that share a value of another column, which holds neither labels nor times.

    `column` is the label by which the user could pass it, if it is a column of the data.
    """

    by: PairedBy
    name: str = ""
    column: Hashable | None = None

    @property
    def is_sequence(self) -> bool:
        return self.by in ("row order", "sequence")

    @property
    def is_dependence(self) -> bool:
        """Whether a correlation would be dependence. Rows alike in a measurement are not that."""
        return self.by != "omitted"

    @property
    def where(self) -> str:
        if self.is_sequence:
            return f"along {self.name}" if self.by == "sequence" else "down the rows"
        shared = f"a value of {self.name}" if self.name else "their regressors"
        return f"among rows that share {shared}"
