"""Linear mixed models."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from statsmodels_gof._models import private
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.fit import Fit, not_converged
from statsmodels_gof._models.model import USUAL_ASSUMPTIONS
from statsmodels_gof._models.random_design import MixedWhitener, RandomDesign, RandomTerm
from statsmodels_gof._models.specification import FitOptions, Specification
from statsmodels_gof._models.whiteners import Whitener
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._reporting.wording import random_effects as wording
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats, Ints

from .convergence import NEGLIGIBLE_GAIN
from .covariance import MIN_CLUSTERS, ErrorStructure, cluster_codes
from .linear import LeastSquares
from .refitting import RefittingReader


class MixedReader(RefittingReader):
    """The reader of `MixedLM`, whose fixed effects are tested by generalised least squares.

    Variances that are off, or unconverged, cost power and not validity, as long as there are enough
    groups for the wild bootstrap to give each a sign.
    """

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*USUAL_ASSUMPTIONS, "random_effects")

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        model = self.model
        random = {"exog_re": model.exog_re, "exog_vc": model.exog_vc, "use_sqrt": model.use_sqrt}
        return {"groups": np.asarray(model.groups), **random}

    def from_formula(self, text: str, **arguments: Any) -> Any:
        """Return the model of another formula, given the matrices of the random effects.

        MixedLM does not keep their formulas.
        """
        return private.plain_from_formula(self.model_class, text, missing="none", **arguments)

    def fitted(self, model: Any, **options: Any) -> Any:
        """Fit with the original's REML choice, penalty, fixed variances and parameter names."""
        given = self.model.data
        random = given.param_names[self.model.k_fe :]
        model.data.param_names = [*model.data.xnames[: model.k_fe], *random]
        for name in ("exog_re_names", "exog_re_names_full", "vcomp_names"):
            if hasattr(given, name):
                setattr(model.data, name, getattr(given, name))
        free = self.result.freepat
        if free is not None:
            free = free.copy()
            free.fe_params, free.k_fe = np.ones(model.k_fe), model.k_fe
            options["start_params"] = self._variances(model)  # where those not free are held
        return model.fit(reml=self.result.reml, cov_pen=self.result.cov_pen, free=free, **options)

    def measures(self, result: Any) -> dict[str, float]:
        """Return the residual SD and the AIC.

        The log-likelihood is left out: restricted ones of different fixed effects cannot be
        compared.
        """
        return {"Residual SD": float(np.sqrt(result.scale))} | super().measures(result)

    def _refuse_unsupported(self) -> None:
        super()._refuse_unsupported()
        result, free = self.result, getattr(self.result, "freepat", None)
        if self.model.fe_pen is not None or not hasattr(result, "reml"):  # as after fit_regularized
            raise UnsupportedModelError(reasons.regularized("MixedLM"))
        if free is not None and not np.all(free.fe_params):
            raise UnsupportedModelError(reasons.fixed_coefficients())

    def _structure(self, source: Source) -> ErrorStructure:
        if not self._has_many_groups:
            return ErrorStructure()
        return ErrorStructure((cluster_codes(np.asarray(self.model.groups)),), is_kept=True)

    def _whitener(self, rows: Ints) -> Whitener:
        note = notes.weighted_by_random_effects(is_trusted=not self._has_many_groups)
        return MixedWhitener(self._random_design.of_rows(rows), note)

    def _fit_options(self) -> FitOptions:
        return FitOptions("GEE" if self._has_many_groups else "", takes_log=True)

    def _fit(self, spec: Specification) -> Fit:
        if self.result.converged:
            return LeastSquares().fit(spec)
        if self._has_many_groups:
            return LeastSquares().fit(spec.with_notes(notes.unconverged_variances()))
        # Its gradient methods report failure whenever a variance is zero at the optimum.
        with quietly():
            model = self.copy_of_model()
            again = self.fitted(model, start_params=self._variances(model), method="powell")
            if not again.llf < self.result.llf + NEGLIGIBLE_GAIN:
                raise not_converged()
        return LeastSquares().fit(spec.with_notes(notes.converged_after_all()))

    def _variances(self, model: Any) -> Any:
        """Return the fitted variances as a start for a model with other fixed effects."""
        start = self.result.params_object.copy()
        start.fe_params, start.k_fe = np.zeros(model.k_fe), model.k_fe
        return start

    @property
    def _has_many_groups(self) -> bool:
        return bool(self.model.n_groups >= MIN_CLUSTERS)

    @cached_property
    def _random_design(self) -> RandomDesign:
        model, result = self.model, self.result
        covariance = np.asarray(result.cov_re, dtype=float) / result.scale
        variances = np.asarray(result.vcomp, dtype=float) / result.scale
        if not (np.isfinite(covariance).all() and np.isfinite(variances).all()):
            raise not_converged()
        groups = np.asarray(model.groups)
        codes = cluster_codes(groups)
        columns = np.asarray(model.exog_re, float) if model.k_re else np.empty((len(codes), 0))
        names = tuple(map(str, model.data.exog_re_names)) if model.k_re else ()
        labels = list(map(str, pd.unique(groups)))
        components = tuple(map(self._component, range(model.k_vc), variances))
        return RandomDesign(codes, labels, columns, names, covariance, components)

    def _component(self, number: int, variance: float) -> RandomTerm:
        """Return a variance component, whose design MixedLM keeps as a block for each group."""
        model, given = self.model, self.model.exog_vc
        positions = np.argsort(np.concatenate([model.row_indices[g] for g in model.group_labels]))
        design = sparse.block_diag(list(map(sparse.coo_array, given.mats[number])), "csr")
        labels = [
            f"{name} in {group}" if model.n_groups > 1 else str(name)
            for group, names in zip(model.group_labels, given.colnames[number], strict=True)
            for name in names
        ]
        name = wording.component_name(given.names[number])
        return RandomTerm(name, sparse.csr_array(design)[positions], float(variance), labels)
