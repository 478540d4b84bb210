"""What the models that statsmodels fits with an optimiser have in common."""

import contextlib
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .._fit.fit import not_converged
from .._types import Floats
from .reader import Reader, read_only

_LEAST_ITERATIONS = 500
_OTHER_METHODS = ("bfgs", "nm")


class LikelihoodReader(Reader):
    has_further_parameters: ClassVar[bool] = False  # than the design has columns

    def arguments(self, spread: Callable[[Any], Floats]) -> dict[str, Any]:
        offset, exposure = (getattr(self.model, name, None) for name in ("offset", "exposure"))
        given = {"offset": offset, "exposure": None if exposure is None else np.exp(exposure)}
        return {name: spread(values) for name, values in given.items() if values is not None}

    def fitted(self, model: Any, **options: Any) -> Any:
        settings = getattr(self.result, "mle_settings", {})
        if (method := settings.get("optimizer")) not in (None, "IRLS"):
            iterations = max(settings.get("maxiter", 0), _LEAST_ITERATIONS)
            options |= {"method": method, "maxiter": iterations, "disp": 0}
        result = None
        with contextlib.suppress(OverflowError):  # from scipy's laws, when a line search strays
            result = super().fitted(model, **options)
        # An optimiser that fails says nothing against the terms, so others take over from it.
        for other in _OTHER_METHODS if "method" in options else ():
            if result is not None:
                if _has_converged(result):
                    break
                if np.isfinite(params := np.ravel(result.params, "F")).all():
                    options["start_params"] = params
            # A hurdle model may take no start.
            with contextlib.suppress(ValueError, OverflowError):
                result = super().fitted(model, **options | {"method": other, "maxiter": 5000})
        if result is None:
            raise not_converged()
        return result

    def measures(self, result: Any) -> dict[str, float]:
        count = {"Parameters": np.size(result.params)} if self.has_further_parameters else {}
        return {**count, "Log-likelihood": float(result.llf), **super().measures(result)}

    def _offset(self) -> Floats | None:
        # statsmodels has already taken the logarithm of the exposure.
        parts = [getattr(self.model, name, None) for name in ("offset", "exposure")]
        given = [read_only(part, "offset") for part in parts if part is not None]
        return np.zeros(len(self.model.endog)) + sum(given) if given else None

    def _check_converged(self) -> None:
        if not _has_converged(self.result):
            raise not_converged()


def _has_converged(result: Any) -> bool:
    optimiser = getattr(result, "mle_retvals", None) or {}
    flags = optimiser.get("converged", getattr(result, "converged", True))
    return bool(np.all(flags) and np.isfinite(np.asarray(result.params)).all())
