"""Generalised estimating equations."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from statsmodels_gof._models import private
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.fit import Fit, not_converged
from statsmodels_gof._models.readers.covariance import ErrorStructure, cluster_codes
from statsmodels_gof._models.readers.reader import read_only
from statsmodels_gof._models.readers.refitting import spread_rows
from statsmodels_gof._models.readers.weights import Weighting, by_precision
from statsmodels_gof._models.specification import FitOptions, Specification
from statsmodels_gof._models.whiteners import (
    UNCORRELATED,
    Filter,
    InverseRoot,
    RandomEffects,
    Whitener,
    stacked_by_size,
)
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .estimator import GeneralizedLinear
from .readers import GLMReader

_MOST_OPERATIONS = 1e9  # in factorising the groups' correlation matrices


class GEEReader(GLMReader):
    """The reader of a GEE model, whose groups are the clusters of the wild bootstrap.

    The working correlation only weights the rows, so it need not be right.
    """

    robust_cov_type = ""  # its standard errors are robust already

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        # Times that statsmodels made up are in the order of the groups, and not of the rows.
        positions = np.argsort(np.concatenate([model.group_indices[g] for g in model.group_labels]))
        # GEE drops rows from its groups and times, and not from its other arguments.
        return super().arguments(spread) | {
            "groups": spread_rows(spread, model.groups),
            "time": spread_rows(spread, np.concatenate(model.time_li)[positions]),
            "weights": model.weights,
            "dep_data": model.dep_data,
            "cov_struct": self._copy_of_structure(),
            "update_dep": model.update_dep,
        }

    def from_formula(self, text: str, **arguments: Any) -> Any:
        """Return the model of another formula, bypassing `GEE.from_formula`.

        GEE's own takes `dep_data` only as a formula or as names, which the model forgets.
        """
        model = private.plain_from_formula(self.model_class, text, **arguments)
        private.copy_names_of_groups(self.model, model)
        return model

    def unrecorded_options(self) -> list[dict[str, Any]]:
        """Try the scale options of the model's latest fit, which may be another, then none."""
        model = self.model
        latest = {name: getattr(model, name) for name in ("scaling_factor", "ddof_scale")}
        return [latest | {"scale": model.scaletype}, {}]

    def fitted(self, model: Any, **options: Any) -> Any:
        kept = ("maxiter", "ctol", "params_niter", "first_dep_update", "cov_type")
        return model.fit(**{name: getattr(self.result, name) for name in kept}, **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Deviance": float(result.family.deviance(result.model.endog, result.fittedvalues))}

    def _fit_options(self) -> FitOptions:
        return FitOptions()

    @property
    def _stated_scale(self) -> None:
        """Its standard errors rest on no dispersion."""

    @property
    def _name(self) -> str:
        return f"GEE ({self._family_name})"

    def _refuse_unsupported(self) -> None:
        super()._refuse_unsupported()
        if not hasattr(self.result, "maxiter"):  # the only trace that fit_regularized leaves
            raise UnsupportedModelError(reasons.regularized("GEE"))
        if self.model.constraint is not None:
            raise UnsupportedModelError(reasons.constrained("GEE"))
        if not np.isfinite(self.result.params).all():
            raise not_converged()

    def _weighting(self, response: Floats) -> Weighting:
        weights = 1.0 if self.model.weights is None else read_only(self.model.weights, "weights")
        return by_precision(np.ones(len(response)) * weights)

    def _structure(self, source: Source) -> ErrorStructure:
        codes = cluster_codes(np.asarray(self.model.groups)[source.model_rows()])
        return ErrorStructure((codes,), is_kept=True)

    def _whitener(self, rows: Ints) -> Whitener:
        """Return the whitener of the working correlation, in a fast form where there is one."""
        structure = self.model.cov_struct
        codes = cluster_codes(np.asarray(self.model.groups)[rows])
        name, sizes = type(structure).__name__, np.bincount(codes)
        if name == "Exchangeable" and 0 < structure.dep_params < 1:
            loading = np.sqrt(structure.dep_params / (1 - structure.dep_params))
            effects = (np.full(len(rows), loading), (np.arange(len(rows)), codes))
            return RandomEffects(sparse.csr_array(effects), notes.weighted_by_working_correlation())
        if name == "Autoregressive" and abs(structure.dep_params) < 1:
            return self._autoregression(rows, codes)
        # The test is valid with any weights, so those that would take minutes are left out.
        if name == "Independence" or sizes**2.0 @ np.maximum(sizes, 30) > _MOST_OPERATIONS:
            return UNCORRELATED
        blocks = [(stack, self._correlations(rows[stack])) for stack in stacked_by_size(codes)]
        return InverseRoot.of_blocks(blocks, notes.weighted_by_working_correlation())

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        """Solve the equations with the test's weights, which may differ from the model's."""
        if spec.is_correlated:
            return GeneralizedLinear(family).at(spec, predictor)
        return GeneralizedLinear(family).near(spec, predictor)

    @cached_property
    def _is_at_optimum(self) -> bool:
        """Whether one more iteration leaves the coefficients as they are. GEE has no likelihood."""
        params = np.asarray(self.result.params, dtype=float)
        with quietly():
            again = self.copy_of_model().fit(1, start_params=params)
        errors = np.asarray(self.result.bse)
        return again is not None and bool((np.abs(again.params - params) <= 0.1 * errors).all())

    def _copy_of_structure(self) -> Any:
        """Return a deep copy of the `cov_struct`, since a model changes the one it is given."""
        model = self.model
        structure = copy.deepcopy(model.cov_struct, {id(model): model})
        structure.cov_adjust = []
        # Equivalence takes pairs of rows, and renumbers them within their groups.
        for group, pairs in getattr(structure, "pairs", {}).items():
            rows = np.asarray(model.group_indices[group])
            pairs.update({key: (rows[a], rows[b]) for key, (a, b) in pairs.items()})
        return structure

    def _autoregression(self, rows: Ints, codes: Ints) -> Whitener:
        """Return the AR(1) filter. As in statsmodels, a group's rows are one step apart."""
        groups = pd.Series(cluster_codes(np.asarray(self.model.groups)))
        steps = groups.groupby(groups).cumcount().to_numpy()[rows]
        order = np.argsort(codes, kind="stable")
        is_same_group = np.diff(codes[order]) == 0
        earlier, later = order[:-1][is_same_group], order[1:][is_same_group]
        correlations, size = np.zeros(len(rows)), len(rows)
        correlations[later] = self.model.cov_struct.dep_params ** (steps[later] - steps[earlier])
        past = sparse.coo_array((correlations[later], (later, earlier)), (size, size))
        scaling = sparse.diags_array((1 - correlations**2) ** -0.5)
        return Filter(
            scaling @ (sparse.eye_array(size) - past), notes.weighted_by_working_correlation()
        )

    def _correlations(self, stack: Ints) -> Floats:
        """Return a working correlation matrix for each group, whose rows are a row of `stack`."""
        model, means = self.model, np.asarray(self.result.fittedvalues)
        groups = np.asarray(model.groups)[stack[:, 0]]
        matrices = []
        for rows, label, index in zip(
            stack, groups, np.searchsorted(model.group_labels, groups), strict=True
        ):
            members = model.group_indices[label]
            matrix = np.asarray(model.cov_struct.covariance_matrix(means[members], index)[0])
            positions = np.searchsorted(members, rows)
            matrices.append(matrix[positions][:, positions])
        covariances = np.array(matrices)
        sds = np.sqrt(np.einsum("gii->gi", covariances))
        correlations = covariances / (sds[:, :, None] * sds[:, None])
        # An estimate need not be a correlation matrix, and the test is valid with any weights.
        lowest = np.minimum(np.linalg.eigvalsh(correlations)[:, :1, None], 0)
        return correlations + np.eye(stack.shape[1]) * (0.05 * (lowest < 0) - lowest)
