"""GLM, and the discrete models that are GLMs by another name."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._fit.fit import Fit, not_converged
from ..._fit.specification import Specification
from ..._types import Floats
from ..reader import Reader, read_only
from ..refusals import Refusal
from ..weights import Weighting, are_whole, by_frequency, by_precision
from .estimator import Generalized
from .families import FAMILIES, fresh_copy, is_out_of_range
from .separation import settled_levels

_AVERAGES = {
    "Binomial": "proportions, so freq_weights were read as numbers of trials",
    "Poisson": "rates, so freq_weights were read as exposures",
    "NegativeBinomial": "rates, so freq_weights were read as exposures",
}


class _FamilyReader(Reader):
    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        offset, exposure = (getattr(self.model, name, None) for name in ("offset", "exposure"))
        given = {"offset": offset, "exposure": None if exposure is None else np.exp(exposure)}
        return {name: spread(values) for name, values in given.items() if values is not None}

    def fitted(self, model: Any, **options: Any) -> Any:
        settings = getattr(self.result, "mle_settings", {})
        if (method := settings.get("optimizer")) not in (None, "IRLS"):
            options |= {
                "method": method,
                "maxiter": max(settings.get("maxiter", 0), 100),
                "disp": 0,
            }
        return super().fitted(model, **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Log-likelihood": float(result.llf), **super().measures(result)}

    @abstractmethod
    def _family(self) -> Any:
        """Return a statsmodels family that is not the model's own object."""

    def _offset(self) -> Floats | None:
        # statsmodels has already taken the logarithm of the exposure.
        parts = [getattr(self.model, name, None) for name in ("offset", "exposure")]
        given = [read_only(part, "offset") for part in parts if part is not None]
        return np.zeros(len(self.model.endog)) + sum(given) if given else None

    def _fit(self, spec: Specification) -> Fit:
        family, result = self._family(), self.result
        estimator = Generalized(family)
        predictor = self._predictor(spec)
        means = estimator.mean(predictor)
        levels = settled_levels(spec, family, means)
        if levels:
            spec = self._without(spec, levels)
            predictor = self._predictor(spec)
        fit = estimator.at(spec, predictor)
        # An infinite coefficient never converges, and `at` has checked the others.
        optimiser = getattr(result, "mle_retvals", None) or {}
        if not (levels or optimiser.get("converged", getattr(result, "converged", True))):
            raise not_converged()
        n_invalid = np.count_nonzero(is_out_of_range(family, means))
        if n_invalid:
            note = (
                f"Fitted means that the family cannot have: {n_invalid:,}. Use a link that keeps "
                "them in range, such as the log or the logit."
            )
            fit = replace(fit, spec=replace(spec, notes=(*spec.notes, note)))
        return fit

    def _without(self, spec: Specification, levels: dict[str, Floats]) -> Specification:
        settled, names = np.any(list(levels.values()), axis=0), list(levels)
        named = "; ".join(names[:5]) + (f"; and {len(names) - 5:,} more" if names[5:] else "")
        note = (
            "Rows left out because their level has no events, or only events, so that its "
            f"coefficient is infinite: {np.count_nonzero(settled):,} ({named})."
        )
        spec = self._specification(left_out=spec.source.model_rows()[settled])
        return replace(spec, notes=(*spec.notes, note))


class GLMReader(_FamilyReader):
    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        weights = {name: getattr(self.model, name) for name in ("freq_weights", "var_weights")}
        given = {name: spread(values) for name, values in weights.items() if (values != 1).any()}
        return super().arguments(spread) | given | {"family": self._family()}

    def fitted(self, model: Any, **options: Any) -> Any:
        return super().fitted(model, scale=self.model.scaletype, **options)

    def measures(self, result: Any) -> dict[str, float]:
        return {"Deviance": float(result.deviance), "AIC": float(result.aic)}

    @property
    def _name(self) -> str:
        return f"GLM ({self._family_name})"

    @property
    def _family_name(self) -> str:
        return type(self.model.family).__name__

    def _check(self) -> None:
        if self._family_name not in FAMILIES:
            raise Refusal(f"the {self._family_name} family", "it is not a standard one")

    def _family(self) -> Any:
        return fresh_copy(self.model.family)

    def _weighting(self, response: Floats) -> Weighting:
        model = self.model
        precisions = read_only(model.var_weights, "weights") * model.n_trials
        frequencies = read_only(model.freq_weights, "weights")
        # A share that no whole number of events can give is an average, not a repeated row.
        is_average = (
            self._family_name in _AVERAGES
            and (frequencies != 1).any()
            and not (are_whole(response) or are_whole(response * precisions))
        )
        if not is_average:
            return by_frequency(precisions, frequencies, model.exog.shape[1])
        weighting = by_precision(precisions * frequencies)
        note = f"The response holds {_AVERAGES[self._family_name]}, as var_weights are."
        return replace(weighting, notes=(note, *weighting.notes))


class LogitReader(_FamilyReader):
    def _family(self) -> Any:
        return _families().Binomial()


class ProbitReader(_FamilyReader):
    def _family(self) -> Any:
        return _families().Binomial(_families().links.Probit())


class PoissonReader(_FamilyReader):
    def _family(self) -> Any:
        return _families().Poisson()


def _families() -> Any:
    from statsmodels.genmod import families

    return families
