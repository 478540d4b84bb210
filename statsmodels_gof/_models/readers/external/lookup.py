"""Finding the description of another package's result: by its own method, or by an adapter."""

import importlib
from typing import Any

from statsmodels_gof._models.data.columns import as_frame
from statsmodels_gof._utils.silence import quietly

from .protocol import HOOK, ExternalModel

# Each has a module in `adapters`, which is imported only for one of its objects.
PACKAGES = ("lifelines", "linearmodels", "pyfixest")


def is_external(given: Any) -> bool:
    return isinstance(given, ExternalModel) or hasattr(type(given), HOOK) or bool(_package(given))


def description_of(given: Any, data: Any) -> ExternalModel:
    """Return the `ExternalModel` of an object that `is_external`."""
    if isinstance(given, ExternalModel):
        return given
    frame = None if data is None else as_frame(data)
    if hasattr(type(given), HOOK):
        description = getattr(given, HOOK)(frame)
    else:
        adapter = importlib.import_module(f".adapters.{_package(given)}", __package__)
        with quietly():  # it runs the formula again, whose warnings the user has had
            description = adapter.describe(given, frame)
    if not isinstance(description, ExternalModel):
        raise TypeError(
            f"{type(given).__name__}.{HOOK} must return an ExternalModel; got "
            f"{type(description).__name__}."
        )
    return description


def _package(given: Any) -> str | None:
    """Name the package with an adapter that an object's class, or a base of it, comes from."""
    names = (str(each.__module__).partition(".")[0] for each in type(given).__mro__)
    return next((name for name in names if name in PACKAGES), None)
