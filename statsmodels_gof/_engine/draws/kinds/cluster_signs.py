"""The wild cluster bootstrap: one random sign for all the residuals of a cluster."""

from typing import Any, ClassVar

from statsmodels_gof._models.dependence import Clustered, Dependence
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import notes
from statsmodels_gof._utils.types import Floats, Ints

from .signs import WildSigns


class ClusterSigns(WildSigns):
    """The wild cluster bootstrap with Rademacher signs (Cameron, Gelbach and Miller 2008)."""

    dependence: ClassVar[type[Dependence]] = Clustered

    @property
    def repeats(self) -> None:
        return None  # a row's repeats share its cluster's sign

    @property
    def details(self) -> dict[str, Any]:
        return {"n_clusters": int(self._clusters.max()) + 1}

    @property
    def notes(self) -> tuple[Message, ...]:
        return (notes.cluster_draws(int(self._clusters.max()) + 1),)

    @property
    def _clusters(self) -> Ints:
        assert self.fit.spec.dependence.blocks is not None
        return self.fit.spec.dependence.blocks

    def _corrected(self, residuals: Floats) -> Floats:
        return self.fit.hat.corrected_by_cluster(residuals, self._clusters)
