"""Readers of GLM, and of the discrete models that are GLMs by another name."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from statsmodels_gof._models.distributions.base import Likelihood
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.readers.optimised import OptimisedReader
from statsmodels_gof._models.readers.reader import read_only
from statsmodels_gof._models.readers.weights import Weighting, by_frequency, by_precision
from statsmodels_gof._models.specification import FitOptions, Specification
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._utils.linalg import are_whole, column_space
from statsmodels_gof._utils.silence import quietly
from statsmodels_gof._utils.types import Floats

from .distribution import likelihood_of_glm
from .estimator import GeneralizedLinear
from .families import FAMILIES, fresh_copy, is_out_of_range
from .separation import separated_levels

# The families whose responses count events.
_OF_EVENTS = ("Binomial", "Poisson", "NegativeBinomial")


class FamilyReader(OptimisedReader):
    """The base of the readers of models whose mean is that of a GLM family."""

    takes_start, robust_cov_type = True, "HC0"

    @abstractmethod
    def _family(self) -> Any:
        """Return a statsmodels family that is not the model's own object."""

    def likelihood(self, fit: Fit) -> Likelihood:
        return likelihood_of_glm(fit.spec, self._predictor(fit.spec), self._family(), *self._scale)

    @property
    def _scale(self) -> tuple[float, bool]:
        """The dispersion, and whether it was estimated."""
        return 1.0, False

    @property
    def _stated_scale(self) -> float | None:
        """The dispersion, if the model fixes it."""
        return None if self.has_further_parameters else 1.0

    def _solution(self, family: Any, spec: Specification, predictor: Floats) -> Fit:
        """Return the `Fit`, given the user's predictor. By default that must be at the optimum."""
        return GeneralizedLinear(family).at(spec, predictor)

    def _fit(self, spec: Specification) -> Fit:
        """Linearise the model, leaving out any factor levels that it predicts perfectly."""
        family = self._family()
        predictor = self._predictor(spec)
        means = GeneralizedLinear(family).mean(predictor)
        levels = separated_levels(spec, family, means)
        if levels:
            spec = self._without(spec, levels)
            predictor = self._predictor(spec)
        fit = self._solution(family, replace(spec, stated_scale=self._stated_scale), predictor)
        # An infinite coefficient never converges, and `at` has checked the others.
        if not levels:
            self._validate_converged()
        n_invalid = np.count_nonzero(is_out_of_range(family, means))
        if n_invalid:
            note = notes.means_out_of_range(int(n_invalid))
            fit = replace(fit, spec=fit.spec.with_notes(note))
        return fit

    def _without(self, spec: Specification, levels: dict[str, Floats]) -> Specification:
        """Leave out the rows of levels whose coefficient is infinite."""
        separated = np.any(list(levels.values()), axis=0)
        note = notes.levels_without_events(int(np.count_nonzero(separated)), list(levels))
        spec = self._specification(left_out=spec.source.model_rows()[separated])
        # The levels explain why the optimiser did not converge.
        kept = (each for each in spec.notes if each != notes.converged_after_all())
        return replace(spec, notes=(*kept, note))


class GLMReader(FamilyReader):
    """The reader of `GLM`, with its family, weights and scale."""

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        weights = {name: getattr(self.model, name) for name in ("freq_weights", "var_weights")}
        given = {name: spread(values) for name, values in weights.items() if (values != 1).any()}
        return super().arguments(spread) | given | {"family": self._family()}

    def unrecorded_options(self) -> list[dict[str, Any]]:
        """Try the observed information, a gradient method's default, and then the expected one."""
        options = {"scale": self._scale_option}
        return [options, options | {"cov_type": "eim"}]

    def fitted(self, model: Any, **options: Any) -> Any:
        # With aliased columns and an infinite coefficient, the default solver diverges.
        if self.result.method == "IRLS" and column_space(model.exog).shape[1] < model.exog.shape[1]:
            options["wls_method"] = "pinv"
        return super().fitted(model, **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Deviance": float(result.deviance), "AIC": float(result.aic)}

    def observations(self, spec: Specification) -> Floats:
        """Count a binomial row once for each of its trials."""
        is_binomial = self._family_name == "Binomial"
        return spec.total_weights if is_binomial else super().observations(spec)

    def _quantity(self, spec: Specification) -> str:
        if np.any(self.model.n_trials != 1):  # the response's name is that of the successes
            return f"probability of {spec.response_name}"
        return super()._quantity(spec)

    def _fit_options(self) -> FitOptions:
        """Weights need a free scale: a count's would change its distribution."""
        name = self._family_name
        faster = {"Poisson": "NegativeBinomial", "Gamma": "InverseGaussian"}.get(name, "")
        slower = "Gamma" if name == "InverseGaussian" else ""
        return FitOptions("" if name in _OF_EVENTS else "var_weights", faster, slower)

    @property
    def _name(self) -> str:
        return f"GLM ({self._family_name})"

    @property
    def _scale(self) -> tuple[float, bool]:
        return float(self.result.scale), not isinstance(self._scale_option, Real)

    @property
    def _stated_scale(self) -> float | None:
        return 1.0 if self._family_name in _OF_EVENTS and self.result.scale == 1 else None

    @cached_property
    def _scale_option(self) -> float | str | None:
        """The `scale` of this fit. The model keeps only that of its latest one."""
        result, latest = self.result, self.model.scaletype
        with quietly():
            pearson, deviance = np.array([result.pearson_chi2, result.deviance]) / result.df_resid
        is_fixed = self._family_name in ("Binomial", "NegativeBinomial", "Poisson")
        scales: dict[Any, float] = {
            None: 1.0 if is_fixed else pearson,
            "x2": pearson,
            "dev": deviance,
        }
        options: list[Any] = [latest.lower() if isinstance(latest, str) else latest, *scales]
        for option in options:
            if np.isclose(scales.get(option, option), result.scale, rtol=1e-4, atol=0):
                return option
        return float(result.scale)

    @property
    def _family_name(self) -> str:
        return type(self.model.family).__name__

    def _refuse_unsupported(self) -> None:
        super()._refuse_unsupported()
        if self._family_name not in FAMILIES:
            raise UnsupportedModelError(reasons.unknown_family(self._family_name))

    def _family(self) -> Any:
        return fresh_copy(self.model.family)

    def _weighting(self, response: Floats) -> Weighting:
        """Take `var_weights` and trials as precisions, and `freq_weights` as repeated rows."""
        model = self.model
        precisions = read_only(model.var_weights, "weights") * model.n_trials
        frequencies = read_only(model.freq_weights, "weights")
        # A share that no whole number of events can give is an average, not a repeated row.
        is_average = (
            self._family_name in _OF_EVENTS
            and (frequencies != 1).any()
            and not (are_whole(response) or are_whole(response * precisions))
        )
        if not is_average:
            return by_frequency(precisions, frequencies, model.exog.shape[1])
        weighting = by_precision(precisions * frequencies)
        note = notes.frequencies_of_averages(is_binomial=self._family_name == "Binomial")
        return replace(weighting, notes=(note, *weighting.notes))


class LogitReader(FamilyReader):
    """The reader of `Logit`, as a binomial GLM."""

    offsets = ("offset",)

    def _family(self) -> Any:
        return _families().Binomial()


class ProbitReader(FamilyReader):
    """The reader of `Probit`, as a binomial GLM with the probit link."""

    offsets = ("offset",)

    def _family(self) -> Any:
        return _families().Binomial(_families().links.Probit())


class PoissonReader(FamilyReader):
    """The reader of `Poisson`, as a Poisson GLM."""

    def _fit_options(self) -> FitOptions:
        return FitOptions(faster="NegativeBinomial")

    def _family(self) -> Any:
        return _families().Poisson()


def _families() -> Any:
    from statsmodels.genmod import families

    return families
