"""Linear mixed models."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._models import private
from statsmodels_gof._models.data.source import Source
from statsmodels_gof._models.fit import Fit, not_converged
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._models.whiteners import RandomEffects, Whitener, roots
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import notes, reasons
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
        return RandomEffects(sparse.hstack(self._effects(), format="csr")[rows], note)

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

    def _effects(self) -> list[Any]:
        """The designs of the random effects, scaled so that each has the errors' variance."""
        model, result = self.model, self.result
        covariance = np.asarray(result.cov_re, dtype=float) / result.scale
        variances = np.asarray(result.vcomp, dtype=float) / result.scale
        if not (np.isfinite(covariance).all() and np.isfinite(variances).all()):
            raise not_converged()
        codes, effects = cluster_codes(np.asarray(model.groups)), []
        if model.k_re:
            root = roots(covariance)[1] if covariance.any() else covariance
            effects = [
                sparse.coo_array((column, (np.arange(len(codes)), codes)))
                for column in (model.exog_re @ root).T
            ]
        if model.k_vc:
            positions = np.argsort(
                np.concatenate([model.row_indices[g] for g in model.group_labels])
            )
            effects += [
                np.sqrt(variance)
                * sparse.block_diag(list(map(sparse.coo_array, blocks)), "csr")[positions]
                for variance, blocks in zip(variances, model.exog_vc.mats, strict=True)
            ]
        return effects
