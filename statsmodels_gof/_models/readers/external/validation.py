"""Validation of an `ExternalModel`, whose author should learn at once what is wrong with it."""

import numpy as np
import pandas as pd

from statsmodels_gof._models.readers.glm.families import NAMED_FAMILIES
from statsmodels_gof._reporting.errors import UnsupportedModelError
from statsmodels_gof._reporting.wording import external
from statsmodels_gof._utils.options import listing, validate_choice

from .protocol import ExternalModel

_BY_ROW = (
    *("response", "weights", "frequencies", "offset", "absorbed", "random_intercepts"),
    *("groups", "time", "events", "entry", "strata", "data", "row_labels"),
)
_OPTIONS = ("robust", "clusters", "time", "weights")


def is_cox(model: ExternalModel) -> bool:
    return isinstance(model.family, str) and model.family.lower() == "cox"


def validate_description(model: ExternalModel) -> None:
    """Refuse a description whose parts do not go together."""
    design, params = model.design, model.params
    if not isinstance(design, pd.DataFrame) or not isinstance(params, pd.Series):
        raise TypeError("ExternalModel needs its design as a DataFrame, and params as a Series.")
    if not (design.columns.is_unique and params.index.is_unique):
        raise ValueError("The design's columns, and params, must each have distinct names.")
    if unknown := [name for name in params.index if name not in design.columns]:
        raise ValueError(f"params names {listing(unknown)}, which the design has no column for.")
    for name in _BY_ROW:
        values = getattr(model, name)
        if values is not None and np.shape(values)[:1] != (len(design),):
            raise ValueError(
                f"{name} has the shape {np.shape(values)}, and the design has {len(design):,} "
                "rows. Give values for the fitted rows alone."
            )
    if model.cov_params is not None and np.shape(model.cov_params) != 2 * (len(params),):
        raise ValueError("cov_params must have a row and a column for each of params.")
    if model.formula is not None and model.data is None:
        raise ValueError("An ExternalModel with a formula needs the data of its variables.")
    for key in model.options:
        validate_choice("key of options", key, _OPTIONS)
    if isinstance(model.family, str):
        validate_choice("family", model.family.lower(), (*NAMED_FAMILIES, "cox"))
    validate_choice("ties", model.ties, ("efron", "breslow"))
    if is_cox(model) and model.events is None:
        raise ValueError("A Cox model needs events, which say whose times are not censored.")
    if unused := [name for name in _not_honoured(model) if getattr(model, name) is not None]:
        raise UnsupportedModelError(external.not_honoured(model.name, unused[0]))


def _not_honoured(model: ExternalModel) -> list[str]:
    """Name the features that cannot be honoured in this kind of model."""
    if is_cox(model):
        return ["weights", "absorbed", "random_intercepts", "time"]
    names = ["events", "entry", "strata"]
    return names if model.random_intercepts is None else [*names, "absorbed", "frequencies"]
