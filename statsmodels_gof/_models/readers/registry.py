"""The table of supported model classes, and `read_model`, which picks the reader for a result."""

from typing import Any

import pandas as pd

from statsmodels_gof._models.data.columns import as_frame
from statsmodels_gof._models.data.formula import formula_model
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import external, reasons

from .counts.readers import HurdleReader, TruncatedReader, ZeroInflatedReader
from .covariance import DeclaredDependence
from .external.lookup import description_of, is_external
from .external.refitting import read_external
from .glm.dispersed import BetaReader, DispersedCountReader
from .glm.gam import GAMReader
from .glm.gee import GEEReader
from .glm.readers import GLMReader, LogitReader, PoissonReader, ProbitReader
from .glsar import GLSARReader
from .lagged import ARDLReader, AutoRegReader
from .linear import GLSReader, OLSReader, WLSReader
from .mixed import MixedReader
from .multinomial import MultinomialReader
from .ordinal import OrdinalReader
from .outside.curve_reader import CurveReader
from .outside.curves import CurveFit
from .outside.lmfit import curve_of, is_lmfit
from .outside.predictions import PredictionReader, Predictions
from .phreg import CoxReader
from .reader import Reader
from .refusals import bare_result, standard_class, validate_subclass
from .robust import QuantileReader, RobustReader

# By name, so that no model is imported before it is used.
READERS: dict[str, type[Reader]] = {
    "OLS": OLSReader,
    "WLS": WLSReader,
    "GLS": GLSReader,
    "GLSAR": GLSARReader,
    "MixedLM": MixedReader,
    "AutoReg": AutoRegReader,
    "ARDL": ARDLReader,
    "RLM": RobustReader,
    "QuantReg": QuantileReader,
    "GLM": GLMReader,
    "GLMGam": GAMReader,
    "GEE": GEEReader,
    "Logit": LogitReader,
    "Probit": ProbitReader,
    "Poisson": PoissonReader,
    "NegativeBinomial": DispersedCountReader,
    "NegativeBinomialP": DispersedCountReader,
    "GeneralizedPoisson": DispersedCountReader,
    "ZeroInflatedPoisson": ZeroInflatedReader,
    "ZeroInflatedNegativeBinomialP": ZeroInflatedReader,
    "ZeroInflatedGeneralizedPoisson": ZeroInflatedReader,
    "HurdleCountModel": HurdleReader,
    "TruncatedLFPoisson": TruncatedReader,
    "TruncatedLFNegativeBinomialP": TruncatedReader,
    "TruncatedLFGeneralizedPoisson": TruncatedReader,
    "BetaModel": BetaReader,
    "OrderedModel": OrdinalReader,
    "MNLogit": MultinomialReader,
    "PHReg": CoxReader,
}


def is_model(given: Any) -> bool:
    """Tell a model of any class, supported or not, from a sample."""
    if isinstance(given, pd.Series | pd.DataFrame):  # whose labels are attributes
        return False
    is_outside = isinstance(given, Predictions) or is_lmfit(given) or is_external(given)
    is_outside = is_outside or _is_estimator(given)
    return is_outside or hasattr(given, "model") or hasattr(given, "endog")


def read_model(given: Any, data: Any = None, groups: Any = None, time: Any = None) -> Model:
    """Read a fitted result, a formula with its data, or a `Fit` that a power study simulated."""
    if isinstance(given, Fit):
        return Model((given,))
    declared = DeclaredDependence(groups, time)
    if is_external(given):
        return read_external(description_of(given, data), data, declared)
    if _is_estimator(given):
        raise UnsupportedModelError(
            external.estimator(type(given).__name__, hasattr(given, "predict_proba"))
        )
    try:
        return _reader_of(given, data, declared).read()
    except UnsupportedModelError as refusal:
        raise UnsupportedModelError(
            reasons.with_supported_models(refusal.reason, READERS)
        ) from None


def _is_estimator(given: Any) -> bool:
    """Tell an estimator that follows scikit-learn's conventions."""
    return hasattr(type(given), "get_params") and hasattr(type(given), "fit")


def _reader_of(given: Any, data: Any, declared: DeclaredDependence) -> Reader:
    """Return the reader for a formula, predictions, a curve or a statsmodels result."""
    if isinstance(given, str):
        if data is None:
            raise ValueError(f"The formula {given!r} needs its variables: pass data=DataFrame.")
        frame = as_frame(data)
        return OLSReader(formula_model(given, frame), None, frame, declared)
    if isinstance(given, Predictions):
        return PredictionReader(given, given, data, declared)
    if isinstance(given, CurveFit) or is_lmfit(given):
        curve = given if isinstance(given, CurveFit) else curve_of(given, data)
        return CurveReader(curve, given, data, declared)
    model = bare_result(given).model
    return _class_of_reader(model)(model, given, data, declared)


def _class_of_reader(model: Any) -> type[Reader]:
    # The nearest statsmodels class alone counts: OrdinalGEE is no GEE, and UECM no ARDL.
    standard = standard_class(model)
    name = standard.__name__
    if name not in READERS or not standard.__module__.startswith("statsmodels."):
        raise UnsupportedModelError(reasons.unsupported_class(type(model).__name__, name))
    validate_subclass(model)
    return READERS[name]
