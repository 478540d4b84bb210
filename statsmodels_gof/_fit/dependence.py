"""How the rows of a fit depend on one another. The kind of null draws follows from it."""

from typing import ClassVar

from .._types import Ints


class Dependence:
    """`blocks` labels the sets of rows that are independent of each other. None means each row."""

    description: ClassVar[str]
    blocks: Ints | None = None


class Independent(Dependence):
    description = "independent"


class Clustered(Dependence):
    """Rows may depend in any way within a cluster. `blocks` counts from zero, with no gaps."""

    description = "clustered"
    blocks: Ints

    def __init__(self, blocks: Ints) -> None:
        self.blocks = blocks
