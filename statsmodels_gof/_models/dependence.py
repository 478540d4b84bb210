"""How the rows of a fit depend on one another. The kind of null draws follows from it."""

from typing import ClassVar

import numpy as np

from statsmodels_gof._utils.types import Ints

from .timeline import Timeline


class Dependence:
    """The dependence between rows that a test must allow for.

    It comes from the fit itself or, if it `is_declared`, from `groups=` or `time=`. `blocks` labels
    the clusters, if there are any. Each takes one random sign in the wild bootstrap.
    """

    description: ClassVar[str]
    blocks: Ints | None = None
    is_declared = False

    def of_rows(self, rows: Ints) -> "Dependence":
        """Return the dependence among some of the rows."""
        return self


class Independent(Dependence):
    """Independent rows: no row's error depends on another's."""

    description = "independent"


class Clustered(Dependence):
    """One-way clustering: rows may depend in any way within a cluster.

    `blocks` numbers the clusters from zero, with no gaps.
    """

    description = "clustered"
    blocks: Ints

    def __init__(self, blocks: Ints) -> None:
        self.blocks = blocks

    def of_rows(self, rows: Ints) -> Dependence:
        return Clustered(_renumbered(self.blocks[rows]))


class TwoWay(Dependence):
    """Two-way clustering: rows may depend within the `clusters`, and within the `crossing` ones.

    The latter are fewer and larger. They share random intercepts, slopes and curves.
    """

    description = "two-way clustered"

    def __init__(self, clusters: Ints, crossing: Ints) -> None:
        self.blocks = self.clusters = clusters
        self.crossing = crossing

    def of_rows(self, rows: Ints) -> Dependence:
        return TwoWay(_renumbered(self.clusters[rows]), _renumbered(self.crossing[rows]))


class Serial(Dependence):
    """Serial dependence: errors are correlated along the time variable called `name`.

    `order` is that of the model's own autoregression, if any.
    """

    description = "serially dependent"

    def __init__(self, timeline: Timeline, name: str, order: int = 0) -> None:
        self.timeline, self.name, self.order = timeline, name, order

    def of_rows(self, rows: Ints) -> Dependence:
        return Serial(self.timeline.of_rows(rows), self.name, self.order)


def is_nested(inner: Ints, outer: Ints) -> bool:
    """Tell whether each of the `inner` groups of rows lies within one of the `outer`."""
    owners = np.empty(inner.max() + 1, dtype=outer.dtype)
    owners[inner] = outer
    return bool((owners[inner] == outer).all())


def _renumbered(codes: Ints) -> Ints:
    return np.unique(codes, return_inverse=True)[1]
