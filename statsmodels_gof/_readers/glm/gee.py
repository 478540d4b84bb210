"""Generalised estimating equations."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..._data.source import Source
from ..._fit.whiteners import UNCORRELATED, InverseRoot, RandomEffects, Whitener, stacked_by_size
from ..._types import Floats, Ints
from ..covariance import Structure, cluster_codes
from ..reader import read_only, spread_rows
from ..refusals import Refusal
from ..weights import Weighting, by_precision
from .readers import GLMReader

_MOST_CORRELATIONS = 30_000_000
_NOTE = "The rows were weighted by the model's working correlation."


class GEEReader(GLMReader):
    """The working correlation only weights the rows. Each group takes a sign of its own."""

    sandwich = ""  # its standard errors are robust already

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        arguments = super().arguments(spread)
        structure = copy.copy(model.cov_struct)
        structure.dep_params, structure.cov_adjust = copy.deepcopy(structure.dep_params), []
        # Times that statsmodels made up are in the order of the groups, and not of the rows.
        places = np.argsort(np.concatenate([model.group_indices[g] for g in model.group_labels]))
        # GEE drops rows from its groups and times, and not from its other arguments.
        return arguments | {
            "groups": spread_rows(spread, model.groups),
            "time": spread_rows(spread, np.concatenate(model.time_li)[places]),
            "weights": model.weights,
            "dep_data": model.dep_data,
            "cov_struct": structure,
            "update_dep": model.update_dep,
        }

    def fitted(self, model: Any, **options: Any) -> Any:
        result = self.result
        kept = ("maxiter", "ctol", "params_niter", "first_dep_update", "cov_type")
        settings = {name: getattr(result, name) for name in kept}
        return model.fit(scale=self.model.scaletype, **settings, **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Deviance": float(result.family.deviance(result.model.endog, result.fittedvalues))}

    @property
    def _name(self) -> str:
        return f"GEE ({self._family_name})"

    def _check(self) -> None:
        super()._check()
        if self.model.constraint is not None:
            raise Refusal(
                "a constrained GEE fit", "write the constraints into the design and an offset"
            )

    def _weighting(self, response: Floats) -> Weighting:
        weights = 1.0 if self.model.weights is None else read_only(self.model.weights, "weights")
        return by_precision(np.ones(len(response)) * weights)

    def _structure(self, source: Source) -> Structure:
        codes = cluster_codes(np.asarray(self.model.groups)[source.model_rows()])
        return Structure((codes,), is_kept=True)

    def _whitener(self, rows: Ints) -> Whitener:
        structure = self.model.cov_struct
        codes = cluster_codes(np.asarray(self.model.groups)[rows])
        name, sizes = type(structure).__name__, np.bincount(codes)
        if name == "Exchangeable" and 0 < structure.dep_params < 1:
            loading = np.sqrt(structure.dep_params / (1 - structure.dep_params))
            effects = (np.full(len(rows), loading), (np.arange(len(rows)), codes))
            return RandomEffects(sparse.csr_array(effects), _NOTE)
        if name == "Independence" or sizes @ sizes > _MOST_CORRELATIONS:
            return UNCORRELATED
        blocks = [(stack, self._correlations(rows[stack])) for stack in stacked_by_size(codes)]
        return InverseRoot.of_blocks(blocks, _NOTE)

    def _correlations(self, stack: Ints) -> Floats:
        """Return the working correlation among each row's model rows, which are of one group."""
        model, means = self.model, np.asarray(self.result.fittedvalues)
        groups = np.asarray(model.groups)[stack[:, 0]]
        matrices = []
        for rows, label, index in zip(
            stack, groups, np.searchsorted(model.group_labels, groups), strict=True
        ):
            members = model.group_indices[label]
            matrix = np.asarray(model.cov_struct.covariance_matrix(means[members], index)[0])
            places = np.searchsorted(members, rows)
            matrices.append(matrix[places][:, places])
        covariances = np.array(matrices)
        sds = np.sqrt(np.einsum("gii->gi", covariances))
        correlations = covariances / (sds[:, :, None] * sds[:, None])
        # An estimate need not be a correlation matrix, and the test is valid with any weights.
        lowest = np.minimum(np.linalg.eigvalsh(correlations)[:, :1, None], 0)
        return correlations + np.eye(stack.shape[1]) * (0.05 * (lowest < 0) - lowest)
